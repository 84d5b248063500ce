"""Maximise a likelihood within its limits, and measure the estimates' covariance.

SciPy's SLSQP runs in coordinates where the information matrix is the identity, so it needs few
steps. Convergence is judged from the gradient at the end, not from the optimiser's own word.
The robust covariance is Bollerslev and Wooldridge's (1992) sandwich.
"""

import math
from dataclasses import dataclass

import numpy as np

from xleso.units import Floats
from xleso.volatility.estimation.sample import Sample
from xleso.volatility.estimation.specification import FADING, Limit

MAX_ITERATIONS = 200
_RESTARTS = 4
_ON_LIMIT = 1e-7
_BEND_STEP = 2e-5
_CLOSE_ENOUGH = 0.01  # squared distance from the maximum, in standard errors


@dataclass(frozen=True, eq=False)
class Maximum:
    """The covariances hold fixed whatever is `on_limits`, and are None if the top is flat.

    by_level: the point's slope in the logarithm of a fixed long-run variance.
    """

    point: Floats
    log_likelihood: float
    gain: float  # over a constant variance
    converged: bool
    on_limits: tuple[str, ...]
    hessian_covariance: Floats | None
    robust_covariance: Floats | None
    by_level: Floats | None


class _Limits:
    """The specification's limits as functions of a point. A fixed long-run level comes last."""

    def __init__(self, sample: Sample, level: float | None, lasting: float | None) -> None:
        self._values, spec = sample.values, sample.spec
        self.limits = list(spec.limits)
        if lasting is not None:
            self.limits.append(
                Limit(FADING, lambda v: lasting - spec.pricing_persistence(v), False)
            )
        self.inequalities = len(self.limits)
        if level is not None:
            self.limits.append(Limit("level", lambda v: spec.level_gap(v, level), False))
        self._sloped_at = np.empty(0)
        self._curved = [i for i, limit in enumerate(self.limits) if not limit.linear]
        self._slopes = self._differences(sample.starts()[0], self.limits, 2.0**-4)

    def _differences(self, point: Floats, limits: list[Limit], step: float) -> Floats:
        slopes = np.zeros((len(limits), len(point)))
        values = self._values(point)
        for column, (label, value) in enumerate(values.items()):
            up, down = values | {label: value + step}, values | {label: value - step}
            slopes[:, column] = [(c.slack(up) - c.slack(down)) / (2 * step) for c in limits]
        return slopes

    def slack(self, point: Floats) -> Floats:
        values = self._values(point)
        return np.array([limit.slack(values) for limit in self.limits])

    def slopes(self, point: Floats) -> Floats:
        if self._curved and not np.array_equal(point, self._sloped_at):
            self._sloped_at = point.copy()
            curved = [self.limits[i] for i in self._curved]
            self._slopes[self._curved] = self._differences(point, curved, 1e-7)
        return self._slopes

    def met(self, point: Floats) -> bool:
        slack = self.slack(point)
        fixed = slack[self.inequalities :]
        return bool(slack.min() > -_ON_LIMIT and (fixed < _ON_LIMIT).all())

    def inside(self, starts: list[Floats]) -> list[Floats]:
        """The starts that keep the limits, once omega is set to give a fixed level."""
        if len(self.limits) > self.inequalities:
            for start in starts:
                start[1] -= self.slack(start)[-1]
        return [start for start in starts if self.met(start)]

    def curvature(self, point: Floats, gradient: Floats) -> Floats:
        """What the limits that hold back `gradient` add to the Hessian, because they bend.

        Without it, a maximum at a level that the data resist can look like a saddle.
        """
        reached = self.reached(point)
        pull = np.linalg.lstsq(self.slopes(point)[reached].T, gradient, rcond=None)[0]

        def held(step: Floats) -> float:
            return float(pull @ (self.slack(point + step) + self.slack(point - step))[reached])

        steps, bend = _BEND_STEP * np.eye(len(point)), np.empty((len(point),) * 2)
        for i, j in zip(*np.tril_indices(len(point)), strict=True):
            bend[i, j] = bend[j, i] = held(steps[i] + steps[j]) - held(steps[i] - steps[j])
        return bend / (4 * _BEND_STEP**2)

    def reached(self, point: Floats) -> list[int]:
        return np.flatnonzero(self.slack(point) < _ON_LIMIT).tolist()


def maximise(sample: Sample, level: float | None = None, lasting: float | None = None) -> Maximum:
    """Under the pricing measure, `level` fixes the scaled long-run variance and `lasting` bounds
    the persistence.
    """
    limits = _Limits(sample, level, lasting)
    climbs = [_climb(sample, limits, start) for start in limits.inside(sample.peaks())]
    found = sample.spec.scanned and level is None and climbs and all(c[0] for c in climbs)
    if not found:
        starts = sample.starts()
        climbs += [_climb(sample, limits, start) for start in limits.inside(starts) or starts]
    # A higher point that did not converge shows that a lower one is not the maximum.
    converged, _, point, information = max(climbs, key=lambda c: c[1] + 0.5 * c[0])
    reached = limits.reached(point)
    by_hessian = robust = by_level = None
    if converged:
        hessian, held = sample.hessian(point, information), limits.slopes(point)[reached]
        if level is not None:
            hessian += limits.curvature(point, sample.evaluate(point)[1])
        by_hessian = _inverse(hessian, held)
        if by_hessian is not None and level is not None:
            # Any step that keeps the limits at a higher level, then the best from there.
            gaps = [sample.spec.level_gap(sample.values(point), level * x) for x in (1, 1 + 1e-5)]
            wanted = np.append(np.zeros(len(held) - 1), (gaps[0] - gaps[1]) / 1e-5)
            step = np.linalg.lstsq(held, wanted, rcond=None)[0]
            by_level = step - by_hessian @ hessian @ step
    value, gradient = sample.evaluate(point)
    if by_hessian is not None:
        closer = point + by_hessian @ gradient  # Newton's step settles the last digits
        if limits.met(closer) and (higher := sample.evaluate(closer)[0]) >= value - 1e-10:
            point, value = closer, higher
        robust = by_hessian @ sample.score_products(point) @ by_hessian
    names = tuple(limits.limits[i].name for i in reached if i < limits.inequalities)
    return Maximum(point, value, sample.gain(value), converged, names, by_hessian, robust, by_level)


def _climb(sample: Sample, limits: _Limits, point: Floats) -> tuple[bool, float, Floats, Floats]:
    """Whether it converged, the log-likelihood, the point and the information there."""
    value = sample.evaluate(point)[0]
    if not math.isfinite(value):
        return False, value, point, np.eye(len(point))
    information = sample.information(point)
    for attempt in range(_RESTARTS):
        # After a failure, take shorter steps.
        found = _search(sample, limits, point, _whitening(information) / 4**attempt)
        higher, gradient = sample.evaluate(found)
        if not (limits.met(found) and higher >= value - 1e-6):
            continue
        point, value, information = found, higher, sample.information(found)
        if _distance(limits, point, gradient, _whitening(information)) < _CLOSE_ENOUGH:
            return True, value, point, information
    return False, value, point, information


def _whitening(information: Floats) -> Floats:
    """Columns that are steps of one standard error, or of 1 where the data say nothing."""
    sizes, directions = np.linalg.eigh(information)
    return directions / np.sqrt(np.maximum(sizes, 0) + 1)


def _search(sample: Sample, limits: _Limits, origin: Floats, basis: Floats) -> Floats:
    from scipy.optimize import minimize  # slow to import, and a valuation never comes here

    def loss(y: Floats) -> tuple[float, Floats]:
        value, gradient = sample.evaluate(origin + basis @ y)
        return min(-value, 1e10), -gradient @ basis

    def constraint(kind: str, rows: slice) -> dict[str, object]:
        # Slack is in thousandths, so that the optimiser's tolerance is well inside ours.
        return {
            "type": kind,
            "fun": lambda y: 1e3 * limits.slack(origin + basis @ y)[rows],
            "jac": lambda y: 1e3 * limits.slopes(origin + basis @ y)[rows] @ basis,
        }

    constraints = [constraint("ineq", slice(limits.inequalities))]
    if len(limits.limits) > limits.inequalities:
        constraints.append(constraint("eq", slice(limits.inequalities, None)))
    options = {"maxiter": MAX_ITERATIONS, "ftol": 1e-7}
    start = np.zeros(len(origin))
    found = minimize(
        loss, start, jac=True, method="SLSQP", constraints=constraints, options=options
    )
    return origin + basis @ found.x if np.isfinite(found.x).all() else origin


def _distance(limits: _Limits, point: Floats, gradient: Floats, basis: Floats) -> float:
    """The squared length of the part of the gradient that no limit holds back."""
    slopes = limits.slopes(point)
    holding = np.vstack([slopes[limits.reached(point)], -slopes[limits.inequalities :]]) @ basis
    if len(holding) == 0:
        return float(np.sum((gradient @ basis) ** 2))
    from scipy.optimize import nnls

    return nnls(holding.T, -gradient @ basis, maxiter=1000)[1] ** 2


def _inverse(hessian: Floats, fixed: Floats) -> Floats | None:
    """The Hessian's inverse along the directions that keep the `fixed` rows' limits."""
    free = np.eye(len(hessian))
    if len(fixed):
        _, sizes, directions = np.linalg.svd(fixed)
        free = directions[(sizes > 1e-9).sum() :].T
        free[np.abs(free) < 1e-12] = 0.0
    curvature = free.T @ hessian @ free
    if len(curvature) and np.linalg.eigvalsh(curvature)[0] < 1e-2:
        return None
    return free @ np.linalg.inv(curvature) @ free.T
