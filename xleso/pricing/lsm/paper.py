"""Leon and Vaello's own estimator (2008, sections 2.2 and 3.1), for comparison with their tables.

Each day, Longstaff and Schwartz's regression of the cash flows of the paths in the money, on
polynomials in price and volatility, priced on the same paths. It is tested to be near the grid
where it is sound (constant volatility), and to share the paper's bias where it is not.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import laguerre, polynomial

from xleso.errors import refuse, suggestion, whole
from xleso.numerics.threads import thread_map
from xleso.pricing.lsm.paths import levels_at
from xleso.pricing.lsm.preparation import (
    barrier_boundary,
    prepare,
    start_paths,
    stretches,
    under_measure,
)
from xleso.pricing.lsm.steps import Simulation
from xleso.pricing.sampling import DEFAULT_SEED, MAX_SEED, MIN_PATHS
from xleso.pricing.scope import SCHEDULE, require_only
from xleso.pricing.timeline import (
    day_of,
    expected_life,
    on_grant_date,
    timeline,
)
from xleso.terms import AdjustedStrike, Market, Multiple, Option, Valuation
from xleso.units import Floats

BASES = ("power", "laguerre")
MAX_PATHS = 200_000
MAX_PATH_DAYS = 3e9  # the paper's 100 batches of 10,000 ten-year paths are 2.52e9
_BIASED = (
    "The paper's estimator is for comparison only. It can be far off under GARCH or with m below "
    "1, by much more than its standard error. Report the default estimator's value."
)


@dataclass(frozen=True)
class PaperEstimator:
    """`batches` counts every run: with `antithetic`, half of them mirror the other half."""

    basis: str = "power"
    degree: int = 2
    antithetic: bool = True
    martingale_correction: bool = True
    batches: int = 4

    def __post_init__(self) -> None:
        if self.basis not in BASES:
            raise refuse("basis", f"is '{self.basis}'. {suggestion(str(self.basis), BASES)}")
        vars(self)["degree"] = whole("degree", self.degree, 1, 10)
        vars(self)["batches"] = whole("batches", self.batches, 1, 1_000)
        if self.antithetic and self.batches % 2:
            raise refuse("batches", "must be even with antithetic paths, which come in pairs.")


@dataclass(frozen=True)
class BatchValuation(Valuation):
    """`value` is the mean over the batches, and `spread` their standard deviation."""

    spread: float | None = None


def lsm_paper(
    option: Option, market: Market, paths: int | None = None, seed: int = DEFAULT_SEED,
    estimator: PaperEstimator = PaperEstimator(),
) -> BatchValuation:  # fmt: skip
    """The mean of batches of `paths` paths, 10,000 by default. Expected life is risk-neutral."""
    require_only(option, "the paper's estimator", "m", "multiple", *SCHEDULE)
    count = 10_000 if paths is None else whole("paths", paths, MIN_PATHS, MAX_PATHS)
    days, mirrors = timeline(option, market), 2 if estimator.antithetic else 1
    if count * estimator.batches * days.carry.size > MAX_PATH_DAYS:
        raise refuse("batches", f"x paths x days must not exceed {MAX_PATH_DAYS:,.0f}.")
    simulation = prepare(option, market, days, whole("seed", seed, 0, MAX_SEED))
    simulation = under_measure(simulation, market, "risk-neutral", days.carry)

    def batch(index: int) -> tuple[float, float, float]:
        own = simulation._replace(mirrored=bool(index % mirrors))
        return _batch(own, option, market, estimator, index // mirrors * count, count)

    fair_values, errors, lives = np.array(thread_map(batch, range(estimator.batches))).T
    values = fair_values * option.vesting_probability
    independent = values.reshape(-1, mirrors).mean(axis=1)
    error = errors.mean() * option.vesting_probability / math.sqrt(values.size)
    if independent.size > 1:
        error = independent.std(ddof=1) / math.sqrt(independent.size)
    return BatchValuation(
        float(values.mean()), float(fair_values.mean()), "lsm (paper)", float(error),
        float(lives.mean()), warnings=(_BIASED,),
        spread=float(values.std(ddof=1)) if values.size > 1 else None,
    )  # fmt: skip


def _batch(
    simulation: Simulation, option: Option, market: Market, estimator: PaperEstimator, first: int,
    count: int,
) -> tuple[float, float, float]:  # fmt: skip
    """One run's fair value, standard error and expected life. Cash is in units of the strike."""
    days, rule, steps = simulation.days, option.exercise, simulation.days.carry.size
    moneyness, vesting_day = market.spot / option.strike, day_of(option.vesting, days.dt)
    forwards = [moneyness]
    for growth, dividend in zip(np.exp(days.carry), days.dividends[1:], strict=True):
        forwards.append(max(forwards[-1] * growth - dividend, 0.0))
    interest = np.append(0.0, np.cumsum(days.carry + days.payout))
    barrier = barrier_boundary(simulation, option) if isinstance(rule, Multiple) else None
    m = rule.m if isinstance(rule, AdjustedStrike) else 1.0
    dates = [*range(steps, max(vesting_day, 1) - 1, -1), 0]
    start = start_paths(simulation, math.log(moneyness), first, count)
    clouds = (flows.end for _, flows in stretches(simulation, start, dates))
    cash, ended = np.zeros(count), np.full(count, steps)
    for day, earlier, paths in zip(dates, dates[1:], clouds, strict=False):
        price = np.exp(np.minimum(paths.x, 200.0))
        if estimator.martingale_correction:  # Duan and Simonato: the mean price is the forward
            price *= forwards[day] / price.mean()
        payoff = np.maximum(price - 1, 0.0)
        chosen = np.flatnonzero(payoff) if days.decisions[day] else np.zeros(0, np.int64)
        if day < steps and barrier is not None:
            levels = levels_at(simulation, barrier[day], paths.policy, paths.state)
            chosen = chosen[np.log(price[chosen]) >= levels[chosen]]
        elif day < steps and chosen.size:
            variance = None if market.garch is None else paths.state[0, chosen]
            holding = _continuation(estimator, price[chosen], variance, cash[chosen])
            chosen = chosen[price[chosen] - m >= holding]
        cash[chosen], ended[chosen] = payoff[chosen], day
        if day >= simulation.exit_day:
            cash = simulation.stay * cash + (1 - simulation.stay) * payoff
        cash *= math.exp(interest[earlier] - interest[day])
    fair_value, at_once = on_grant_date(option, market, days, float(cash.mean()) / moneyness)
    if at_once:
        return fair_value, 0.0, 0.0
    life = expected_life(option, days, np.bincount(ended, minlength=steps + 1) / count)
    return fair_value, option.strike * float(cash.std(ddof=1)) / math.sqrt(count), life


def _continuation(
    estimator: PaperEstimator, price: Floats, variance: Floats | None, cash: Floats
) -> Floats:
    def terms(values: Floats) -> Floats:
        values = values / values.mean()
        if estimator.basis == "power":
            return polynomial.polyvander(values, estimator.degree).T[1:]
        return laguerre.lagvander(values, estimator.degree).T * np.exp(-values / 2)

    rows = [np.ones(price.size), *terms(price)]
    if variance is not None:
        volatility = np.sqrt(variance)
        rows += [*terms(volatility), price * volatility]
    basis = np.array(rows)
    # einsum, unlike BLAS, adds in the same order on any number of threads.
    gram = np.einsum("ap,bp->ab", basis, basis)
    scale = np.sqrt(np.maximum(np.diag(gram), 1e-300))
    moments = np.einsum("ap,p->a", basis, cash) / scale
    weights = np.linalg.lstsq(gram / scale / scale[:, None], moments, rcond=1e-12)[0] / scale
    return np.einsum("a,ap->p", weights, basis)
