"""What the induction works on, and a day's expectation where the grid has variance rows."""

from typing import NamedTuple

import numpy as np

from xleso.numerics.jit import U, inner
from xleso.pricing.grid.convolution import BLOCK, GROUP, Singles, Stencils, convolve
from xleso.pricing.grid.price_nodes import Lattice
from xleso.units import Floats, Ints

_TINY = 1e-18  # products of smaller values underflow in single precision, which is slow
# GIVEN is a boundary that is looked at once a day; BARRIER, one that is watched all day.
OPTIMAL, ADJUSTED, GIVEN, BARRIER = range(4)
ROUNDING = 1e-9  # an advantage below this is no reason to exercise


class Rule(NamedTuple):
    kind: int
    handicap: float  # 1 - m
    levels: Floats  # the boundary in log price over strike, by day and row. Empty if it has none
    stay: float  # the chance of not leaving in one step
    record: Floats  # receives the boundary by day and row, unless it is empty
    expiry: int  # the last day
    cap: float  # in log price over strike; infinite if there is none
    eager: bool  # with GIVEN or BARRIER: the holder also exercises optimally below the boundary


class Scheme(NamedTuple):
    lattice: Lattice
    stencils: Stencils  # empty for a variance that is not random
    reaches: Ints  # by row: how far the stencils read it, in nodes
    start: Floats  # each row's weight on the grant date
    sheared: Stencils  # for the nodes near the exercise boundary
    seams: Floats  # by group of rows: the log price from which they take over

    def at_spot(self, values: Floats) -> Floats:
        """Each row's entry, from the whole grid on the grant date."""
        return values[self.lattice.origin :: self.lattice.discount.size]


@inner
def ready_rows(scheme: Scheme, day: int, values: Floats, singles: Singles) -> None:
    """Extend the rows of `day` as far as they will be read, and copy them to `singles`, if any."""
    grid, width = scheme.lattice, scheme.lattice.discount.size
    for row in range(scheme.reaches.size):
        base, reach = row * width, scheme.reaches[row]
        end = U(base + min(max(grid.high[day], grid.high[day - 1]) + reach, width))
        top = values[base + grid.high[day] - 1]  # a burst of variance can carry the price past it
        for i in range(U(base + grid.high[day]), end):
            values[i] = top
        if singles.size:
            for i in range(U(base + max(grid.low[day - 1] - reach, 0)), end):
                singles[i] = values[i] if abs(values[i]) > _TINY else 0.0


@inner
def expect(
    scheme: Scheme, rule: Rule, day: int, deciding: bool, source: Floats, singles: Singles,
    target: Floats, factor: float,
) -> None:  # fmt: skip
    """The expectation on `day`. If `deciding` follows, it stops once past the boundary."""
    grid, width, scale = scheme.lattice, scheme.lattice.discount.size, scheme.lattice.scale[day]
    low, high, rows = grid.low[day], grid.high[day], scheme.start.size
    strike = grid.origin - low - grid.centre[day] / grid.dx
    for group in range(scheme.seams.size):
        first, last, limit = GROUP * group, min(GROUP * (group + 1), rows), high
        if deciding and (rule.kind == GIVEN or rule.handicap > 0):
            level = -np.inf
            for row in range(first, last):
                given = rule.kind == GIVEN
                level = max(level, rule.levels[day, row] if given else rule.record[day + 1, row])
            nodes = int(min(max(strike + level / grid.dx, 0.0), width))
            limit = min(low + (nodes + 8 + BLOCK) // BLOCK * BLOCK, high)
        nodes = int(min(max(strike + scheme.seams[group] / grid.dx, 0.0), width))
        split, done = high if low + nodes >= high else low + nodes // BLOCK * BLOCK, low
        while done < high:
            stencils = scheme.stencils if done < split else scheme.sheared
            end = min(split, limit) if done < split else limit
            convolve(stencils, group, width, source, singles, target, done, end, factor)
            done = end
            if done == limit < high:
                exercised = 1 - scale * (1 - rule.handicap) * grid.discount[limit - 4] - ROUNDING
                for row in range(first, last):
                    if rule.kind != GIVEN and target[row * width + done - 4] > exercised:
                        limit = high
                if limit < high:
                    break
        for row in range(first, last):
            for i in range(U(limit), U(high)):
                target[U(row * width) + i] = 1 - scale * grid.discount[i]
