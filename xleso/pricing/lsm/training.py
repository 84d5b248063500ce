"""The backward pass of least-squares Monte Carlo: learn the exercise boundary and the hedge.

The value changes slowly from day to day, so it is regressed about once a month, and daily near
expiry, a blackout or a dividend. The paths are drawn first, with the gain from one unit of each
hedge between those dates. The backward pass then has only to choose how many units to hold.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from xleso.numerics.jit import kernel
from xleso.numerics.threads import thread_map
from xleso.pricing.leaving import Departure
from xleso.pricing.lsm.boundary_layer import BoundaryLayer
from xleso.pricing.lsm.hedging import hedge_table
from xleso.pricing.lsm.paths import Flows, Paths, follow, worth
from xleso.pricing.lsm.preparation import (
    DISPERSION,
    TRAINING,
    barrier_boundary,
    deviations,
    standard_normals,
    start_paths,
    stretches,
)
from xleso.pricing.lsm.regression import (
    Cell,
    cell_of,
    crossings,
    fitted,
    normal_equations,
    price_axis,
)
from xleso.pricing.lsm.steps import Axis, Hedges, Simulation, settle
from xleso.pricing.timeline import CONTINUITY, NEVER, Timeline, day_of
from xleso.terms import AdjustedStrike, Multiple, Optimal, Option
from xleso.units import Floats

_LONGEST_BLOCK = 21  # days between regressions after vesting; twice as many before
# Noise in the hedge feeds back into the next fit, so the hedge is smoothed more than the boundary.
_HEDGE_PENALTY, _BOUNDARY_PENALTY = 35.0, 1.5
_LEAVERS_AT_ONCE = 32
_REACH = 1.2  # of a hedge's slopes, in deviations of the log price between two regressions


class Leaver(NamedTuple):
    departure: Departure
    boundary: Floats  # by day of the window, and variance knot
    hedges: Hedges


class Policy(NamedTuple):
    boundary: Floats  # by day, then by copy of the rule and variance knot
    hedges: Hedges
    leavers: Sequence[Leaver]


def regression_days(days: Timeline, vesting_day: int) -> list[int]:
    """From expiry back to day 0. Between two of them, either every day allows exercise or none."""
    allowed = days.decisions.copy()
    allowed[:vesting_day] = False
    tomorrow, yesterday = np.append(allowed[1:], True), np.append(False, allowed[:-1])
    # On these days the boundary jumps, and before them it moves fast.
    last_chance = allowed & (~tomorrow | np.append(days.dividends[1:] > 0, True))
    fixed = last_chance | (allowed & ~yesterday)
    # From each day: the next last chance, and so the longest gap to the next regression.
    day, end = np.arange(allowed.size), allowed.size - 1
    event = np.minimum.accumulate(np.where(last_chance, day, end)[::-1])[::-1]
    gaps = np.minimum(1 + (np.append(event[1:], end) - day) // 3, _LONGEST_BLOCK)
    gaps = np.minimum(np.where(allowed, gaps, 2 * _LONGEST_BLOCK), 1 + (allowed.size - day) // 4)
    due = np.where(fixed | (day == 0), day, day + gaps).tolist()
    chosen = [end]
    for earlier in range(end - 1, -1, -1):
        if due[earlier] <= chosen[-1]:
            chosen.append(earlier)
    return chosen


def _earliest_level(days: Timeline, day: int) -> float:
    """No holder gains by exercising below this: interest on the strike outweighs the dividends."""
    later = day + 1 + int(days.decisions[day + 1 :].argmax())
    if any(days.dividends[day + 1 : later + 1].tolist()):
        return 0.0
    payout = sum(days.payout[day:later].tolist())
    interest = payout + sum(days.carry[day:later].tolist())
    if interest < 0:
        return 0.0
    if payout <= 0:
        return NEVER
    return max(math.log(max(math.expm1(-interest) / math.expm1(-payout), 1e-9)), 0.0)


def train(
    simulation: Simulation, option: Option, moneyness: float, count: int, copies: int,
    leaving: Sequence[Departure] = (),
) -> Policy:  # fmt: skip
    """Fit on `count` paths. For the adjusted strike, fit independent `copies` of the boundary.

    Those who leave on each of the days `leaving` are given a boundary of their own.
    """
    days, paths = simulation.days, start_paths(simulation, moneyness, 0, count)
    # Scattered starts give the first days' regressions a range of prices to fit.
    paths.x[:] += (
        0.3 * math.sqrt(days.variance.sum()) * standard_normals(simulation, DISPERSION, count)[0]
    )
    dates = {*regression_days(days, day_of(option.vesting, days.dt)), *(x.day for x in leaving)}
    leavers = _train_leavers(simulation, option, paths, leaving)
    return _work_back(simulation, option, paths, sorted(dates, reverse=True), copies, leavers)[0]


def _train_leavers(
    simulation: Simulation, option: Option, start: Paths, leaving: Sequence[Departure]
) -> Iterator[tuple[Leaver, Floats]]:
    """The latest first. They do not depend on each other, so some at a time share the cores."""
    falling = leaving[::-1]
    reached = stretches(simulation, start, [*(departure.day for departure in falling), 0])
    waiting = zip((flows.end for _, flows in reached), falling, strict=True)
    while some := list(islice(waiting, _LEAVERS_AT_ONCE)):
        yield from thread_map(lambda job: _train_leaver(simulation, option, *job), some)


def _train_leaver(
    simulation: Simulation, option: Option, paths: Paths, departure: Departure
) -> tuple[Leaver, Floats]:
    """From `paths` on the day of leaving. Also returns what the option is worth on each."""
    day, expiry, _, _ = departure
    days = simulation.days._replace(decisions=np.append(simulation.days.decisions[:expiry], True))
    window = days._replace(
        decisions=days.decisions[day:], dividends=days.dividends[day : expiry + 1]
    )
    dates = [day + later for later in regression_days(window, 0)]
    policy, holding = _work_back(simulation._replace(days=days), option, paths, dates, 1, iter(()))
    leaver = Leaver(departure, policy.boundary[day:].copy(), policy.hedges)
    return leaver, worth(simulation, policy.boundary[day], paths, holding)


@kernel
def _hold(
    simulation: Simulation, hedges: Hedges, table: int, start: Paths, flows: Flows, levels: Floats,
    holding: Floats,
) -> Floats:  # fmt: skip
    """The value of holding on through a stretch, from that of `holding` on past its end.

    `flows` are hedged already if there is no `table`. `levels` is the boundary at the end.
    """
    cash, count = flows.cash, holding.size
    if table >= 0:
        work = np.zeros((3, count))
        settle(simulation, hedges, table, count, start.x, start.state, flows.gains, cash, work)
    found = worth(simulation, levels, flows.end, holding)
    for i in range(count):
        found[i] = cash[i] + flows.weight[i] * found[i]
    return found


@kernel
def _learn(
    simulation: Simulation, cell: Cell, prices: Axis, x: Floats, state: Floats, holding: Floats,
    earliest: float, levels: Floats, days_left: int, reach: Floats, walled: bool, table: Floats,
) -> None:  # fmt: skip
    """Fill a day's hedge `table` and, unless `earliest` is NaN, its boundary's `levels`.

    It is one kernel, since the way from Python into one costs as much as each step.
    """
    band, right = normal_equations(simulation, prices, cell, x, state, holding)
    penalty = _HEDGE_PENALTY / math.sqrt(levels.size)
    if not math.isnan(earliest):
        found = crossings(prices, fitted(simulation, prices, band, right, _BOUNDARY_PENALTY))
        for knot in range(levels.size):
            levels[knot] = max(found[knot], earliest)
        penalty -= _BOUNDARY_PENALTY
    smooth = fitted(simulation, prices, band, right, penalty)
    hedge_table(simulation, prices, smooth, levels, days_left, reach, walled, table)


def _work_back(
    simulation: Simulation, option: Option, start: Paths, dates: list[int], copies: int,
    leaving: Iterator[tuple[Leaver, Floats]],
) -> tuple[Policy, Floats]:  # fmt: skip
    """From expiry, the first of `dates`, to the last, on which the paths are at `start`.

    Also returns each path's value of holding on past that day.
    """
    days, rule, steps, count = simulation.days, option.exercise, dates[0], start.x.size
    vesting_day = day_of(option.vesting, days.dt)
    depth = simulation.trends.size * simulation.ratios.size
    boundary = np.full((steps + 1, copies * depth), NEVER)
    if isinstance(rule, Multiple):
        boundary = barrier_boundary(simulation, option)
    boundary[steps] = 0.0
    size = 64 if depth == 1 else 32 if simulation.ratios.size == 1 else 24
    hedges = Hedges(
        np.full(steps + 1, -1), np.zeros((len(dates), 2)), np.zeros((len(dates), size, depth, 5))
    )
    layer = (
        BoundaryLayer(simulation, rule.m, copies, count)
        if isinstance(rule, AdjustedStrike)
        else None
    )
    departing, leavers = next(leaving, None), []
    # The pathwise value of holding on past the day that the pass has reached.
    holding, later, learnt = np.zeros(count), steps, boundary.copy()
    # A barrier is known from the start. Other boundaries are learnt a stretch at a time.
    known = boundary if isinstance(rule, Multiple) else None
    cell = cell_of(simulation.trends.size, simulation.ratios.size)

    def learn(table: int, paths: Paths, holding: Floats, earliest: float) -> None:
        day, before = dates[table], dates[min(table + 1, len(dates) - 1)]
        reach = _REACH * math.sqrt(day - before) * deviations(simulation, before, day + 1)
        walled = bool(vesting_day <= before and days.decisions[before] and day - before > 1)
        prices = price_axis(paths.x, size)
        hedges.prices[table], hedges.table_of[before : day + 1] = prices[:2], table
        _learn(
            simulation, cell, prices, paths.x, paths.state, holding, earliest,
            boundary[day, :depth], steps - day, reach, walled, hedges.tables[table],
        )  # fmt: skip

    for table, (paths, flows) in enumerate(stretches(simulation, start, dates, known), 1):
        if table == 1:
            learn(0, flows.end, holding, math.nan)
        day, unsettled = dates[table], table - 1
        deciding = vesting_day <= day and days.decisions[day]
        if deciding and layer is not None:
            layer.fit(hedges, boundary, day, later, paths)
            flows, unsettled = follow(simulation, hedges, boundary, paths, TRAINING, day, later), -1
        holding = _hold(simulation, hedges, unsettled, paths, flows, boundary[later], holding)
        if departing and departing[0].departure.day == day:
            (leaver, leaving_worth), departing = departing, next(leaving, None)
            holding += leaver.departure.chance * (leaving_worth - holding)
            leavers.append(leaver)
        choosing = deciding and isinstance(rule, Optimal)
        learn(table, paths, holding, _earliest_level(days, day) if choosing else math.nan)
        if choosing and days.decisions[day + 1] and later > day + 1:
            # Training holds on through the block, which makes the crossing sharp. A holder who
            # may decide every day can afford to wait for a higher price.
            shift = CONTINUITY * deviations(simulation, day, later) * (math.sqrt(later - day) - 1)
            learnt[day:later] = np.minimum(boundary[day] + shift, NEVER)
        elif choosing:
            learnt[day] = boundary[day]
        later = day
    final = learnt if isinstance(rule, Optimal) else boundary
    return Policy(final, hedges, leavers[::-1]), holding
