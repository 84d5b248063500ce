"""Value an option on the grid, or several tranches from one induction."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from xleso.errors import refuse
from xleso.pricing.grid import constant_volatility, expectation
from xleso.pricing.grid.backward import roll_back
from xleso.pricing.grid.boundary_stencils import stage_days, turned
from xleso.pricing.grid.expectation import Rule, Scheme
from xleso.pricing.grid.forward import Holders
from xleso.pricing.grid.leavers import Boundaries, Sooner, follow_leavers, roll_with_leavers
from xleso.pricing.grid.mesh import Mesh, build_scheme, choose_mesh
from xleso.pricing.grid.unvested import Unvested
from xleso.pricing.leaving import leavers_choose
from xleso.pricing.timeline import (
    NEVER,
    Timeline,
    barrier_levels,
    barrier_of,
    barrier_warnings,
    daily_barrier,
    day_of,
    expected_life,
    first_exit_day,
    life_carry,
    life_measure,
    on_grant_date,
    timeline,
)
from xleso.terms import AdjustedStrike, Market, Multiple, Optimal, Option, Valuation
from xleso.units import Floats

_EMPTY = np.zeros((0, 0))
_Rolled = tuple[Floats, Boundaries]  # with each row's value at the spot on the grant date


def grid(option: Option, market: Market, *, life: bool = True) -> Valuation:
    """Value an option on the grid. `life=False` saves the work of finding its expected life."""
    return (_quickly([option], market, life) or _Grid(option, market).value([option], life))[0]


def grid_tranches(
    option: Option, market: Market, vestings: Sequence[float], *, life: bool = False,
    mesh: Mesh | None = None,
) -> list[Valuation]:  # fmt: skip
    """`grid` of `option` at each of the `vestings`, to the digit, from one shared induction.

    mesh: for a GARCH model, one that stays put while an input is bumped.
    """
    tranches = [replace(option, vesting=vesting) for vesting in vestings]
    if not tranches:
        return []
    latest_first = sorted(tranches, key=lambda tranche: -tranche.vesting)
    quick = _quickly(latest_first, market, life)
    valuations = quick or _in_groups(latest_first, market, life, mesh)
    found = dict(zip([one.vesting for one in latest_first], valuations, strict=True))
    return [found[tranche.vesting] for tranche in tranches]


def _quickly(tranches: Sequence[Option], market: Market, life: bool) -> list[Valuation]:
    """Empty unless they are of the commonest kind."""
    found = None if life else constant_volatility.flat_fair_values(tranches, market)
    return [
        Valuation(fair * one.vesting_probability, fair, "grid", 0.0, None, life_measure(market))
        for one, fair in zip(tranches, found or (), strict=False)
    ]


def _in_groups(
    tranches: Sequence[Option], market: Market, life: bool, mesh: Mesh | None
) -> list[Valuation]:
    option = tranches[0]
    engine, rule = _Grid(option, market, mesh), option.exercise
    # Growth and a delay in exits count from vesting, so with them tranches differ after it too.
    delayed = bool(option.exercise_window) and not engine.leavers_choose
    alone = delayed or bool(isinstance(rule, Multiple) and rule.growth)
    groups = groupby(tranches, lambda one: one.vesting if alone else engine.plain(one))
    return [valuation for _, group in groups for valuation in engine.value(list(group), life)]


def grid_on_mesh(option: Option, market: Market, mesh: Mesh) -> Valuation:
    """`grid` on a mesh that stays put while an input is bumped."""
    return _Grid(option, market, mesh).value([option], life=False)[0]


def objective_value(option: Option, market: Market, holder_market: Market) -> Valuation:
    """The value in `market` of an option that is exercised as is best in `holder_market`."""
    if market.garch is not None or holder_market.garch is not None:
        raise refuse("volatility", "cannot be a GARCH model in an objective value.")
    if not isinstance(option.exercise, Optimal):
        raise refuse("exercise", "must be optimal: the holder's own valuation sets the boundary.")
    # Away from the optimum, an error in the boundary is an error in the value: use a fine mesh.
    engine, holder = (
        _Grid(option, at, choose_mesh(option, at, timeline(option, at), coarseness=0.3))
        for at in (market, holder_market)
    )
    (engine.given,) = holder.boundaries([option], engine.days.carry)
    engine.leavers_choose = holder.leavers_choose
    return engine.value([option], life=True)[0]


class Chances(NamedTuple):
    """For a holder who stays: the daily chances of exercising, and of holding on in the money."""

    exercised: Floats
    in_money: Floats
    sooner: Sooner | None  # None if leavers follow the same boundary


def exercise_chances(option: Option, market: Market) -> tuple[Timeline, Chances]:
    engine = _Grid(option, market)
    (boundaries,) = engine.boundaries([option], life_carry(option, market, engine.days))
    scheme = engine.forward_scheme()
    holders = Holders(scheme, engine.days, engine.mesh.volatilities, count_in_money=True)
    return engine.days, engine.follow(scheme, option, boundaries, holders)


class _Grid:
    def __init__(self, option: Option, market: Market, mesh: Mesh | None = None) -> None:
        self.option, self.market = option, market
        self.days = timeline(option, market)
        self.mesh = mesh or choose_mesh(option, market, self.days)
        self.stages = stage_days(option, self.days, self.mesh)
        self.leavers_choose = leavers_choose(option, self.days)
        self.given: Boundaries | None = None

    def plain(self, tranche: Option) -> bool:
        return constant_volatility.applies(tranche, self.market, self.days, self.mesh.dx)

    def value(self, tranches: Sequence[Option], life: bool) -> list[Valuation]:
        """`tranches` differ in vesting alone, the latest first, and are all plain or all not."""
        measure = life_measure(self.market)
        shared = life and measure == "risk-neutral" and self.option.index is None
        fair_values, boundaries = self._induct(tranches, record=shared)
        lives: Sequence[float | None] = [None] * len(tranches)
        if life:
            if not shared:
                carry = life_carry(self.option, self.market, self.days)
                boundaries = self.boundaries(tranches, carry)
            lives = self._lives(tranches, boundaries)
        return [
            Valuation(
                fair * tranche.vesting_probability,
                fair,
                "grid",
                0.0,
                years,
                measure,
                barrier_warnings(tranche, self.market, self.days) + self.mesh.warnings,
            )
            for tranche, fair, years in zip(tranches, fair_values, lives, strict=True)
        ]

    def boundaries(self, tranches: Sequence[Option], carry: Floats) -> list[Boundaries]:
        """Where each tranche is exercised, wherever a price that drifts at `carry` may go."""
        if isinstance(self.option.exercise, Multiple) or self.given is not None:
            return [Boundaries(_EMPTY)] * len(tranches)
        if self.leavers_choose:
            return self._induct(tranches, True, carry)[1]
        return self._induct(tranches[-1:], True, carry)[1] * len(tranches)

    def forward_scheme(self) -> Scheme:
        return build_scheme(
            self.option, self.market, self.days, self.mesh, life_measure(self.market)
        )

    def follow(
        self, scheme: Scheme, tranche: Option, boundaries: Boundaries, unvested: Holders
    ) -> Chances:
        market, days = self.market, self.days
        boundary, leaving = self.given or boundaries
        if barrier_of(tranche) < math.inf:
            barrier = daily_barrier(tranche, days, self.mesh.volatilities)
            alone = isinstance(tranche.exercise, Multiple)
            boundary = barrier if alone else np.minimum(boundary, barrier)
            leaving = {
                day: np.minimum(own, barrier[day : day + len(own)]) for day, own in leaving.items()
            }
        vesting_day = day_of(tranche.vesting, days.dt)
        holders = unvested.vesting(scheme, boundary, vesting_day)
        if self.stages:
            holders.advance(scheme, vesting_day)
        for stage in reversed([stage for stage in self.stages if stage > vesting_day]):
            shaped = turned(
                scheme, market, days, self.mesh, life_measure(market), boundary, stage + 1
            )
            holders.advance(shaped, stage)
        sooner = follow_leavers(scheme, days, tranche, holders, leaving) if leaving else None
        holders.advance(scheme, days.carry.size)
        exercised, in_money = holders.exercised, holders.in_money
        if vesting_day == 0:
            moneyness = math.log(self.market.spot / tranche.strike)
            if moneyness >= boundary[0, 0]:
                exercised[:], in_money[:], exercised[0], sooner = 0.0, 0.0, 1.0, None
            else:
                in_money[0] = moneyness > 0
        return Chances(exercised, in_money, sooner)

    def _lives(self, tranches: Sequence[Option], boundaries: Sequence[Boundaries]) -> list[float]:
        days, scheme, first = self.days, self.forward_scheme(), tranches[-1]
        if not self.plain(first) or self.given is not None:
            lives, unvested = [], Holders(scheme, days, self.mesh.volatilities, False)
            for tranche, own in zip(tranches[::-1], boundaries[::-1], strict=True):
                exercised, _, sooner = self.follow(scheme, tranche, own, unvested)
                saved = 0.0 if sooner is None else float(sooner.ended.sum())
                lives.append(expected_life(tranche, days, exercised, saved))
            return lives[::-1]
        starts = np.array([day_of(tranche.vesting, days.dt) for tranche in tranches])
        opening = boundary = boundaries[-1].staying
        if isinstance(first.exercise, Multiple):
            boundary, opening = daily_barrier(first, days, None), barrier_levels(first, days)
        stay = math.exp(-first.exit_rate * days.dt)
        held = constant_volatility.years_held(
            scheme.lattice, days, stay, boundary, starts, opening[starts, 0]
        )
        lives = (starts * days.dt + held).tolist()
        return [min(max(x, one.vesting), one.term) for x, one in zip(lives, tranches, strict=True)]

    def _rule(self, tranche: Option, record: Floats) -> Rule:
        days, exercise, capped = self.days, tranche.exercise, tranche.cap is not None
        kind, handicap, levels = expectation.OPTIMAL, 0.0, _EMPTY
        if self.given is not None:
            kind, levels = expectation.GIVEN, self.given.staying
        elif isinstance(exercise, AdjustedStrike):
            kind, handicap = expectation.ADJUSTED, 1 - exercise.m
            levels = daily_barrier(tranche, days, self.mesh.volatilities) if capped else _EMPTY
        elif barrier_of(tranche) < math.inf and self.mesh.axes is None:
            kind, levels = expectation.BARRIER, barrier_levels(tranche, days)
        elif barrier_of(tranche) < math.inf:
            kind, levels = expectation.GIVEN, daily_barrier(tranche, days, self.mesh.volatilities)
        stay, cap = math.exp(-tranche.exit_rate * days.dt), math.log(tranche.ceiling)
        eager = capped and isinstance(exercise, Optimal)
        return Rule(kind, handicap, levels, stay, record, days.carry.size, cap, eager)

    def _induct(
        self, tranches: Sequence[Option], record: bool, carry: Floats | None = None
    ) -> tuple[list[float], list[Boundaries]]:
        """Each tranche's fair value, and its exercise boundaries if `record` asks for them."""
        days = self.days
        scheme = build_scheme(self.option, self.market, days, self.mesh, other_carry=carry)
        rows = scheme.start.size
        boundary = np.full((days.decisions.size, rows), NEVER) if record or self.stages else _EMPTY
        rule = self._rule(tranches[0], boundary)
        if rule.kind == expectation.OPTIMAL and self.plain(tranches[0]):
            starts = np.array([day_of(tranche.vesting, days.dt) for tranche in tranches])
            shares = constant_volatility.optimal_values(
                scheme.lattice, days, rule.stay, starts, boundary
            ).tolist()
            fair_values = [min(max(share, 0.0), 1.0) * self.market.spot for share in shares]
            return fair_values, [Boundaries(boundary)] * len(tranches)
        if self.leavers_choose:
            whole = roll_with_leavers(scheme, days, rule, [(x, 0) for x in tranches], self.given)
            rolled: Iterator[_Rolled] = ((scheme.at_spot(x), found) for x, found in whole)
        else:
            rolled = self._roll(scheme, tranches, boundary)
        fair_values, boundaries = [], []
        for tranche, (at_grant, found) in zip(tranches, rolled, strict=True):
            holding = float(at_grant @ scheme.start)
            level = None if self.given is None else self.given.staying[0, 0]
            fair_value, exercised = on_grant_date(tranche, self.market, days, holding, level)
            fair_values.append(fair_value)
            boundaries.append(found)
            if record and tranche.vesting == 0:
                found.staying[0] = -NEVER if exercised else NEVER
        return fair_values, boundaries

    def _roll(
        self, scheme: Scheme, tranches: Sequence[Option], boundary: Floats
    ) -> Iterator[_Rolled]:
        """Each tranche's values on the grant date, where one boundary serves all holders."""
        days, day = self.days, self.days.carry.size
        unvested = Unvested(self.option, self.market, days, self.mesh)
        values = (np.zeros(scheme.start.size * scheme.lattice.discount.size),) * 2
        for tranche in tranches:
            rule, vesting_day = self._rule(tranche, boundary), day_of(tranche.vesting, days.dt)
            limits = vesting_day, first_exit_day(tranche, days.dt)
            for stage in [stage for stage in self.stages if vesting_day < stage <= day]:
                values = roll_back(scheme, days, rule, values, day, stage, *limits)
                scheme = turned(scheme, self.market, days, self.mesh, "share", boundary, stage + 1)
                day = stage
            values = roll_back(scheme, days, rule, values, day, vesting_day, *limits)
            day = vesting_day
            yield unvested.at_spot(scheme, rule, values, *limits), Boundaries(boundary)
