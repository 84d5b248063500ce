"""Short cuts for the commonest grant, on which a ledger spends nearly all of its time.

With constant volatility, no cash dividends and a decision every day, a day is one explicit step of
the heat equation, and the time before vesting is one Gaussian integral. Tested against the general
induction, which gives the same values more slowly.
"""

import math
from collections.abc import Sequence

import numpy as np

from xleso.numerics import elementary
from xleso.numerics.jit import U, inner, kernel, lean_inlined
from xleso.pricing.grid.backward import exercise_above, settle_kink
from xleso.pricing.grid.expectation import ROUNDING
from xleso.pricing.grid.price_nodes import LEAST_STEPS, Lattice, lay_lattice
from xleso.pricing.grid.row_steps import cut_weights, diffuse, kept_below
from xleso.pricing.timeline import CONTINUITY, NEVER, Timeline, day_count, day_of
from xleso.terms import Curve, Market, Optimal, Option
from xleso.units import TRADING_DAYS, Floats, Ints

_LEAST_DAYS = 8  # a shorter Gaussian is too narrow for the nodes
_SIDE, _MIDDLE = 1 / 6, 2 / 3


def applies(option: Option, market: Market, days: Timeline, dx: float) -> bool:
    flat = market.garch is None and not isinstance(market.volatility, Curve)
    one_step = math.isclose(dx * dx, 3 * days.variance[0])
    return flat and one_step and _is_plain(option, market, days.dt)


def _is_plain(option: Option, market: Market, dt: float) -> bool:
    daily = option.decisions_per_year == TRADING_DAYS and not option.blackouts
    rare = market.dividends or option.exercise_window or option.cap
    return daily and not rare and option.vesting >= _LEAST_DAYS * dt


def flat_fair_values(tranches: Sequence[Option], market: Market) -> list[float] | None:
    """The whole valuation in one kernel, if exercise is optimal and the market is three numbers.

    Laying out the days in NumPy takes as long as the induction, and keeps other threads waiting.
    The digits are the same. `tranches` differ in vesting alone, the latest first.
    """
    option, rate, level = tranches[-1], market.rate, market.dividend_yield
    steps = day_count(option.term)
    dt, volatility = option.term / steps, market.volatility
    if not (isinstance(rate, float) and isinstance(level, float) and isinstance(volatility, float)):
        return None
    optimal = isinstance(option.exercise, Optimal) and option.index is None
    if not optimal or steps < LEAST_STEPS or not _is_plain(option, market, dt):
        return None
    carry, variance = rate * dt - level * dt, volatility**2 * dt
    variances = np.full(steps, variance)
    shares = _flat_values(
        dt, carry, level * dt, variances, carry + 0.5 * variance,
        math.log(market.spot / option.strike), math.sqrt(3 * (float(variances.sum()) / steps)),
        math.exp(-option.exit_rate * dt), np.array([day_of(x.vesting, dt) for x in tranches]),
    )  # fmt: skip
    return [min(max(share, 0.0), 1.0) * market.spot for share in shares.tolist()]


@inner
def _gaussian_mean(
    grid: Lattice, days: Timeline, values: Floats, day: int, discounted: bool
) -> float:
    """The mean on the grant date of `values` on `day`."""
    variance = payout = total = 0.0
    for earlier in range(day):
        variance += days.variance[earlier]
        payout += days.payout[earlier]
    for i in range(grid.low[day], grid.high[day]):
        density = elementary.exp(-(((i - grid.origin) * grid.dx) ** 2) / (2 * variance))
        total += density * values[i]
    mass = math.sqrt(2 * math.pi * variance) / grid.dx
    return total / mass * (math.exp(-payout) if discounted else 1.0)


@lean_inlined
def _advantage(values: Floats, discount: Floats, scale: float, factor: float, i: int) -> float:
    holding = factor * (_MIDDLE * values[i] + _SIDE * (values[i - 1] + values[i + 1]))
    return holding - 1 + scale * discount[i] + ROUNDING


@inner
def _sweep(
    grid: Lattice, days: Timeline, stay: float, source: Floats, target: Floats, first: int,
    last: int, record: Floats,
) -> None:  # fmt: skip
    """Optimal exercise, from just before the decision on day `first` to the same on day `last`.

    `source` and `target` change places every day.
    """
    discount, per_node, node = grid.discount, 1 / grid.dx, 0
    payout, factor = np.nan, 1.0
    for day in range(first - 1, last - 1, -1):
        if days.payout[day] != payout:
            payout = days.payout[day]
            factor = math.exp(-payout)
        low, high, scale = grid.low[day], grid.high[day], grid.scale[day]
        side, middle = factor * _SIDE, factor * _MIDDLE
        strike = grid.origin - grid.centre[day] * per_node
        if stay == 1:
            for i in range(U(low), U(high)):
                holding = middle * source[i] + side * (source[i - U(1)] + source[i + U(1)])
                target[i] = max(holding, 1 - scale * discount[i])
        else:
            for i in range(U(low), U(high)):
                holding = middle * source[i] + side * (source[i - U(1)] + source[i + U(1)])
                payoff = max(1 - scale * discount[i], 0.0)
                target[i] = stay * max(holding, payoff) + (1 - stay) * payoff
            settle_kink(target, 0, discount, scale, strike, low, high, stay)
        if record.size:  # the boundary is near where it was a day later
            lowest = max(math.ceil(min(max(strike, low), high - 2.0)), low + 2)
            node = min(max(node - 2, lowest), high - 2)
            while node > lowest and _advantage(source, discount, scale, factor, node) <= 0:
                node -= 1
            while node < high - 1 and _advantage(source, discount, scale, factor, node) > 0:
                node += 1
            below = _advantage(source, discount, scale, factor, node - 1)
            above = _advantage(source, discount, scale, factor, node)
            level = (node - 1 + below / (below - above) - strike) * grid.dx if below > 0 else 0.0
            record[day, 0] = max(level, 0.0) if node < high - 1 and strike < high - 2 else NEVER
        source, target = target, source


@kernel
def optimal_values(
    grid: Lattice, days: Timeline, stay: float, vesting_days: Ints, record: Floats
) -> Floats:
    """The fair value over the spot, for each of the falling `vesting_days`."""
    day, width = days.carry.size, grid.discount.size
    current, values = np.zeros(width), np.empty(vesting_days.size)
    strike = grid.origin - grid.centre[day] / grid.dx
    exercise_above(current, 0, grid.discount, grid.scale[day], strike, 1, width)
    spare = current.copy()
    for k in range(values.size):
        _sweep(grid, days, stay, current, spare, day, vesting_days[k], record)
        if (day - vesting_days[k]) % 2:
            current, spare = spare, current
        day = vesting_days[k]
        values[k] = _gaussian_mean(grid, days, current, day, True)
    return values


@kernel
def _flat_values(
    dt: float, carry: float, payout: float, variances: Floats, drift: float, moneyness: float,
    dx: float, stay: float, vesting_days: Ints,
) -> Floats:  # fmt: skip
    steps, none = variances.size, np.zeros(variances.size + 1)
    daily = np.full(steps + 1, True)
    days = Timeline(dt, np.full(steps, carry), np.full(steps, payout), variances, none, daily)
    grid = lay_lattice(days, moneyness, np.full(steps, drift), dx, 0.0, none, none, 1, True)
    return optimal_values(grid, days, stay, vesting_days, np.zeros((0, 0)))


@kernel
def years_held(
    grid: Lattice, days: Timeline, stay: float, boundary: Floats, vesting_days: Ints,
    on_vesting: Floats,
) -> Floats:  # fmt: skip
    """The expected years from vesting to exercise or lapse, for each of the falling `vesting_days`.

    One backward pass serves them all. It carries the years that exercise takes off the life of an
    option that is never exercised. `on_vesting` is each one's boundary on its first day.
    """
    lost, spare = np.zeros(grid.discount.size), np.zeros(grid.discount.size)
    years, first_day = np.zeros(vesting_days.size), np.zeros(grid.discount.size)
    never, k, per_node, move = 0.0, 0, 1 / grid.dx, math.sqrt(1 / 3)
    one_day = days.dt * math.sqrt(stay)
    while k < years.size and vesting_days[k] == days.carry.size:
        k += 1
    for day in range(days.carry.size - 1, vesting_days[-1] - 1, -1):
        low, high, strike = grid.low[day], grid.high[day], grid.origin - grid.centre[day] * per_node
        never = one_day + stay * never
        diffuse(lost, spare, low, high, stay * _SIDE, stay * _MIDDLE)
        lost, spare = spare, lost
        while k < years.size and vesting_days[k] == day:
            node, upper, lower = cut_weights(
                min(max(strike + on_vesting[k] * per_node, low - 1.0), high + 1.0)
            )
            for i in range(low, high):
                share = 0.0 if i < node - 1 else lower if i < node else upper if i == node else 1.0
                first_day[i] = lost[i] + share * (never - lost[i])
            years[k] = never - _gaussian_mean(grid, days, first_day, day, False)
            k += 1
        barrier = min(max(strike + boundary[day, 0] * per_node + CONTINUITY * move, low), high)
        node = math.ceil(barrier)
        lost[node - 1] += (never - lost[node - 1]) * (1 - kept_below(barrier - node + 1, _SIDE))
        for i in range(U(node), U(high)):
            lost[i] = never
    return years
