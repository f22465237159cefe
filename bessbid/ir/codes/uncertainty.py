"""Faults in making scenarios and sets."""

from bessbid.ir.diagnostics import Code


class UncertaintyCode(Code):
    COUNTS = "scenario-counts", "Uncertain quantities are paired, but their scenarios do not match up."
    PROBABILITIES = "probabilities", "Probabilities are too few or many, do not add up to 1, or conflict."
    PAIRING = "pairing", "Pairing left out days or reordered scenarios, so that like goes with like."
    NO_SERIES = "no-series", "A quantity has no series with times to learn from, or none to settle at."
    HISTORY = "short-history", "Too few whole days were known at the gate to make the scenarios."
    GRID = "day-grid", "The periods cannot be matched with those of past days on the local clock."
    NOT_KNOWN = "not-known", "A scenario model needs values that the spec does not say are known at the gate."
    CROSSED = "crossed-bounds", "Bounds or quantiles are out of order, or a spread is negative."
    PARAMETERS = "model-parameters", "The parameters of a scenario model describe no finite values."
    OUTLIERS = "outliers", "A path to leave out of a box does not exist, or none would be left."
    FIT = "fit", "A statistical model could not be fitted, or its fit did not converge."
    UNSCORED = "unscored-days", "Days have no outcome or no scenarios, so the scores leave them out."
    INCOMPARABLE = "incomparable", "Specs whose scores are compared do not forecast the same thing."
