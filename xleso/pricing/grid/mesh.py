"""How fine the grid is, and its assembly."""

import math
from typing import NamedTuple

import numpy as np

from xleso.errors import refuse
from xleso.pricing.dynamics import WILD, dynamics, typical_states
from xleso.pricing.grid.convolution import BLOCK, NO_STENCILS, Taps, grouped
from xleso.pricing.grid.expectation import Scheme
from xleso.pricing.grid.price_nodes import LEAST_STEPS, dividend_drop, lay_lattice
from xleso.pricing.grid.stencils import MAX_SHEAR, Axes, day_taps, place_axes, row_weights
from xleso.pricing.scope import needs_simulation
from xleso.pricing.timeline import Timeline, barrier_of, life_carry
from xleso.terms import AdjustedStrike, ExerciseRule, Market, Multiple, Optimal, Option
from xleso.units import Floats, Ints

_ONE_ROW, _NO_SEAMS, _NO_REACHES = np.ones(1), np.zeros(0), np.zeros(0, np.int64)
# Nodes to a standard deviation of the log price at expiry: for a smooth value, and at most.
_SMOOTH_NODES, _MOST_NODES = 12, 400
_FARTHEST = 20_000  # nodes between the price and the strike; a tenth as many with variance rows


class Mesh(NamedTuple):
    dx: float
    axes: Axes | None = None  # None if variance is not random
    usual: float = 0.0  # the median daily volatility
    slack: float = 0.0  # how far a burst of variance may carry the log price
    warnings: tuple[str, ...] = ()

    @property
    def volatilities(self) -> Floats | None:
        """Each row's daily volatility."""
        if self.axes is None:
            return None
        return np.outer(self.axes.trends, self.axes.ratios).ravel()


def choose_mesh(option: Option, market: Market, days: Timeline, coarseness: float = 1.0) -> Mesh:
    """With optimal exercise the value is smooth, and a coarse mesh is exact enough. With the other
    rules it jumps at the boundary, and the mesh must resolve one day's move.
    """
    steps, rule = days.variance.size, option.exercise
    if option.cap is not None and not isinstance(rule, AdjustedStrike):
        rule = Multiple(min(barrier_of(option), 1e12))
    total = float(days.variance.sum())
    if market.garch is None:
        substeps, variance = math.ceil(max(LEAST_STEPS / steps, coarseness**-2)), total / steps
        if isinstance(rule, AdjustedStrike):
            substeps, variance = max(substeps, 12), max(float(days.variance.min()), variance / 9)
        elif isinstance(rule, Multiple):  # six cells between the strike and the barrier
            cell = max(math.log(rule.multiple) / 6, 1e-6)
            substeps = max(substeps, min(math.ceil(3 * variance / cell**2), 12))
        return Mesh(math.sqrt(3 * variance / substeps))
    if needs_simulation(market):
        raise refuse("volatility", "has more lags than the grid has states. Use ESO_LSM.")
    typical = typical_states(dynamics(market, days.dt), steps)
    usual = typical.usual
    deviation, spacing = math.sqrt(total), 0.45
    dx = max(min(deviation, usual * math.sqrt(steps)) / _SMOOTH_NODES, deviation / 100)
    if isinstance(rule, Multiple):
        dx = min(dx, 0.7 * usual)
    elif isinstance(rule, AdjustedStrike):
        one_factor = typical.ratios[0] == typical.ratios[-1]
        dx, spacing = (min(dx, 0.4 * usual), 0.27) if one_factor else (min(dx, 0.55 * usual), 0.45)
    # Near a persistence of 1 the usual variance is a sliver of the mean, and the work has no bound.
    dx = max(dx, deviation / _MOST_NODES)
    # A short option hangs on today's variance, and can afford more rows.
    spacing *= min(max((steps / 1_500) ** 0.2, 0.55), 1.0)
    burst = min(1.5 * typical.rare * math.sqrt(min(steps, 100)), 4.0, 3 * _MOST_NODES * dx)
    doubtful = not isinstance(rule, Optimal) and (typical.wild or dx > 1.2 * usual)
    axes, slack = place_axes(typical, spacing * coarseness), max(0.75 * deviation, burst)
    return Mesh(dx * coarseness, axes, usual, slack, (WILD,) if doubtful else ())


def _convexity(days: Timeline, measure: str) -> float:
    """One constant stands for the variance in the nodes' drift, so one stencil serves all days."""
    return (0.5 if measure == "share" else -0.5) * float(days.variance.mean())


def mesh_taps(
    market: Market, days: Timeline, mesh: Mesh, measure: str, shear: Floats | None = None
) -> Taps:
    """Backward with the share as numeraire, for values. Forward otherwise, for probabilities."""
    assert mesh.axes is not None
    model = dynamics(market, days.dt, measure)
    taps = day_taps(model, mesh.axes, mesh.dx, mesh.usual, _convexity(days, measure), shear)
    return taps if measure == "share" else taps.transposed()


def reaches(taps: Taps, rows: int) -> Ints:
    """By row: how many nodes past those that are wanted its values may be read."""
    found = np.zeros(rows, np.int64)
    np.maximum.at(found, taps.sources, np.abs(taps.offsets))
    return found + BLOCK


def _is_rough(rule: ExerciseRule) -> bool:
    """Whether rounding to single precision is far below the error that the rule's boundary brings.

    An optimal boundary is found from tiny advantages, and its smooth values are differenced.
    """
    return isinstance(rule, Multiple) or (isinstance(rule, AdjustedStrike) and rule.m <= 0.9999)


def build_scheme(
    option: Option, market: Market, days: Timeline, mesh: Mesh, measure: str = "share",
    other_carry: Floats | None = None,
) -> Scheme:  # fmt: skip
    """The grid under `measure`. It also covers a price that drifts at `other_carry`."""
    moneyness = math.log(market.spot / option.strike)
    carry = days.carry if measure == "share" else life_carry(option, market, days)
    if mesh.axes is None:
        half = 0.5 if measure == "share" else -0.5
        drift, slack, reach = carry + half * days.variance, 0.0, 1
    else:
        drift, slack = carry + _convexity(days, measure), mesh.slack
        taps = mesh_taps(market, days, mesh, measure)
        reach = int(abs(taps.offsets).max()) + BLOCK
        if isinstance(option.exercise, AdjustedStrike):
            reach = 2 * reach + math.ceil(MAX_SHEAR / mesh.dx)
    above = below = np.zeros(days.dividends.size)
    if market.dividends:
        below = dividend_drop(days, moneyness, drift, slack)
    if other_carry is not None:
        gap = np.append(0.0, np.cumsum(other_carry - carry))
        above, below = np.maximum(gap, 0.0), below + np.maximum(-gap, 0.0)
    if isinstance(option.exercise, AdjustedStrike) and measure == "share":
        # This boundary's place depends on its whole course, which starts at the strike at expiry.
        centre = moneyness + np.append(0.0, np.cumsum(drift))
        farthest = _FARTHEST * mesh.dx / (1 if mesh.axes is None else 10)
        reached = np.clip(centre, -farthest, farthest)
        above, below = np.maximum(above, -reached), np.maximum(below, reached)
    lattice = lay_lattice(
        days, moneyness, drift, mesh.dx, slack, above, below, reach, measure == "share"
    )
    if mesh.axes is None:
        return Scheme(lattice, NO_STENCILS, _NO_REACHES, _ONE_ROW, NO_STENCILS, _NO_SEAMS)
    state = dynamics(market, days.dt).start
    start = row_weights(mesh.axes, state[0], state[-1])
    single = measure == "share" and _is_rough(option.exercise)
    stencils = grouped(taps, start.size, lattice.discount.size, single)
    seams = np.full(stencils.starts.size - 1, np.inf)
    return Scheme(lattice, stencils, reaches(taps, start.size), start, NO_STENCILS, seams)
