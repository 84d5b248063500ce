"""Set up a simulation: its measure, its variance knots and its starting paths."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from xleso.numerics import normals
from xleso.pricing.dynamics import CONSTANT, Dynamics, advance, dynamics, typical_states
from xleso.pricing.lsm.paths import Flows, Paths, trail
from xleso.pricing.lsm.steps import Axis, Hedges, Simulation
from xleso.pricing.timeline import (
    NEVER,
    Timeline,
    barrier_levels,
    daily_barrier,
    day_of,
    first_exit_day,
    watched,
)
from xleso.terms import Market, Multiple, Option
from xleso.units import Floats
from xleso.volatility.families import MEAN_ABS_NORMAL

# Each use of random numbers has its own stream, so no path is both trained on and priced on.
TRAINING, PRICING, LIFE, DISPERSION, PROBING = range(1, 6)
_TRAIL_BYTES = 60e6
_NO_BARRIER = np.zeros((0, 2))
_ONE_KNOT = Axis(0.0, 1.0, 1)


def prepare(option: Option, market: Market, days: Timeline, seed: int) -> Simulation:
    """The simulation with the share as numeraire."""
    model, trends, ratios = dynamics(market, days.dt), _ONE_KNOT, _ONE_KNOT
    surprise: tuple[float, ...] = (0.0,) * 4
    knots, wild = 8, False
    if model.family != CONSTANT:
        typical = typical_states(model, days.carry.size)
        (levels, shares), wild = typical, typical.wild
        if shares[0] < shares[-1]:
            ratios, knots = _axis(shares, 5), 7
        trends, surprise = _axis(levels, knots), _surprise(model)
    persistence = market.garch.persistence(pricing=True) if market.garch else 0.0
    stay, exit_day = math.exp(-option.exit_rate * days.dt), first_exit_day(option, days.dt)
    barrier = _NO_BARRIER
    if model.family == CONSTANT and isinstance(option.exercise, Multiple):
        levels = barrier_levels(option, days)
        barrier = np.where(watched(option, days), np.hstack([np.roll(levels, 1), levels]), NEVER)
    stormy = math.exp((knots_of(trends)[-1] + knots_of(ratios)[-1] + trends.step) / 2)
    return Simulation(
        model, days, trends, ratios, surprise, persistence, stormy, wild, stay, exit_day, barrier,
        seed,
    )  # fmt: skip


def barrier_boundary(simulation: Simulation, option: Option) -> Floats:
    """The multiple as a boundary by day and variance knot, from vesting to expiry."""
    days = simulation.days
    if simulation.barrier.size:  # the paths see it within the day too, so it needs no correction
        boundary = np.where(days.decisions[:, None], barrier_levels(option, days), NEVER)
    else:
        boundary = daily_barrier(option, days, knot_volatilities(simulation))
    boundary[: day_of(option.vesting, days.dt)], boundary[-1] = NEVER, 0.0
    return boundary


def under_measure(
    simulation: Simulation, market: Market, measure: str, carry: Floats
) -> Simulation:
    days = simulation.days._replace(carry=carry)
    return simulation._replace(
        model=dynamics(market, days.dt, measure), days=days, barrier=_NO_BARRIER
    )


def unhedged(days: Timeline) -> Hedges:
    return Hedges(np.full(days.decisions.size, -1), np.zeros((0, 2)), np.zeros((0, 0, 0, 0)))


def start_paths(
    simulation: Simulation, moneyness: float, first: int, count: int, copies: int = 1
) -> Paths:
    """Paths `first` to `first + count - 1`, on the grant date. They take the boundaries in turn."""
    state = np.repeat(simulation.model.start[:, None], count, axis=1)
    ids = np.arange(first, first + count)
    return Paths(ids, ids % copies, np.full(count, moneyness), state)


def stretches(
    simulation: Simulation, paths: Paths, dates: list[int], boundary: Floats | None = None
) -> Iterator[tuple[Paths, Flows]]:
    """The training paths at the start of each stretch between the falling `dates`, and their
    unhedged flows in it. They are at `paths` on the last date. Only a `boundary` ends them.

    When the dates outnumber the room, only some are kept, and the rest are drawn again from those.
    """
    if len(dates) == 1:
        return
    room = max(int(_TRAIL_BYTES / (6 * paths.x.nbytes + paths.state.nbytes)), 8)
    rising, every = dates[::-1], math.ceil((len(dates) - 1) / room)
    if boundary is None:
        boundary = np.full((dates[0] + 1, 1), NEVER)
    marks = [*rising[:-1:every], rising[-1]]
    found = trail(simulation, unhedged(simulation.days), boundary, paths, TRAINING, marks)
    for at in reversed(range(len(found))):
        start = found[at - 1].end if at else paths
        if every == 1:
            yield start, found[at]
        else:
            between = rising[at * every : (at + 1) * every + 1]
            yield from stretches(simulation, start, between[::-1], boundary)


def standard_normals(simulation: Simulation, stream: int, count: int) -> Floats:
    """Four rows of draws that belong to no day's move."""
    out = np.empty((normals.DAYS_PER_DRAW, count))
    normals.draw(simulation.seed, stream, np.arange(count), count, 0, out)
    return out


def deviations(simulation: Simulation, first: int, last: int) -> Floats:
    """The mean daily deviation of the log price from day `first` to day `last`, at each knot."""
    at_knots = knot_volatilities(simulation)
    if at_knots is None:
        return np.sqrt(simulation.days.variance[first:last].mean(keepdims=True))
    return at_knots


def knots_of(axis: Axis) -> Floats:
    return axis.low + axis.step * np.arange(axis.size)


def knot_volatilities(simulation: Simulation) -> Floats | None:
    """The daily volatility at each variance knot, or None if variance is not random."""
    if simulation.model.family == CONSTANT:
        return None
    return _volatilities(simulation.trends, simulation.ratios)


@lru_cache(maxsize=16)
def _volatilities(trends: Axis, ratios: Axis) -> Floats:
    return np.exp((knots_of(trends)[:, None] + knots_of(ratios)) / 2).ravel()


def _axis(samples: Floats, size: int) -> Axis:
    low, high = np.log(samples[[samples.size // 1000, -1 - samples.size // 4000]]).tolist()
    # With the share as numeraire, variance explodes on some paths. They must not thin the knots.
    high = min(high, max(math.log(50 * samples[samples.size // 3]), low + 1e-3))
    return Axis(low - 0.01, (high - low + 0.02) / (size - 1), size)


def _surprise(model: Dynamics) -> tuple[float, ...]:
    """Tomorrow's variance over today's, projected on four functions of the shock with mean 0."""
    w = np.linspace(-5, 5, 101)
    state = np.repeat(model.start[:, None], w.size, axis=1)
    advance(model, state, w, w.size)
    basis = np.column_stack([w, w * w - 1, w * abs(w), abs(w) - MEAN_ABS_NORMAL, w**0])
    weights = np.exp(-w * w / 4)
    fit = np.linalg.lstsq(basis * weights[:, None], state[0] / model.start[0] * weights)[0]
    return tuple(fit[:4].tolist())
