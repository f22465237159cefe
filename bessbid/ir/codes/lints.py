"""Warnings for what is legal and probably wrong, and faults in formatting, converting and starting a spec."""

from bessbid.ir.diagnostics import Code


class LintCode(Code):
    UNUSED = "unused", "Warning: nothing reads a series, uncertainty, `let`, variable or component."
    UNUSED_FRAGMENT = (
        "unused-fragment",
        "Warning: a file has too few blocks to be a whole spec, and no spec is found that includes it.",
    )
    THIN_TAIL = "thin-tail", "Warning: the tail of a CVaR is thinner than one scenario."
    UNDELIVERABLE = (
        "undeliverable-curve",
        "Warning: curves can clear in a mix of steps that the assets cannot deliver, and nothing settles it.",
    )
    NO_STAGE = (
        "no-stage",
        "Warning: a variable with no stage earns on uncertain data, and so would see it first.",
    )
    NO_EFFECT = "no-effect", "Warning: a risk measure or a curve has no scenarios to act on."
    SHARE = "odd-share", "Warning: a share seems to be off by a factor of 100, or to be its own complement."
    NEVER = "never-applies", "Warning: a condition on the calendar holds at no time, or in no period."
    CALENDAR_DIVISOR = (
        "calendar-divisor",
        "Warning: a quantity is divided by a calendar name, such as `day`, as if that were a unit.",
    )
    NOT_THE_METER = (
        "not-the-meter",
        "Warning: a fee or a rule on what one auction trades is dodged by trading elsewhere.",
    )
    STOCK_AS_CASH = "stock-as-cash", "Warning: a profit on a closing level is credited again on each day."
    ZERO_ELSEWHERE = "zero-elsewhere", "Warning: `where` makes a limit zero in all other periods."
    OFF_THE_CLOCK = (
        "off-the-clock",
        "Warning: a length in days crosses a clock change, and ends at another hour.",
    )
    PART_OF_TOTAL = (
        "part-of-total",
        "Warning: a total over a month or a year covers other periods than it seems to.",
    )
    RESAMPLE = (
        "open-resampling",
        "Warning: a series has another step, and its use leaves open how to resample it.",
    )


class WritingCode(Code):
    UNFORMATTED = "unformatted", "`fmt --check` found a spec that `fmt` would change."
    CANNOT_REWRITE = "cannot-rewrite", "`fmt` or `convert` cannot write a spec so that it means the same."
    EXISTS = "file-exists", "`init` or `convert` would have to overwrite a file."
    CONVERSION = (
        "conversion",
        "Warning: a converted spec lacks an editor's hint, or its paths lead elsewhere.",
    )
    NO_START = "cannot-start", "`init` cannot tell the zone or the unit of a price file, or find a day in it."
    STAND_IN = "init-choice", "Warning: `init` found too little history for the model that it recommends."
