"""Confidence intervals from the estimation error in a volatility model.

The default is the delta method (Leon and Vaello 2008, equations 15 and 16), and `skewed` has the
other. Tested against full revaluation, against independent standard errors, and for coverage.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from statistics import NormalDist

import numpy as np

from xleso.analysis.bumps import brackets, slopes
from xleso.analysis.skewed import end_models
from xleso.errors import fraction, refuse
from xleso.numerics.threads import thread_map
from xleso.pricing.engine_choice import Engine, default_engine, steady_mesh
from xleso.terms import Interval, Market, Optimal, Option
from xleso.units import Floats
from xleso.volatility.base import VarianceModel

UNCORRELATED = (
    "Only standard errors were given, so the parameters' correlations are taken as zero. GARCH "
    "estimates are strongly correlated, and the true interval is often much narrower: give the "
    "covariance matrix, or add a row to the model range with the label correlations and the value "
    "implied."
)
IMPLIED = (
    "Only standard errors were given. The parameters' correlations are implied from the model's "
    "own information matrix, as if it had made the prices, and are not those of the actual fit."
)


def interval(
    option: Option, market: Market, confidence: float = 0.95, method: str = "delta"
) -> Interval:
    """The value, and its interval from the estimation error in the volatility model.

    method: "delta", which is symmetric, or "skewed", which holds the true value more nearly as
        often as `confidence` says.
    """
    model = _estimated(market)
    _quantile(confidence)  # a slip is refused before any work is done
    if method not in ("delta", "skewed"):
        raise refuse("method", f"must be delta or skewed, not {method!r}.")
    engine = default_engine(market)
    valuation, slope = engine(option, market), gradient(option, market)
    if method == "delta":
        found = delta_interval(valuation.value, slope, model, confidence)
    else:
        ends = thread_map(
            partial(_value, engine, option, market), skewed_ends(model, slope, confidence)
        )
        found = skewed_interval(valuation.value, slope, model, confidence, *ends)
    return replace(found, warnings=valuation.warnings + found.warnings)


def delta_interval(
    value: float, gradient: Floats, model: VarianceModel, confidence: float = 0.95
) -> Interval:
    """For a total over tranches that share a model, pass the total value and gradient."""
    error, warnings = _std_error(gradient, model)
    margin = _quantile(confidence) * error
    if margin > 0.5 * value:
        warnings += (
            "The interval is so wide that the delta method, which is linear, is only a rough guide."
            + (" Its lower end is cut off at zero." if margin > value else "")
            + " Set interval to skewed.",
        )
    return Interval(value, error, max(value - margin, 0.0), value + margin, confidence, warnings)


def skewed_ends(
    model: VarianceModel, gradient: Floats, confidence: float
) -> tuple[VarianceModel, VarianceModel]:
    """The models under which to value the option for `skewed_interval`."""
    return end_models(model, covariance(model), gradient, confidence)


def skewed_interval(
    value: float, gradient: Floats, model: VarianceModel, confidence: float, *ends: float
) -> Interval:
    """`ends` are the values under `skewed_ends`. The standard error is the delta method's."""
    error, warnings = _std_error(gradient, model)
    return Interval(value, error, min(value, *ends), max(value, *ends), confidence, warnings)


def _std_error(gradient: Floats, model: VarianceModel) -> tuple[float, tuple[str, ...]]:
    """With what to say about the correlations behind it."""
    assert model.uncertainty is not None
    error = math.sqrt(max(float(gradient @ covariance(model) @ gradient), 0.0))
    if model.uncertainty.correlated or np.count_nonzero(gradient) < 2:
        return error, ()
    return error, (IMPLIED if model.uncertainty.implied else UNCORRELATED,)


@lru_cache(maxsize=64)
def covariance(model: VarianceModel) -> Floats:
    """Of the estimates, with the correlations implied if the model asks for that."""
    assert model.uncertainty is not None
    matrix, errors = np.array(model.uncertainty.covariance), model.uncertainty.std_errors
    uncertain = [label for label, error in errors.items() if error > 0]
    if model.uncertainty.implied and len(uncertain) > 1:
        from xleso.volatility.estimation.correlations import implied_correlations

        places, sizes = np.flatnonzero(np.diag(matrix)), [errors[label] for label in uncertain]
        correlations = implied_correlations(model, uncertain)
        matrix[np.ix_(places, places)] = correlations * np.outer(sizes, sizes)
    matrix.flags.writeable = False
    return matrix


def gradient(option: Option, market: Market, engine: Engine | None = None) -> Floats:
    """The value's derivative in each parameter that the model's uncertainty lists."""
    return gradients(option, market, [option.vesting], engine)[0]


def gradients(
    option: Option, market: Market, vestings: Sequence[float], engine: Engine | None = None
) -> list[Floats]:
    """`gradient` at each of the `vestings`. On the grid they share their inductions."""
    model = _estimated(market)
    assert model.uncertainty is not None
    mesh = None if engine else steady_mesh(option, market, coarseness=1.3)
    # On a smooth engine a short step one way will do. A rougher one needs long steps both ways.
    smooth = mesh is not None and isinstance(option.exercise, Optimal)
    around = brackets(model, *((0.003, False) if smooth else (0.05, True)))

    def values(end: VarianceModel) -> list[float]:
        if mesh is not None:
            from xleso.pricing.grid import grid_tranches

            moved = replace(market, volatility=end)
            return [each.value for each in grid_tranches(option, moved, vestings, mesh=mesh)]
        own = engine or default_engine(market)
        return [_value(own, replace(option, vesting=time), market, end) for time in vestings]

    ends = list(dict.fromkeys(end for bracket in around.values() for end in bracket))
    found = thread_map(values, ends)
    by_tranche = [
        {end: row[at] for end, row in zip(ends, found, strict=True)} for at in range(len(vestings))
    ]
    return [slopes(each.__getitem__, around, model.uncertainty.labels) for each in by_tranche]


def _value(engine: Engine, option: Option, market: Market, model: VarianceModel) -> float:
    return engine(option, replace(market, volatility=model)).value


def _estimated(market: Market) -> VarianceModel:
    model = market.volatility
    if not isinstance(model, VarianceModel) or model.uncertainty is None:
        raise refuse(
            "volatility",
            "must be a model range with standard errors in its third column, or covariances "
            "after them, for a confidence interval. Fit volatility writes one.",
        )
    return model


def _quantile(confidence: float) -> float:
    return NormalDist().inv_cdf((1 + fraction("confidence", confidence, 0.5, 0.99999)) / 2)
