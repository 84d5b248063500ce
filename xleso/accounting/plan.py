"""A whole plan's facts, handed out as cost books of a few thousand grants.

Each book is small enough for the processor's cache and is dropped once it is read, so time and
memory grow only as the ledger does.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date

from xleso.accounting.book import CostBook, Events
from xleso.accounting.booked import Booked
from xleso.accounting.policy import NEVER, ExpensePolicy
from xleso.errors import refuse
from xleso.plans.valuation import GrantValue

BATCH_TRANCHES = 30_000


class Plan:
    """booked: the last close, for the values that it measured.

    close: the reporting date or, without one, the end of the period of the last entry.
    first_loss: the first day on which an event forfeited anything, as an ordinal.
    """

    def __init__(
        self,
        values: Sequence[GrantValue],
        policy: ExpensePolicy,
        events: Events,
        booked: Booked | None = None,
    ) -> None:
        self.values, self.policy, self.events, self.booked = values, policy, events, booked
        self.grants = grants = [value.grant for value in values]
        self.starts = [grant.grant_date for grant in grants if grant.grant_date]
        if len(self.starts) < len(grants):
            raise refuse("grant_date", "is needed for the expense of every grant.")
        entries = [day for g in grants for day, _ in (*g.forfeitures, *g.revisions)]
        entries += [event.day for grant in grants for event in events.get(grant.id, ())]
        self.last_event = max(entries, default=date.min)
        self.close = policy.reporting_date or policy.period_end(max(*self.starts, self.last_event))
        self._families = self._linked()
        self._whole: CostBook | None = None
        self.first_loss = NEVER
        self._sizes = [len(grant.tranches) for grant in grants]
        if sum(self._sizes) <= BATCH_TRANCHES:
            self._whole = self.book(range(len(grants)))
        self.first_loss = self._whole.first_loss if self._whole else self._first_loss()

    def book(self, indexes: Iterable[int]) -> CostBook:
        """One that holds at least those grants. Its `indexes` say which."""
        if self._whole:
            return self._whole
        chosen = sorted({each for i in indexes for each in self._families.get(i, (i,))})
        values = [self.values[index] for index in chosen]
        book = CostBook(chosen, values, self.policy, self.events, self.close, self.booked)
        book.first_loss = min(book.first_loss, self.first_loss)
        return book

    def books(self) -> Iterator[CostBook]:
        """Each grant in just one. Grants of an age go together: they cost in the same years."""
        if self._whole:
            yield self._whole
            return
        grants, batch, size = self.grants, [], 0
        has_events = [bool(g.forfeitures or self.events.get(g.id)) for g in grants]
        for index in sorted(range(len(grants)), key=lambda i: (has_events[i], self.starts[i])):
            if (family := self._families.get(index, [index]))[0] == index:
                batch.append(index)
                size += sum(map(self._sizes.__getitem__, family))
            if size >= BATCH_TRANCHES:
                yield self.book(batch)
                batch, size = [], 0
        if batch:
            yield self.book(batch)

    def _linked(self) -> Mapping[int, list[int]]:
        """For each grant that replaces or is replaced, all those that it is so linked to."""
        places = {grant.id: index for index, grant in enumerate(self.grants)}
        families: dict[int, list[int]] = {}
        for name, events in self.events.items():
            for event in events:
                if name in places and event.replaced_by in places:
                    pair = (
                        families.setdefault(places[x], [places[x]])
                        for x in (name, event.replaced_by)
                    )
                    smaller, larger = sorted(pair, key=len)
                    if smaller is not larger:
                        larger += smaller
                        families |= dict.fromkeys(smaller, larger)
        return families

    def _first_loss(self) -> int:
        """Only the earliest leavers need be followed to find it."""
        days = [(day, i) for i, grant in enumerate(self.grants) for day, _ in grant.forfeitures]
        days += [
            (event.day, index)
            for index, grant in enumerate(self.grants)
            for event in self.events.get(grant.id, ())
            if event.kind in ("leave", "forfeit")
        ]
        days.sort()
        found = NEVER
        for at in range(0, len(days), 100):
            if found <= days[at][0].toordinal():
                break
            found = min(found, self.book(index for _, index in days[at : at + 100]).first_loss)
        return found
