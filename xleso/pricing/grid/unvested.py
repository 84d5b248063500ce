"""The time before vesting, on a mesh with variance rows that is finer than that time needs.

The mesh is fine for the sake of the exercise boundary and the payoff's kink. A few weeks before
vesting the value is smooth again, and a half or a quarter of the nodes will do.
"""

import math
from functools import cached_property

import numpy as np

from xleso.pricing.grid.backward import roll_back
from xleso.pricing.grid.expectation import Rule, Scheme
from xleso.pricing.grid.mesh import Mesh, build_scheme
from xleso.pricing.timeline import Timeline
from xleso.terms import Market, Option
from xleso.units import Floats

_MOST_THINNING, _SMOOTHING_DAYS = 4, 30
_NODES = 6  # to a standard deviation of the log price at expiry
# Fewer days would not repay the second set of stencils: on a mesh finer than a day's move, or not.
_LEAST_DAYS_IF_FINE, _LEAST_DAYS = 100, 700


class Unvested:
    def __init__(self, option: Option, market: Market, days: Timeline, mesh: Mesh) -> None:
        self._option, self._market, self._days, self._mesh = option, market, days, mesh
        smooth = mesh.usual * math.sqrt(days.carry.size) / _NODES
        self._thinning = min(round(smooth / mesh.dx), _MOST_THINNING)
        # Until the price has spread over about a cell.
        cell = self._thinning * mesh.dx / mesh.usual if self._thinning else 0.0
        self._smoothing = max(_SMOOTHING_DAYS, round(0.7 * cell**2))
        least = _LEAST_DAYS_IF_FINE if mesh.dx < mesh.usual else _LEAST_DAYS
        self._least_days = max(least, 3 * self._smoothing)

    def at_spot(
        self, scheme: Scheme, rule: Rule, values: tuple[Floats, Floats], vesting_day: int,
        exit_day: int,
    ) -> Floats:  # fmt: skip
        """Each row's value on the grant date, from `values` of holding on past the vesting day."""
        days, day, limits = self._days, vesting_day, (vesting_day, exit_day)
        if self._thinning > 1 and vesting_day >= self._least_days:
            day -= self._smoothing
            fine = roll_back(scheme, days, rule, values, vesting_day, day, *limits)[0]
            lattice, scheme = scheme.lattice, self._coarse
            nodes = np.arange(scheme.lattice.discount.size) - scheme.lattice.origin
            nodes = lattice.origin + self._thinning * nodes
            nodes = np.clip(nodes, lattice.low[day], lattice.high[day] - 1)
            values = (fine.reshape(scheme.start.size, -1)[:, nodes].ravel(),) * 2
        return scheme.at_spot(roll_back(scheme, days, rule, values, day, 0, *limits)[0])

    @cached_property
    def _coarse(self) -> Scheme:
        mesh = self._mesh._replace(dx=self._thinning * self._mesh.dx)
        return build_scheme(self._option, self._market, self._days, mesh)
