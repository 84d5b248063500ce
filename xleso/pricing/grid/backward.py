"""Backward induction over the grid, one trading day at a time.

Values are fractions of the share price, so the payoff is 1 - strike / price. Each day follows Leon
and Vaello (2008, section 2.2): the holder leaves and takes the payoff, or stays and decides.
"""

import math

import numpy as np

from xleso.errors import refuse
from xleso.numerics.jit import U, inner, lean, lean_inlined
from xleso.pricing.grid.cap import exercise_below, take_excess
from xleso.pricing.grid.convolution import Singles
from xleso.pricing.grid.expectation import (
    ADJUSTED,
    BARRIER,
    OPTIMAL,
    ROUNDING,
    Rule,
    Scheme,
    expect,
    ready_rows,
)
from xleso.pricing.grid.price_nodes import Lattice
from xleso.pricing.grid.row_steps import cubic, cut_weights, diffuse
from xleso.pricing.timeline import CONTINUITY, NEVER, Timeline
from xleso.units import Floats


@lean_inlined
def exercise_above(
    values: Floats, base: int, discount: Floats, scale: float, position: float, low: int, high: int
) -> None:
    """Replace the values above `position` by the payoff."""
    node, upper, lower = cut_weights(min(max(position, low - 1.0), high + 1.0))
    if low < node < high:
        values[base + node - 1] += lower * (
            1 - scale * discount[node - 1] - values[base + node - 1]
        )
        values[base + node] += upper * (1 - scale * discount[node] - values[base + node])
        node += 1
    for i in range(U(max(node, low)), U(max(node, high))):
        values[U(base) + i] = 1 - scale * discount[i]


@lean_inlined
def _absorb(
    values: Floats, discount: Floats, scale: float, position: float, low: int, high: int
) -> int:
    """A barrier that is watched continuously: extend the value to meet the payoff exactly there.

    Returns the first node that was left alone above the barrier.
    """
    node = round(min(max(position, low - 1.0), high + 1.0))
    if not low + 2 <= node < high - 1:
        return max(node, low) if node < low + 2 else high
    near, far = node - 1 - position, node - 2 - position
    near_slope = (values[node - 1] - 1 + scale * discount[node - 1]) / near
    far_slope = (values[node - 2] - 1 + scale * discount[node - 2]) / far
    for k in range(2):
        excess = (node + k - position) * (near_slope + (k + 1) * (near_slope - far_slope))
        values[node + k] = 1 - scale * discount[node + k] + excess
    return node + 2


@lean_inlined
def _crossing(
    values: Floats, base: int, discount: Floats, scale: float, strike: float, low: int, high: int
) -> float:
    """The lowest position above `strike` where holding is worth less than 1 - scale x discount."""
    node = max(math.ceil(min(max(strike, low - 1.0), high + 1.0)), low + 2)
    while node < high - 1 and values[base + node] + scale * discount[node] > 1 - ROUNDING:
        node += 1
    if node >= high - 1:
        return np.inf
    below = values[base + node - 1] + scale * discount[node - 1] - 1 + ROUNDING
    above = values[base + node] + scale * discount[node] - 1 + ROUNDING
    if below <= 0:
        return max(strike, low - 1.0)
    t = below / (below - above)
    miss = cubic(values, base + node - 1, t) + scale * cubic(discount, node - 1, t) - 1 + ROUNDING
    return max(node - 1 + min(max(t + miss / (below - above), 0.0), 1.0), strike)


@lean_inlined
def _settle(
    values: Floats, base: int, discount: Floats, scale: float, strike: float, low: int, high: int,
    stay: float, optimal: bool,
) -> None:  # fmt: skip
    """Leavers take the payoff. So do the others, if `optimal` and it is worth more."""
    floor = 0.0 if optimal else -1.0
    for i in range(U(low), U(high)):
        payoff = max(1 - scale * discount[i], 0.0)
        values[U(base) + i] = stay * max(values[U(base) + i], payoff + floor) + (1 - stay) * payoff
    if stay < 1:
        settle_kink(values, base, discount, scale, strike, low, high, stay)


@lean_inlined
def settle_kink(
    values: Floats, base: int, discount: Floats, scale: float, strike: float, low: int, high: int,
    stay: float,
) -> None:  # fmt: skip
    """Place the kink in the leavers' payoff inside its cell."""
    if low < strike < high - 1:
        node, upper, lower = cut_weights(strike)
        values[base + node - 1] += (1 - stay) * lower * (1 - scale * discount[node - 1])
        values[base + node] += (1 - stay) * (upper - 1) * (1 - scale * discount[node])


@inner
def _go_ex_dividend(
    grid: Lattice, day: int, cash: float, rows: int, source: Floats, target: Floats
) -> None:
    """The values just before the price drops, from those just after."""
    width, low, high = grid.discount.size, grid.low[day], grid.high[day]
    share = cash * grid.scale[day]
    for i in range(low, high):
        kept = max(1 - share * grid.discount[i], 1e-300)
        position = max(i + math.log(kept) / grid.dx, 1.0)
        node = min(int(position), high - 3)
        for row in range(rows):
            target[row * width + i] = kept * cubic(source, row * width + node, position - node)


@lean_inlined
def substeps_of(variance: float, dx: float) -> int:
    """How many explicit steps a day with this variance takes."""
    return max(math.ceil(3 * variance / (dx * dx) - 1e-6), 1)


@lean_inlined
def _barrier_move(levels: Floats, centre: Floats, day: int) -> float:
    """How far the barrier moves against the nodes, in log price, in the step that ends on `day`."""
    return levels[day, 0] - centre[day] - levels[day - 1, 0] + centre[day - 1]


@lean
def _roll_back(
    scheme: Scheme, days: Timeline, rule: Rule, values: tuple[Floats, Floats], singles: Singles,
    first: int, last: int, vesting_day: int, exit_day: int,
) -> bool:  # fmt: skip
    """From the value of holding on past day `first` to the value of holding on past day `last`.

    `values` holds the grid and its scratch copy. Returns whether they have changed places.
    """
    grid, rows = scheme.lattice, scheme.start.size
    discount, width, dx = grid.discount, grid.discount.size, grid.dx
    centre, lows, highs, levels, record = grid.centre, grid.low, grid.high, rule.levels, rule.record
    decisions, variances, cap = days.decisions, days.variance, math.exp(rule.cap)
    current, spare = values
    payout, variance, factor, side, substeps = np.nan, np.nan, 1.0, 0.0, 1
    for day in range(first, last, -1):
        if days.payout[day - 1] != payout or variances[day - 1] != variance:
            payout, variance = days.payout[day - 1], variances[day - 1]
            substeps = substeps_of(variance, dx) if rows == 1 else 1
            factor, side = math.exp(-payout / substeps), variance / (2 * dx * dx * substeps)
        low, high = lows[day], highs[day]
        scale, strike = grid.scale[day], grid.origin - centre[day] / dx
        deciding = day >= vesting_day and decisions[day]
        kept_open = deciding and day > vesting_day and decisions[day - 1]
        watched, capping = rule.kind == BARRIER and kept_open, cap < np.inf and not kept_open
        # Explicit steps cannot follow a barrier that crosses much of a cell in each of them.
        followed = watched and abs(_barrier_move(levels, centre, day)) < 0.3 * substeps * dx
        optimal, stay = deciding and rule.kind == OPTIMAL, rule.stay if day >= exit_day else 1.0
        top = strike + rule.cap / dx
        for row in range(rows):
            base = row * width
            if day == rule.expiry:
                exercise_above(current, base, discount, scale, strike, 1, width)
                if capping:
                    take_excess(current, base, discount, scale * cap, top, 1.0, 1, width)
                for i in range(base, base + width):
                    spare[i] = current[i]
                continue
            if deciding:
                position = strike + levels[day, row] / dx if levels.size else np.inf
                if rule.kind == ADJUSTED or (record.size and (optimal or rule.eager)):
                    cheaper = scale * (1 - rule.handicap)
                    chosen = _crossing(current, base, discount, cheaper, strike, low, high)
                    if record.size:
                        record[day, row] = min((chosen - strike) * dx, NEVER)
                    if not rule.eager:
                        position = min(chosen, position)
                if rule.kind == BARRIER:
                    reach = 0.3 * substeps_of(variances[day], dx) * dx
                    if decisions[day + 1] and abs(_barrier_move(levels, centre, day + 1)) < reach:
                        _absorb(current, discount, scale, position, low, high)
                if rule.eager:
                    exercise_below(current, base, discount, scale, position, low, high)
                if followed and days.dividends[day] == 0:
                    position += 2.5  # keep the extension: the next step reads it
                elif watched and not followed:
                    position = max(position - CONTINUITY * math.sqrt(variance) / dx, strike)
                if rule.kind != OPTIMAL:
                    exercise_above(current, base, discount, scale, position, low, high)
            if optimal or stay < 1:
                _settle(current, base, discount, scale, strike, low, high, stay, optimal)
            if capping:
                paid = 1.0 if deciding else 1 - stay
                take_excess(current, base, discount, scale * cap, top, paid, low, high)
        if days.dividends[day] > 0:
            _go_ex_dividend(grid, day, days.dividends[day], rows, current, spare)
            current, spare = spare, current
        if rows > 1:
            ready_rows(scheme, day, current, singles)
        low, high = min(low, lows[day - 1]), max(high, highs[day - 1])
        for left in range(substeps - 1, -1, -1):
            if left == 0:
                low, high = lows[day - 1], highs[day - 1]
            if rows == 1:
                diffuse(current, spare, low, high, factor * side, factor * (1 - 2 * side))
            else:
                decides = day > vesting_day + 1 and decisions[day - 1]
                expect(scheme, rule, day - 1, decides, current, singles, spare, factor)
            current, spare = spare, current
            if followed and left:
                ahead = left / substeps
                level = (
                    levels[day - 1, 0]
                    - centre[day - 1]
                    + ahead * _barrier_move(levels, centre, day)
                )
                scale = math.exp(-centre[day - 1] - ahead * (centre[day] - centre[day - 1]))
                free = _absorb(current, discount, scale, grid.origin + level / dx, low, high)
                for i in range(U(free), U(high)):
                    current[i] = 1 - scale * discount[i]
    return current.ctypes.data != values[0].ctypes.data


def require_stable(figures: Floats, most: float) -> None:
    """Stencils of high order have negative weights, so check that nothing has blown up."""
    if not (figures.min() > -0.1 * most and figures.max() < 1.1 * most):
        raise refuse("volatility", "is a model on which the grid is not stable. Use ESO_LSM.")


def roll_back(
    scheme: Scheme, days: Timeline, rule: Rule, values: tuple[Floats, Floats], first: int,
    last: int, vesting_day: int, exit_day: int,
) -> tuple[Floats, Floats]:  # fmt: skip
    """The grid and its scratch copy on day `last`. Both go on, since the edges of both are read."""
    values = values[0].copy(), values[1].copy()
    singles = np.zeros(values[0].size * bool(scheme.stencils.singles.size), np.float32)
    swapped = _roll_back(scheme, days, rule, values, singles, first, last, vesting_day, exit_day)
    if scheme.start.size > 1:
        require_stable(values[swapped], math.exp(-np.minimum(days.payout, 0.0).sum()))
    return (values[1], values[0]) if swapped else values
