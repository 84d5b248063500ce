"""A ledger's records as grants."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import Any

from xleso.errors import InputError, refuse
from xleso.inputs.arguments import read_level, read_volatility
from xleso.inputs.ledger import award_terms, awards, parts
from xleso.inputs.ledger.awards import MARKET
from xleso.inputs.ledger.book import LedgerBook
from xleso.inputs.ledger.columns import COLUMNS
from xleso.inputs.ledger.doubts import row_doubts, status_doubts
from xleso.inputs.ledger.records import NONE, Bad, Record
from xleso.inputs.ledger.vesting import in_instalments
from xleso.inputs.model_range import carried_warnings
from xleso.inputs.terms_range import Terms, read_terms
from xleso.plans.award_methods import AWARD_METHODS, SIMULATED
from xleso.plans.comparison import Volatility
from xleso.plans.grant import Forfeiture, Grant, Revision
from xleso.plans.methods import Method
from xleso.plans.shares import SHARE
from xleso.tables import cells
from xleso.terms import Market, checks
from xleso.units import TRADING_DAYS
from xleso.volatility.base import Uncertainty
from xleso.volatility.models import ConstantVariance

Fault = tuple[str, str]  # a column, and what is wrong with it

# A row that fills one column of a group takes none of the others from the plan-wide assumptions.
_RIVALS = {
    name: group
    for group in (("m", "multiple"), ("term", "expiry_date"), ("exit_rate", "exit_probability"))
    for name in group
} | {
    "growth": ("growth", "m"),
    "vesting_weights": ("vesting_weights", "vesting"),
    "volatility_std_error": ("volatility_std_error", "volatility"),
}
_HOLDER = ("m", "multiple", "growth", "exercise_window")
_ONLY_FOR = {
    "expected_life": ("fas123", "given"),
    "fair_value": ("given",),
    "steps": ("binomial",),
    **dict.fromkeys(("paths", "seed"), SIMULATED),
    **dict.fromkeys(("hurdle", "hurdle_window", "days_needed"), ("hurdle",)),
    **dict.fromkeys(("discount", "lookback", "shares_vary"), ("espp",)),
} | dict.fromkeys(_HOLDER, ("grid", "lsm", "binomial", "barrier", "kimura", "perpetual", "hurdle"))
_NO_TERMS, _NO_METHOD = Terms(), Method("given", fair_value=(0.0,))


def fill(record: Record, defaults: Record) -> set[str]:
    """Fill blanks with the plan-wide assumptions that the method uses, and return their names."""
    if not defaults:
        return set()
    method, others = _method(record, defaults), awards.not_plan_wide(record, defaults)
    filling = {
        name: value
        for name, value in defaults.items()
        if not any(rival in record for rival in _RIVALS.get(name, (name,)))
        and (name not in _unused(method) or name == "exercise_window")
        and name not in others
    }
    record |= filling
    return set(filling)


def _method(record: Record, defaults: Record) -> Any:
    return record.get("method", defaults.get("method", "grid"))


@lru_cache(maxsize=64)
def _unused(method: object) -> frozenset[str]:
    """The columns that are only for other methods."""
    return frozenset(name for name, users in _ONLY_FOR.items() if method not in users)


class GrantBuilder:
    """ranges: the named ranges that were used. remarks: for each warning, the grants' ids.

    carried: the warnings that came with each model that was used, by its name.
    """

    def __init__(self, book: LedgerBook) -> None:
        self.book = book
        self.ranges: dict[str, cells.Rows] = {}
        self.remarks: dict[str, list[str]] = defaultdict(list)
        self.carried: dict[str, list[str]] = {}
        self._named: dict[tuple[Any, ...], Any] = {}

    def require_columns(
        self, records: Sequence[Record], present: Collection[Any], hints: list[str]
    ) -> None:
        """Say once that a column is missing, rather than in every row."""
        needed = dict.fromkeys(chain(*dict.fromkeys(map(awards.needed, records))))
        priced = "spot" in needed
        known = {*present, "grant_id"}.union(*records)
        if "expiry_date" in known:
            known.add("term")
        if missing := [name for name in needed if name not in known]:
            if "term" in missing and "expected_life" in known:
                hints = [*hints, "term is the contractual life, which the expected life is not."]
            if priced and "fair_value" in known:
                hints = [*hints, "To book the ledger's own fair values, set method to given."]
            raise InputError(
                f"{self.book.grants.source} has no column for {', '.join(missing)}. Add each as a "
                "column, or as a plan-wide assumption (the Assumptions sheet, or --set "
                f"{missing[-1]}=...). {' '.join(hints)}".rstrip()
            )

    def note_unused(self, name: str, record: Record, defaults: Record) -> None:
        method = _method(record, defaults)
        if isinstance(method, Bad):
            return
        for column in sorted(_unused(method).intersection(record)):
            is_option = awards.award_of(defaults | record).is_option
            if method in ("given", "fas123") and column == "exercise_window":  # events use it
                continue
            if record[column] != NONE and (is_option or column == "fair_value"):
                users = " or ".join(_ONLY_FOR[column][:2])
                remark = f"{column} is not used by the method {method}. To use it, choose {users}."
                self.remarks[remark].append(name)

    def grant(
        self, record: Record, events: Sequence[Forfeiture | Revision], has_events: bool = False
    ) -> tuple[Grant | None, list[Fault]]:
        """The grant, or all that is wrong with its row. `has_events`: the Events sheet names it."""

        def remark(text: str) -> None:
            self.remarks[text].append(record.get("grant_id", ""))

        award, written = awards.award_of(record), record
        record = awards.as_valued(record, award, remark)
        method, row, faults = record.get("method", "grid"), {}, []
        unused = _unused(method)
        for key, x in record.items():
            if type(x) is Bad:
                faults.append((key, x.message))
            elif (x is not NONE or key == "grant_id") and key not in unused:
                row[key] = x
        for key in awards.needed(written, award) + ("rate",) * (method == SHARE):
            if key not in record and (key != "term" or "expiry_date" not in record):
                faults.append((key, str(cells.blank_error(key))))
        unread = {key for key, _ in faults}

        def attempt(step: Callable[..., Any], *arguments: Any) -> Any:
            try:
                return step(*arguments)
            except InputError as error:
                column = error.argument if error.argument in COLUMNS else ""
                if column not in unread:
                    faults.append((column or "", str(error)))
                return None

        known = len(faults)
        attempt(awards.check_method, written, award)
        if len(faults) > known or "award_type" in unread:
            return None, faults
        special = None
        if method in AWARD_METHODS:
            if faults or (method == "hurdle" and not attempt(parts.fix_term, row)):
                return None, faults
            if not (special := attempt(award_terms.award_method, row, award, self._range, remark)):
                return None, faults
        term = attempt(parts.term_of, row) if unread.isdisjoint(("term", "expiry_date")) else None
        terms = _NO_TERMS
        if term and "terms" in row:
            read = award_terms.option_terms if special else read_terms
            reader = partial(read, term=term)
            terms = attempt(self._range, "terms", row["terms"], reader, term, read) or terms
            if terms.interval != _NO_TERMS.interval:
                remark("interval in terms is for ESO_CI. For a ledger, set it on Assumptions.")
        option = term and attempt(parts.option_of, row, term, terms)
        for key in MARKET[1:]:
            if isinstance(row.get(key), str):
                row[key] = attempt(self.level, key, row[key])
        complete = None not in map(row.get, MARKET)
        market = attempt(self._market, row, terms) if complete else None
        if "vesting" in row and ("vesting_frequency" in row or "vesting_cliff" in row):
            given = row["vesting"], row.get("vesting_frequency"), row.get("vesting_cliff")
            row["vesting"] = attempt(in_instalments, *given) or row["vesting"]
        for doubt in row_doubts(row, award.is_option):
            remark(doubt)
        if "status" in row and not awards.is_cancelled(row):
            for doubt in status_doubts(row, has_events):
                remark(doubt)
        if not (option and "vesting" in row and unread.isdisjoint(("vesting_start", "grant_date"))):
            return None, faults
        # A row that is already lost still has its schedule checked, to report all at once.
        chosen = _NO_METHOD
        if not faults:
            free = special or parts.method_of(method, row, terms)
            chosen = attempt(award_terms.held, free, row, award) or chosen
        if "options" in unread and (row["vesting"].weights or "vesting_weights" in row):
            return None, faults
        grant = attempt(
            parts.grant_of, row, option, market, chosen, award, () if faults else events
        )
        if grant and not has_events:
            attempt(parts.require_outcome, grant, row)
        return grant, faults

    def _range(self, argument: str, name: str, read: Callable[[cells.Rows], Any], *key: Any) -> Any:
        key = (argument, name, *key)
        if key not in self._named:
            try:
                rows = self.book.named_range(argument, name)
                if not any(known.casefold() == name.casefold() for known in self.ranges):
                    self.ranges[name] = rows
                try:
                    self._named[key] = read(rows)
                except InputError as error:
                    raise InputError(f"{error} (In {cells.shown(name)}.)", argument) from None
            except InputError as error:
                self._named[key] = InputError(str(error), argument)
        if isinstance(self._named[key], InputError):
            raise self._named[key].with_traceback(None)
        return self._named[key]

    def volatility(self, argument: str, name: str) -> Volatility:
        found: Volatility = self._range(argument, name, partial(read_volatility, argument=argument))
        if name.casefold() not in self.carried:
            self.carried[name.casefold()] = carried_warnings(found, name)
        return found

    def level(self, key: str, name: str) -> Volatility:
        if key == "volatility":
            return self.volatility(key, name)
        return self._range(key, name, partial(read_level, key, check=getattr(checks, key)))

    def _market(self, row: Record, terms: Terms) -> Market:
        volatility = row["volatility"]
        if "volatility_std_error" in row:
            if not isinstance(volatility, float):
                mend = "A model carries its own standard errors."
                raise refuse("volatility_std_error", f"goes with one volatility figure. {mend}")
            volatility = _estimated(volatility, row["volatility_std_error"])
        return Market(row["spot"], row["rate"], row["dividend_yield"], volatility, **terms.market)


@lru_cache(maxsize=1024)
def _estimated(volatility: float, std_error: float) -> ConstantVariance:
    error = {"omega": 2 * volatility * std_error / TRADING_DAYS}
    uncertainty = Uncertainty(("omega",), ((error["omega"] ** 2,),))
    return ConstantVariance(volatility**2 / TRADING_DAYS, uncertainty=uncertainty)
