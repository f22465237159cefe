"""Scenarios, or a point forecast, from a quantile regression forest (Meinshausen, 2006)."""

from typing import Any

import numpy as np

from bessbid.ir.codes.uncertainty import UncertaintyCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.settings.offer_models import QuantileForest
from bessbid.numeric.timeline import Array
from bessbid.uncertainty.learning.samples import fitted_once, past_samples, slice_order
from bessbid.uncertainty.request import Request
from bessbid.uncertainty.sets import Sampler, Scenarios

_LARGEST = 1e30
"""scikit-learn holds features in single precision."""


def quantile_forest(request: Request, block: QuantileForest) -> Scenarios | Sampler:
    samples = past_samples(request, block, [request.name])
    features, target = samples.features[:, samples.whole].T, samples.values[request.name][samples.whole]
    if (is_huge := np.abs(np.vstack([features, samples.delivery.T])).max(axis=0) > _LARGEST).any():
        message = f"`{block.features[int(is_huge.argmax())]}` has values beyond {_LARGEST:g}."
        remedy = "If they mark missing values, leave those cells empty."
        raise SpecError.of(UncertaintyCode.PARAMETERS, message, block.at("exogenous"), remedy)
    alike = block.model_copy(update={"point": False})
    forest = fitted_once(
        lambda: _grown(block, features, target, samples.seed), alike, samples.seed, features, target
    )
    importance = dict(zip(block.features, forest.feature_importances_.tolist(), strict=True))
    fit = samples.fit | {"importance": importance}

    def predicted(levels: list[float] | str) -> Array:
        found = forest.predict(samples.delivery.T, quantiles=levels, weighted_leaves=True)
        return np.asarray(found, dtype=float).reshape(len(request.timeline), -1)

    if block.point:
        return Scenarios(predicted("mean"), ("mean",), fit=fit)

    def draw(count: int) -> Array:
        quantiles = predicted(((np.arange(count) + 0.5) / count).tolist())
        return np.take_along_axis(quantiles, slice_order(request, block, count), axis=1)

    return Sampler(draw, fit)


def _grown(block: QuantileForest, features: Array, target: Array, seed: int) -> Any:
    from quantile_forest import RandomForestQuantileRegressor

    return RandomForestQuantileRegressor(
        n_estimators=block.trees,
        min_samples_leaf=block.min_leaf,
        max_depth=block.max_depth,
        max_features=block.features_per_split,
        max_samples_leaf=None,
        random_state=seed,
    ).fit(features, target)
