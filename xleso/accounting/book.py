"""Some grants and their events as one `Charges` table, and their cost at any date.

The cost at a date depends on the facts and the policy alone.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from xleso.accounting.booked import Booked
from xleso.accounting.charges import Balances, Charges, Part
from xleso.accounting.course import Course, first_terms, unvalued
from xleso.accounting.events import Event
from xleso.accounting.holding import Holding, Layer, Terms
from xleso.accounting.measure import Measurer
from xleso.accounting.policy import NEVER, ExpensePolicy, Mask, Stretch, Whole, months
from xleso.accounting.service import as_granted
from xleso.plans.grant import Grant
from xleso.plans.valuation import GrantValue
from xleso.units import Floats

Events = Mapping[str, Sequence[Event]]  # by grant id

_DAYS = 2**20  # more than any ordinal, so that a grant and a day make one number


@dataclass(frozen=True, eq=False)
class Estimate:
    """The rows that hold on some day, and for each what was then expected.

    leads: the first row of each grant that has any. present: each `Part` there is, with its rows.
    begin, years, service: when the row's service began, how long it is, and its stretch.
    stay: the share of holders expected to stay a year.
    whole: the rate applies to the units granted for all those years, not to what is left of each.
    pending: the units are still at risk.
    """

    rows: Charges
    owner: Whole
    leads: Whole
    present: Sequence[tuple[Part, Mask]]
    begin: Whole
    years: Floats
    service: Stretch
    spread: Stretch
    stay: Floats
    whole: bool
    pending: Mask
    counts: Floats


class CostBook:
    """Arrays over grants follow `values`. Only a grant with something to follow has a course.

    indexes: the grants' places in the plan.
    first_loss: the first day on which an event forfeited anything. A plan sets its own here.
    last_change: the last day up to the close on which an event changed a row.
    remarks: warnings about single grants, each with the grant's index.
    """

    def __init__(
        self,
        indexes: list[int],
        values: Sequence[GrantValue],
        policy: ExpensePolicy,
        events: Events,
        close: date,
        booked: Booked | None = None,
    ) -> None:
        self.indexes, self.values, self.policy = indexes, values, policy
        self.events, self.close = events, close
        self.grants = grants = [value.grant for value in values]
        service = as_granted(values, policy)
        self.original, self.first, self.granted, self.begin, self.owner, self.years = service[:6]
        self.faults, self.remarks = service.faults, service.remarks
        has_hurdle = self.original.vest[self.first[1:] - 1] == NEVER
        self.terms = list(map(first_terms, grants, has_hurdle.tolist()))
        self.courses: dict[int, Course] = {}
        self.charges = self._with_events(booked)
        self.first_loss = min((each.first_loss for each in self.courses.values()), default=NEVER)

        self._stay = np.array([grant.yearly_retention for grant in grants])
        revised = [(i, *each) for i, grant in enumerate(grants) for each in grant.revisions]
        self._revised = np.array([-1, *(i * _DAYS + day.toordinal() for i, day, _ in revised)])
        self._revised_stay = np.array([1.0, *(1 - rate for *_, rate in revised)])
        days = self.charges.since, self.charges.until
        self._event_days: list[int] = np.unique(days).tolist() if self.courses else []
        self.last_change = max((x for x in self._event_days if x <= close.toordinal()), default=0)
        self._last: tuple[int, Estimate] | None = None

    def _with_events(self, booked: Booked | None) -> Charges:
        close, tables = self.close.toordinal(), []
        eventful = [
            index
            for index, grant in enumerate(self.grants)
            if grant.forfeitures or self.events.get(grant.id) or self.terms[index].expiry <= close
        ]
        by_id = {grant.id: grant for grant in self.grants}
        credits: dict[str, float] = defaultdict(float)
        replacements = {e.replaced_by for name in by_id for e in self.events.get(name, ())}
        eventful += [i for i, grant in enumerate(self.grants) if grant.id in replacements]
        # A replacement comes after the award that it replaces, whose worth it needs.
        order = sorted(set(eventful), key=lambda index: (self.granted[index], index))
        for index in order:
            grant = self.grants[index]
            events = self.events.get(grant.id, ())
            before = booked.grants.get(grant.id) if booked else None
            holding = self._holding(index, credits.get(grant.id))
            course = Course(holding, self.policy, Measurer(before.measured if before else {}))
            days = [day for day, _ in grant.forfeitures] + [event.day for event in events]
            last = max([self.close, *days]).toordinal()
            course.run(events, by_id, self._losses(events, grant.grant_date, by_id), last)
            for name, credit in course.credits.items():
                credits[name] += credit
            self.courses[index] = course
            self.faults += course.faults
            for note in dict.fromkeys(text for day, text in holding.notes if day <= close):
                self.remarks.append((note, index))
            tables.append(holding.finish())
            tables[-1][0] += self.first[index]
        if not tables:
            return self.original
        quiet = np.ones(len(self.grants), bool)
        quiet[order] = False
        return self.original.take(quiet[self.owner]).joined(tables)

    def _holding(self, index: int, credit: float | None) -> Holding:
        own, rows = slice(self.first[index], self.first[index + 1]), self.original
        days = rows.end[own], rows.start[own], rows.stop[own]
        layer = Layer(rows.part[own], rows.value[own], *days, rows.done[own]).copy()
        if credit is not None:  # it costs only what it is worth above the award given up
            layer.part[:] = Part.MODIFICATION
            layer.value *= max(1 - credit / max(self.values[index].total(), 1e-300), 0)
        return Holding(self.grants[index], self.terms[index], rows.vest[own].copy(), layer)

    def _losses(
        self, events: Sequence[Event], granted: date | None, by_id: Mapping[str, Grant]
    ) -> dict[date, tuple[float, bool]]:
        """For `Course.run`: what became of an award's replacement, or of that one's."""
        losses: dict[date, tuple[float, bool]] = {}
        for event in events:
            new = by_id.get(event.replaced_by or "")
            if new is None or not new.grant_date or not granted or new.grant_date <= granted:
                continue
            own, left = self.events.get(new.id, ()), new.options
            course = unvalued(new, own)
            for day, units in course.leavers:
                kept = (1 - losses.get(day, (0.0,))[0]) * (1 - units / max(left, 1))
                losses[day], left = (1 - kept, False), left - units
            later = self._losses(own, new.grant_date, by_id)
            if course.ended and not any(each.replaced_by for each in own):
                losses[course.ended] = losses.get(course.ended, (0.0,))[0], True
            losses |= later
        return losses

    def estimate(self, day: date) -> Estimate:
        """What was expected at the end of `day`, or at the close if that is earlier."""
        known, policy = min(day, self.close).toordinal(), self.policy
        found = self._rows_on(known)
        rows, years = found.rows, found.years
        basis = policy.forfeiture_basis
        whole = known < self.first_loss if basis == "automatic" else basis == "whole period"
        pending = (np.minimum(rows.end, rows.vest) > known + 1) | (found.begin > known)
        if policy.reporting_date is None and known < self.first_loss and whole:
            pending |= rows.since == 0  # a forecast has no outcomes to be trued up to
        stay, counts = found.stay, rows.units
        if policy.forfeitures == "estimated":
            stay = self._stay_on(np.minimum(known, rows.vest - 1), found.owner)
            if (rated := np.flatnonzero(pending & (stay < 1))).size:
                counts, units = counts.copy(), (rows.granted if whole else counts)[rated]
                if not whole:  # or else those who have left would be counted twice
                    years = years * (1 - found.service.share(known))
                expected = np.floor(units * stay[rated] ** years[rated] + 0.5)
                counts[rated] = np.minimum(expected, counts[rated])
        if self.courses:
            counts = np.where(rows.estimate < 0, counts, rows.estimate)
        return replace(found, stay=stay, whole=whole, pending=pending, counts=counts)

    def _rows_on(self, day: int) -> Estimate:
        """With none at risk. It is worked out again only if an event lies between two calls."""
        era = bisect_right(self._event_days, day)
        if self._last and self._last[0] == era:
            return self._last[1]
        rows, policy = self.charges.at(day), self.policy
        owner = self.owner[rows.tranche]
        begin, years = self.begin[owner], self.years[rows.tranche]
        if (moved := rows.end != self.original.end[rows.tranche]).any():
            years[moved] = (months(rows.end[moved]) - months(begin[moved])) / 12
        leads = np.flatnonzero(np.diff(owner, prepend=-1))
        present = [(part, own) for part in Part if (own := rows.part == part.value).any()]
        self._last = era, Estimate(
            rows, owner, leads, present, begin, years, Stretch(policy, begin, rows.end),
            Stretch(policy, rows.start, rows.stop), np.ones(len(rows)), False,
            np.zeros(len(rows), bool), rows.units,
        )  # fmt: skip
        return self._last[1]

    def _stay_on(self, days: Whole, owner: Whole) -> Floats:
        if len(self._revised) == 1:
            return self._stay[owner]
        last = np.searchsorted(self._revised, owner * _DAYS + days, "right") - 1
        is_own = self._revised[last] // _DAYS == owner
        return np.where(is_own, self._revised_stay[last], self._stay[owner])

    def served(self, estimate: Estimate, day: date) -> Floats:
        """The share of each row's cost that is spread up to the end of `day`."""
        share, done = estimate.spread.share(day.toordinal()), estimate.rows.done
        return done + (1 - done) * share if self.courses and done.any() else share

    def parts(self, estimate: Estimate, day: date) -> Floats:
        """For each `Part`, each grant's cost for service to the end of `day`, in cents."""
        rows, present = estimate.rows, estimate.present

        def cents(share: Floats | Mask) -> Floats:
            costs, found = (
                estimate.counts * share * rows.value,
                np.zeros((len(Part), len(self.grants))),
            )
            for part, own in present:
                found[part] = self.by_grant(estimate, costs if len(present) == 1 else costs * own)
            return np.rint(100 * found)

        spread = cents(self.served(estimate, day))
        if self.policy.attribution == "straight-line":  # never less than has been earned
            return np.maximum(spread, cents(rows.end <= day.toordinal() + 1))
        return spread

    def by_grant(self, estimate: Estimate, figures: Floats) -> Floats:
        sums = np.zeros(len(self.grants))
        sums[estimate.owner[estimate.leads]] = np.add.reduceat(figures, estimate.leads)
        return sums

    def balances(self, day: date) -> Balances:
        return Balances.of(self.parts(self.estimate(day), day))

    def started(self, day: date) -> Mask:
        """The grants that had been made, or were being earned, by the end of `day`."""
        return np.minimum(self.granted, self.begin) <= day.toordinal()

    def terms_on(self, day: date) -> list[Terms]:
        terms = self.terms.copy()
        for index, course in self.courses.items():
            for since, changed in course.terms:
                if since <= day.toordinal():
                    terms[index] = changed
        return terms

    def unmeasured(self, day: date) -> Iterator[int]:
        """The cash-settled awards that are outstanding at the end of `day` without its value."""
        today = day.toordinal()
        if not (self.charges.part == Part.LIABILITY.value).any():
            return
        rows = self.charges.at(today)
        owed = self.owner[rows.tranche[(rows.part == Part.LIABILITY) & (rows.units > 0)]]
        for index in np.unique(owed).tolist():
            course = self.courses.get(index)
            if self.granted[index] < today and not (course and today in course.valued):
                yield index
