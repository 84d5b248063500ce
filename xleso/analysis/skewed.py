"""The two models whose values are the ends of a skewed interval.

The delta method takes the value as linear in the parameters, and its standard error as known.
Here the parameters are moved the way in which they most probably err together, and the option is
valued again, so each end is a real option value. The move is Student's quantile, as the standard
error is itself an estimate, and is longer upward, as a quiet sample understates both a variance
and its error.

The constants are set by simulation. tests/benchmarks/coverage.py measures the result, on other
histories and under other models too.
"""

import math
from collections.abc import Callable

import numpy as np

from xleso.analysis.bumps import brackets, bumped, slopes
from xleso.units import Floats
from xleso.volatility.base import VarianceModel
from xleso.volatility.families import MEAN_ABS_NORMAL
from xleso.volatility.models import ComponentGarch, Egarch

_LEAN = 1.5  # a normal sample's variance needs 0.75, and fat tails or clustering up to 2
_MOST_LEAN = 0.5
_FEWEST_SWINGS, _FEWEST_DEGREES = 20, 4
_NORMAL_NOISE = 3.5  # the kurtosis of a squared normal shock, less 1, over 4
_FATTEST_TAILS = 3  # the variance of a squared shock, over that of a normal one
_NEAREST_ONE = 0.001  # nearer to a persistence of 1, the engines are slow and less exact


def end_models(
    model: VarianceModel, covariance: Floats, gradient: Floats, confidence: float
) -> tuple[VarianceModel, VarianceModel]:
    """The models with the lowest and the highest value. `gradient` is the value's."""
    error = math.sqrt(max(float(gradient @ covariance @ gradient), 0.0))
    if error == 0:
        return model, model
    down, up = _reach(model, covariance, confidence)
    direction = covariance @ gradient / error  # a step of it moves the value by one standard error
    return (
        _moved(model, -down * direction, gradient),
        _moved(model, up * direction, gradient),
    )


def _reach(model: VarianceModel, covariance: Floats, confidence: float) -> tuple[float, float]:
    """How many standard errors to go down, and up."""
    from scipy.special import stdtrit

    assert model.uncertainty is not None
    around, labels = brackets(model, 0.003, False), model.uncertainty.labels

    def error_of(function: Callable[[VarianceModel], float]) -> float:
        gradient = slopes(function, around, labels)
        return math.sqrt(max(float(gradient @ covariance @ gradient), 0.0))

    fading, forgetting = 1 - model.persistence(True), max(1 - _memory(model), 1e-6)
    # The level's relative error, had the returns not clustered: the root of 2 / n for normal ones.
    plain = error_of(lambda m: math.log(m.long_run_variance(True))) * min(fading / forgetting, 1)
    # Satterthwaite's rule. The standard error rests on the memory, and on how many times
    # volatility swung about its level in the sample, which is about n x fading.
    noise = 2 * (error_of(_memory) / forgetting) ** 2
    noise += min(plain**2 / (2 * fading), 1 / _FEWEST_SWINGS)
    # Without clustering it rests on the fourth moment alone. Lambda's error is the root of 1 / n.
    by_count = model.uncertainty.std_errors.get("lambda") or math.inf
    tails = min(max((plain / by_count) ** 2 / 2, 1), _FATTEST_TAILS)
    noise = max(noise, _NORMAL_NOISE * (plain * tails) ** 2)
    degrees = max(1 / max(noise, 1e-9), _FEWEST_DEGREES)
    quantile = float(stdtrit(degrees, (1 + confidence) / 2))
    lean = math.exp(min(_LEAN * plain * quantile, _MOST_LEAN))
    return quantile / lean, quantile * lean


def _memory(model: VarianceModel) -> float:
    """The share of today's variance that is left tomorrow, whatever the return: GARCH's beta."""
    if isinstance(model, ComponentGarch):
        return model.rho - model.phi
    if isinstance(model, Egarch):
        return model.beta - model.alpha * MEAN_ABS_NORMAL / 2
    p = model.parameters()
    betas = sum(value for label, value in p.items() if label.startswith("beta"))
    return betas + p.get("alpha", 0.0) * p.get("theta", 0.0) ** 2


def _moved(model: VarianceModel, step: Floats, gradient: Floats) -> VarianceModel:
    """`model` after `step`. Where a limit stops that, a change in omega alone goes the rest."""
    assert model.uncertainty is not None
    labels = model.uncertainty.labels
    start = np.array([model.parameters()[label] for label in labels])
    most = 1 - min(_NEAREST_ONE, (1 - model.persistence(True)) / 2)

    def along(share: float) -> VarianceModel | None:
        moved = bumped(model, dict(zip(labels, (start + share * step).tolist(), strict=True)))
        return moved if moved and moved.persistence(True) <= most else None

    reached, share = _furthest(model, along)
    by_omega = float(gradient[labels.index("omega")]) if "omega" in labels else 0.0
    if share == 1 or by_omega == 0:
        return reached
    omega, change = reached.parameters()["omega"], (1 - share) * float(gradient @ step) / by_omega
    if change < 0 and not isinstance(model, Egarch):  # a variance cannot fall to zero
        change = omega * math.expm1(change / omega)
    return _furthest(reached, lambda part: bumped(reached, {"omega": omega + part * change}))[0]


def _furthest(
    start: VarianceModel, along: Callable[[float], VarianceModel | None]
) -> tuple[VarianceModel, float]:
    """The last model on a path from `start` at 0 to 1, and its place."""
    if end := along(1.0):
        return end, 1.0
    reached, share = start, 0.0
    for halving in range(1, 21):
        if further := along(share + 0.5**halving):
            reached, share = further, share + 0.5**halving
    return reached, share
