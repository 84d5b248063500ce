"""Forward induction over the grid: when the holder exercises, given the exercise boundary."""

import math
from copy import copy

import numpy as np

from xleso.numerics.jit import U, lean, lean_inlined
from xleso.pricing.grid.backward import require_stable, substeps_of
from xleso.pricing.grid.convolution import Singles, convolve
from xleso.pricing.grid.expectation import Scheme
from xleso.pricing.grid.row_steps import cut_weights, diffuse, kept_below
from xleso.pricing.timeline import CONTINUITY, Timeline
from xleso.units import Floats

_NO_SINGLES = np.zeros(0, np.float32)


@lean_inlined
def _mass_above(mass: Floats, base: int, position: float, low: int, high: int, take: bool) -> float:
    node, upper, lower = cut_weights(min(max(position, low - 1.0), high + 1.0))
    total = 0.0
    for i in range(max(node - 1, low), high):
        part = mass[base + i] * (lower if i < node else upper if i == node else 1.0)
        total += part
        if take:
            mass[base + i] -= part
    return total


@lean_inlined
def _absorb(mass: Floats, base: int, position: float, move: float, low: int, high: int) -> float:
    """The same for daily decisions on nodes that are wider than a day's `move`, given in nodes.

    The boundary then acts as an absorbing barrier a little further out. The last node below it
    drains the faster the nearer it is.
    """
    barrier = min(max(position + CONTINUITY * move, low - 1.0), high + 1.0)
    node, total = math.ceil(barrier), 0.0
    if low < node <= high:
        kept = kept_below(barrier - node + 1, move * move / 2)
        total = mass[base + node - 1] * (1 - kept)
        mass[base + node - 1] *= kept
    for i in range(max(node, low), high):
        total += mass[base + i]
        mass[base + i] = 0.0
    return total


class Holders:
    """Holders who never leave. `exercised` is the chance of exercising on each day, and `in_money`
    that of holding on in the money. Schemes have the transposed stencils.
    """

    def __init__(
        self, scheme: Scheme, days: Timeline, volatilities: Floats | None, count_in_money: bool
    ) -> None:
        """On the grant date, with nothing that will vest."""
        width = scheme.lattice.discount.size
        self._days, self._count_in_money = days, count_in_money
        self._volatilities = np.ones(1) if volatilities is None else volatilities
        self._boundary, self._vesting_day = np.zeros((0, 0)), days.decisions.size
        self._day, (self._mass, self._spare) = 0, np.zeros((2, scheme.start.size * width))
        self._mass[scheme.lattice.origin :: width] = scheme.start
        self.exercised, self.in_money = np.zeros((2, days.decisions.size))

    def branch(self, boundary: Floats) -> "Holders":
        """The same holders, if from now on they followed `boundary`."""
        other = copy(self)
        other._boundary, other._mass, other._spare = boundary, self._mass.copy(), self._spare.copy()
        other.exercised, other.in_money = np.zeros((2, self.exercised.size))
        return other

    def vesting(self, scheme: Scheme, boundary: Floats, day: int) -> "Holders":
        """A branch that vests on `day`. Ask for the earliest first: they share the time before."""
        if scheme.start.size > 1:  # a single row costs little, and a pause would move its digits
            self.advance(scheme, max(day - 1, 0))
        other = self.branch(boundary)
        other._vesting_day = day
        return other

    def advance(self, scheme: Scheme, day: int) -> None:
        if _follow(
            scheme, self._days, self._boundary, self._volatilities, self._vesting_day,
            self._count_in_money, self._day, day, self._mass, self._spare, self.exercised,
            self.in_money, _NO_SINGLES,
        ):  # fmt: skip
            self._mass, self._spare = self._spare, self._mass
        self._day = day
        require_stable(np.cumsum(self.exercised), 1.0)


@lean
def _follow(
    scheme: Scheme, days: Timeline, boundary: Floats, volatilities: Floats, vesting_day: int,
    count_in_money: bool, first: int, last: int, mass: Floats, spare: Floats, exercised: Floats,
    in_money: Floats, no_singles: Singles,
) -> bool:  # fmt: skip
    """Carry `mass` from day `first` to day `last`. Returns whether it ended up in `spare`."""
    current = mass
    grid, rows, steps = scheme.lattice, scheme.start.size, days.carry.size
    width, dx = grid.discount.size, grid.dx
    top = width  # no mass lies at or above this node
    for day in range(first + 1, last + 1):
        low, high = grid.low[day], grid.high[day]
        if rows > 1:
            for group in range(scheme.seams.size):
                convolve(scheme.stencils, group, width, current, no_singles, spare, low, high, 1.0)
            current, spare = spare, current
        else:
            substeps = substeps_of(days.variance[day - 1], dx)
            side = days.variance[day - 1] / (2 * dx * dx * substeps)
            high = top = min(high, top + substeps)
            for _ in range(substeps):
                diffuse(current, spare, low, high, side, 1 - 2 * side)
                current, spare = spare, current
        if days.dividends[day] > 0:
            share = days.dividends[day] * grid.scale[day]
            for i in range(spare.size):
                spare[i] = 0.0
            for i in range(low, high):
                position = max(i + math.log(max(1 - share * grid.discount[i], 1e-300)) / dx, low)
                node = int(position)
                for base in range(0, rows * width, width):
                    spare[base + node] += current[base + i] * (node + 1 - position)
                    spare[base + node + 1] += current[base + i] * (position - node)
            current, spare = spare, current
        if day < vesting_day:
            continue
        strike = grid.origin - grid.centre[day] / dx
        for row in range(rows):
            position = strike + (boundary[day, row] / dx if day < steps else 0.0)
            move = (volatilities[row] if rows > 1 else math.sqrt(days.variance[day - 1])) / dx
            if move < 0.7 and vesting_day < day < steps and days.decisions[day - 1]:
                exercised[day] += _absorb(current, row * width, position, move, low, high)
            else:
                exercised[day] += _mass_above(current, row * width, position, low, high, True)
            if count_in_money and day < steps:
                in_money[day] += _mass_above(current, row * width, strike, low, high, False)
            if rows == 1 and position + 2 < high:
                top = max(int(max(position, 0.0)) + 2, low)
                for i in range(U(top), U(high)):
                    spare[i] = 0.0
    return current.ctypes.data != mass.ctypes.data
