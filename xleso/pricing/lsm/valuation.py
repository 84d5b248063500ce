"""Train an exercise policy, and price it on fresh paths until the error is small enough."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from xleso.errors import whole
from xleso.pricing.dynamics import WILD
from xleso.pricing.leaving import departures, leavers_choose
from xleso.pricing.lsm.leavers import cash_with_leavers, days_saved
from xleso.pricing.lsm.paths import Paths, follow
from xleso.pricing.lsm.preparation import (
    LIFE,
    PRICING,
    barrier_boundary,
    prepare,
    start_paths,
    under_measure,
    unhedged,
)
from xleso.pricing.lsm.steps import Simulation
from xleso.pricing.lsm.training import Policy, train
from xleso.pricing.sampling import COMMON_PATHS, DEFAULT_SEED, MAX_PATHS, MAX_SEED, MIN_PATHS
from xleso.pricing.scope import SCHEDULE, needs_simulation, require_only
from xleso.pricing.timeline import (
    Timeline,
    barrier_warnings,
    expected_life,
    life_carry,
    life_measure,
    on_grant_date,
    timeline,
)
from xleso.terms import AdjustedStrike, Market, Multiple, Option, Valuation
from xleso.units import Floats

_COPIES = 6  # of the boundary, for the adjusted strike
_TARGET_ERROR = 0.0007  # of the value
_MOST_BATCHES = 6
_LEAVING_COARSENESS = 2  # each day of leaving costs a training of its own
_AT_ONCE = 98_304  # paths in memory


def lsm(
    option: Option, market: Market, paths: int | None = None, seed: int = DEFAULT_SEED, *,
    life: bool = True,
) -> Valuation:  # fmt: skip
    """Value an option by simulation. `life=False` leaves out its expected life.

    Without a number of `paths`, it takes as many as bring the standard error to 0.07% of the value,
    within a bound on the work.
    """
    return _simulate(option, market, paths, seed, life)[0]


def lsm_with_bumps(
    option: Option, market: Market, paths: int | None, seed: int, life: bool
) -> tuple[Valuation, Callable[[Option, Market], Valuation]]:
    """`lsm`, and an engine that values bumps of its inputs on one fixed set of paths."""
    valuation, taken = _simulate(option, market, paths, seed, life)
    common = paths or COMMON_PATHS
    if market.garch and not paths:
        common = min(_batch(market, timeline(option, market)), common)

    def engine(terms: Option, moved: Market) -> Valuation:
        if (terms, moved, taken) == (option, market, common):
            return valuation
        return lsm(terms, moved, common, seed, life=False)

    return valuation, engine


def _simulate(
    option: Option, market: Market, paths: int | None, seed: int, life: bool
) -> tuple[Valuation, int | None]:
    """With the `paths` that would give the same result, if any would."""
    require_only(option, "the simulation", "m", "multiple", "index", *SCHEDULE)
    days, rule = timeline(option, market), option.exercise
    count = _batch(market, days) if paths is None else whole("paths", paths, MIN_PATHS, MAX_PATHS)
    simulation = prepare(option, market, days, whole("seed", seed, 0, MAX_SEED))
    moneyness = math.log(market.spot / option.strike)
    copies = _COPIES if isinstance(rule, AdjustedStrike) else 1
    leaving = departures(option, days, _LEAVING_COARSENESS) if leavers_choose(option, days) else []
    if leaving:
        simulation = simulation._replace(stay=1.0)
    policy = train(
        simulation, option, moneyness, min(max(count // 3, 2_048), 65_536), copies, leaving
    )
    cash = _cash(simulation, policy, moneyness, range(count))
    if paths is None and cash.mean() > 0:
        batches = min(
            math.ceil((_std_error(cash, 1) / cash.mean() / _TARGET_ERROR) ** 2), _MOST_BATCHES
        )
        if batches > 1:
            cash = np.append(
                cash, _cash(simulation, policy, moneyness, range(count, batches * count))
            )
    fair_value, at_once = on_grant_date(option, market, days, float(cash.mean()))
    error = 0.0 if at_once else market.spot * _std_error(cash, copies)
    years, measure = 0.0 if life else None, life_measure(market)
    if life and not at_once:
        walk = under_measure(simulation, market, measure, life_carry(option, market, days))
        if isinstance(rule, Multiple):
            policy = policy._replace(boundary=barrier_boundary(walk, option))
        years = _life(walk, option, policy, moneyness, count)
    vests = option.vesting_probability
    warnings = barrier_warnings(option, market, days)
    if not at_once:
        warnings += _warnings(option, market, simulation, fair_value, error)
    found = Valuation(
        fair_value * vests, fair_value, "lsm", error * vests, years, measure, warnings
    )
    return found, count if cash.size == count else None


def _batch(market: Market, days: Timeline) -> int:
    """A short option has fewer days on which to hedge, and can afford more paths."""
    paths = 4_096 if market.garch is None else 12_288
    return min(paths // 2 * max(2, 5_040 // days.carry.size), 2 * _AT_ONCE)


def _starts(
    simulation: Simulation, policy: Policy, moneyness: float, ids: range
) -> Iterator[Paths]:
    copies = policy.boundary.shape[1] // (simulation.trends.size * simulation.ratios.size)
    for first in ids[::_AT_ONCE]:
        yield start_paths(simulation, moneyness, first, min(_AT_ONCE, ids.stop - first), copies)


def _cash(simulation: Simulation, policy: Policy, moneyness: float, ids: range) -> Floats:
    starts = _starts(simulation, policy, moneyness, ids)
    return np.concatenate(
        [cash_with_leavers(simulation, policy, paths, PRICING) for paths in starts]
    )


def _life(
    simulation: Simulation, option: Option, policy: Policy, moneyness: float, count: int
) -> float:
    days, saved = simulation.days, 0.0
    exercised = np.zeros(days.decisions.size)
    for paths in _starts(simulation, policy, moneyness, range(count)):
        ended = follow(
            simulation, unhedged(days), policy.boundary, paths, LIFE, 0, days.carry.size
        ).ended
        exercised += np.bincount(ended, minlength=exercised.size)
        saved += days_saved(simulation, policy, paths, LIFE, ended)
    return expected_life(option, days, exercised / count, saved / count)


def _std_error(cash: Floats, copies: int) -> float:
    """Noise in an optimal boundary costs next to nothing. With the adjusted strike it does cost,
    and shows as a spread between the boundary's independent copies.
    """
    within = float(cash.std(ddof=1)) / math.sqrt(cash.size)
    if copies == 1:
        return within
    means = [cash[copy::copies].mean() for copy in range(copies)]
    return max(within, float(np.std(means, ddof=1)) / math.sqrt(copies))


def _warnings(
    option: Option, market: Market, simulation: Simulation, value: float, error: float
) -> tuple[str, ...]:
    warnings = []
    if error > 0.005 * value or value == 0:
        share = f"{error / value:.1%} of the value" if value else "large beside a value near zero"
        warnings.append(f"The simulation error is {share}. Use more paths, or ESO_GRID.")
    if simulation.wild:
        warnings.append(WILD)
    if needs_simulation(market) and isinstance(option.exercise, AdjustedStrike):
        warnings.append(
            "With longer lags the exercise rule looks at the next day's variance alone, and no "
            "grid can check it. With m other than 1 the value may be off by more than 2%."
        )
    return tuple(warnings)
