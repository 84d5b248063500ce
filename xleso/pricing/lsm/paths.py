"""Follow simulated paths day by day, and collect the option's hedged cash flows.

Cash flows are fractions of the share price on the first day.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xleso.numerics import elementary, normals
from xleso.numerics.jit import U, inner, kernel, lean, lean_inlined
from xleso.numerics.threads import thread_map
from xleso.pricing.dynamics import advance, trend_row
from xleso.pricing.lsm.steps import (
    Hedges,
    Simulation,
    level_at,
    locate,
    move,
    over_price,
    pay_dividend,
    settle,
    touch,
)
from xleso.pricing.timeline import NEVER
from xleso.units import Floats, Ints

# Paths to a job: few enough for the processor's cache, and enough to be worth a thread's waking.
_LONG_JOB, _SHORT_JOB = 512, 2_048
_LONGEST_HEDGE = 8  # days
_VECTOR = 32  # paths that a vectorised loop takes at once. Any left over go one by one
# The rows of a job's book, which has a column a path. Those from _CASH on are its result.
_SHOCKS, _WORK, _SEEN, _OPENED_STATE, _OPENED_X, _OPENED_Y, _Y = 0, 4, 7, 9, 11, 12, 13
_CASH, _WEIGHT, _GAINS, _X, _STATE = 14, 15, 16, 19, 20
_SLOT, _ID, _NEAR = range(3)  # the rows of its whole numbers


class Paths(NamedTuple):
    ids: Ints  # which draws a path takes
    policy: Ints  # which of the boundaries it follows
    x: Floats  # the log of price over strike
    state: Floats  # of the variance recursion: a column a path


class Flows(NamedTuple):
    cash: Floats
    weight: Floats  # of whatever the option is worth after the last day; 0 once exercised
    gains: Floats  # from one unit of each hedge, if the paths went unhedged
    ended: Ints  # the day of exercise
    end: Paths  # on the last day, for those that still have weight


@lean_inlined
def _near(x: Floats, weight: Floats, floor: float, count: int) -> int:
    """A bit for each living path above the `floor`. They are few, so it pays to vectorise."""
    bits = 0
    for i in range(count):
        bits |= ((x[i] >= floor) & (weight[i] > 0)) << i
    return bits


@lean_inlined  # a call would cost more than a day of a few paths
def _exercise(
    simulation: Simulation, levels: Floats, floor: float, day: int, count: int, policy: Ints,
    book: Floats, tags: Ints, ended: Ints,
) -> None:  # fmt: skip
    """End the paths that are at the boundary. `floor` is its lowest level."""
    found, slow = 0, _STATE + trend_row(simulation.model)
    for first in range(0, count, 64):
        near = _near(book[_X, first:], book[_WEIGHT, first:], floor, min(count - first, 64))
        while near:
            at, near = U(first + elementary.lowest_bit(near)), near & (near - 1)
            book[_SEEN, found], book[_SEEN + 1, found] = book[_STATE, at], book[slow, at]
            tags[_NEAR, found] = at
            found += 1
    trend, ratio = book[_WORK], book[_WORK + 1]
    locate(simulation, book[_SEEN:], found, trend, ratio)
    for k in range(found):
        at = U(tags[_NEAR, k])
        slot = U(tags[_SLOT, at])
        if book[_X, at] >= level_at(simulation, levels, policy[slot], trend[k], ratio[k]):
            book[_CASH, at] += book[_WEIGHT, at] * (1 - book[_Y, at])
            book[_WEIGHT, at], ended[slot] = 0.0, day


@inner
def _drop_ended(count: int, left: int, book: Floats, tags: Ints, out: Floats) -> None:
    """Put their results in `out`, and close up the book, until `left` paths are in it."""
    for i in range(count - 1, -1, -1):
        if count > left and book[_WEIGHT, i] <= 0:
            count -= 1
            for row in range(len(out)):
                out[row, tags[_SLOT, i]] = book[_CASH + row, i]
            for row in range(_OPENED_STATE, len(book)):  # the rest are spent
                book[row, i] = book[row, count]
            tags[_SLOT, i], tags[_ID, i] = tags[_SLOT, count], tags[_ID, count]


@lean
def _follow(
    simulation: Simulation, hedges: Hedges, boundary: Floats, lowest: Floats, stream: int,
    dates: Ints, policy: Ints, book: Floats, tags: Ints, out: Floats, ended: Ints,
) -> None:  # fmt: skip
    """Fill `out` with the result of each stretch between the rising `dates`.

    `lowest` is the boundary's lowest level on each day from the first of them on.
    """
    count, days, stay = tags.shape[1], simulation.days, simulation.stay
    x, y, cash, weight = book[_X], book[_Y], book[_CASH], book[_WEIGHT]
    state, gains, work, kept = book[_STATE:], book[_GAINS:], book[_WORK:], book[_WORK]
    slow, stretch, opened = _STATE + trend_row(simulation.model), 0, dates[0]
    over_price(x, count, y)
    for day in range(dates[0] + 1, dates[-1] + 1):
        lane, last = (day - 1) % normals.DAYS_PER_DRAW, dates[stretch + 1]
        for i in range(count if day == dates[stretch] + 1 else 0):
            cash[i], weight[i] = 0.0, 1.0
        for i in range(count if day == opened + 1 else 0):
            book[_OPENED_X, i], book[_OPENED_Y, i] = x[i], y[i]
        for i in range(count if day == opened + 1 else 0):
            book[_OPENED_STATE, i], book[_OPENED_STATE + 1, i] = state[0, i], book[slow, i]
        for i in range(count if day == opened + 1 else 0):
            gains[0, i] = gains[1, i] = gains[2, i] = 0.0
        if lane == 0 or day == dates[0] + 1:
            normals.draw(simulation.seed, stream, tags[_ID], count, day - 1, book)
        shocks = book[_SHOCKS + lane]
        for i in range(count if simulation.mirrored else 0):
            shocks[i] = -shocks[i]
        move(
            simulation, day, count, shocks, state[0], x, y, weight, book[_OPENED_Y], gains[0],
            gains[1], gains[2],
        )  # fmt: skip
        advance(simulation.model, state, shocks, count)
        if simulation.barrier.size and simulation.barrier[day, 1] < NEVER:
            touch(simulation, day, shocks, count, x, weight, cash)
        if days.dividends[day] > 0:
            pay_dividend(days.dividends[day], x, count, kept)
            over_price(x, count, y)
            for i in range(count if simulation.model.tilt else 0):
                weight[i] *= kept[i]
        for i in range(count if day >= simulation.exit_day and stay < 1 else 0):
            cash[i] += weight[i] * (1 - stay) * max(1 - y[i], 0.0)
            weight[i] *= stay
        floor = lowest[day - dates[0]]
        if floor < NEVER:
            _exercise(simulation, boundary[day], floor, day, count, policy, book, tags, ended)
        idle, table = 0, hedges.table_of[day]
        for i in range(count if lane == 3 and last == dates[-1] else 0):
            idle += weight[i] <= 0
        left = (count - idle + _VECTOR - 1) // _VECTOR * _VECTOR
        crowded = 16 * left <= 15 * count  # spend no more time on them
        longest = min(1 + (len(boundary) - day) // 32, _LONGEST_HEDGE)
        if table >= 0 and (
            day == last or crowded or day - opened >= longest or hedges.table_of[day + 1] != table
        ):
            then = book[_OPENED_STATE:]
            settle(simulation, hedges, table, count, book[_OPENED_X], then, gains, cash, work)
            opened = day
        if crowded:
            _drop_ended(count, left, book, tags, out[-1])
            count = left
        if count == 0:
            break
        if day == last:
            for row in range(out.shape[1]):
                for i in range(count):
                    out[stretch, row, U(tags[_SLOT, i])] = book[_CASH + row, i]
            stretch, opened = stretch + 1, day


def _aligned(rows: int, count: int) -> Floats:
    """Zeros, in rows that start on cache lines, and not all on the same ones."""
    width = (math.ceil(count / 8) | 1) * 8
    room = np.zeros(rows * width + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + rows * width].reshape(rows, width)


def trail(
    simulation: Simulation, hedges: Hedges, boundary: Floats, paths: Paths, stream: int,
    dates: Sequence[int], size: int = 0, floors: Floats | None = None,
) -> list[Flows]:  # fmt: skip
    """`follow` over each stretch between the rising `dates`. Every path starts each one afresh."""
    count, days, rows = paths.x.size, np.array(dates), _STATE + len(paths.state)
    size = size or (_LONG_JOB if dates[-1] - dates[0] > 50 else _SHORT_JOB)
    span = slice(dates[0], dates[-1] + 1)
    lowest = boundary[span].min(axis=1) if floors is None else floors[span]
    out, ended = np.empty((days.size - 1, rows - _CASH, count)), np.full(count, dates[-1])

    def job(first: int) -> None:
        slots = np.arange(first, min(first + size, count))
        book, tags = _aligned(rows, slots.size), np.array([slots, paths.ids[slots], slots])
        book[_X, : slots.size] = paths.x[first : first + size]
        book[_STATE:, : slots.size] = paths.state[:, first : first + size]
        _follow(
            simulation, hedges, boundary, lowest, stream, days, paths.policy, book, tags, out, ended
        )

    # The jobs depend on the paths alone, never on the thread count.
    thread_map(job, range(0, count, size))
    x = _X - _CASH
    return [
        Flows(r[0], r[1], r[2:x], ended, Paths(paths.ids, paths.policy, r[x], r[x + 1 :]))
        for r in out
    ]


def follow(
    simulation: Simulation, hedges: Hedges, boundary: Floats, paths: Paths, stream: int, first: int,
    last: int, size: int = 0, floors: Floats | None = None,
) -> Flows:  # fmt: skip
    """From just after the decision on day `first` to just after that on day `last`.

    `boundary` has a row a day, and `floors` the least of each row, if those are known. `size` is
    the number of paths to a job.
    """
    return trail(simulation, hedges, boundary, paths, stream, (first, last), size, floors)[0]


@kernel
def levels_at(simulation: Simulation, levels: Floats, policy: Ints, state: Floats) -> Floats:
    """One day's boundary at each path's variance."""
    found, ratio = np.zeros(policy.size), np.zeros(policy.size)
    locate(simulation, state, policy.size, found, ratio)
    for i in range(policy.size):
        found[i] = level_at(simulation, levels, policy[i], found[i], ratio[i])
    return found


@kernel
def worth(simulation: Simulation, levels: Floats, paths: Paths, holding: Floats) -> Floats:
    """The option's value before a day's decision, from its value of `holding` on past it."""
    x, floor = paths.x, NEVER
    for level in levels:
        floor = min(floor, level)
    found, ratio = np.zeros(x.size), np.zeros(x.size)
    locate(simulation, paths.state, x.size if floor < NEVER else 0, found, ratio)
    for i in range(x.size):
        is_due = x[i] >= floor and floor < NEVER
        if is_due and x[i] >= level_at(simulation, levels, paths.policy[i], found[i], ratio[i]):
            found[i] = 1 - elementary.exp(-x[i])
        else:
            found[i] = holding[i]
    return found
