"""A row whose cells are good, as a grant's term, option, method and schedule."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from functools import lru_cache

from xleso.accounting.events import Event
from xleso.errors import refuse
from xleso.inputs.arguments import read_exercise
from xleso.inputs.ledger import awards
from xleso.inputs.ledger.records import Record
from xleso.inputs.ledger.vesting import weighted
from xleso.inputs.terms_range import Terms
from xleso.plans.award import Award
from xleso.plans.grant import Forfeiture, Grant, Revision
from xleso.plans.methods import Method
from xleso.plans.months import years_between
from xleso.plans.shares import SHARE, ShareMethod
from xleso.pricing.assumptions import hazard
from xleso.terms import Market, Option, checks

_shared_method = lru_cache(maxsize=256)(Method)


def term_of(row: Record) -> float:
    terms = []
    for key in ("term", "expiry_date"):
        end = row.get(key)
        if isinstance(end, date):
            if "grant_date" not in row:
                raise refuse("grant_date", "is needed when the expiry is a date.")
            if end <= row["grant_date"]:
                raise refuse(key, f"({end}) must be after the grant date ({row['grant_date']}).")
            end = checks.term(key, years_between(row["grant_date"], end))
        if end is not None:
            terms.append(end)
    if abs(terms[0] - terms[-1]) > 0.02:
        mend = "Correct one of them, or clear it."
        raise refuse("expiry_date", f"gives {terms[1]:.2f} years, but term is {terms[0]:g}. {mend}")
    return terms[0]


def fix_term(row: Record) -> float:
    row["term"] = term_of(row)
    return row["term"]


def option_of(row: Record, term: float, terms: Terms) -> Option:
    exit_rate = row.get("exit_rate", 0.0)
    if "exit_probability" in row:
        if "exit_rate" in row:
            raise refuse("exit_probability", "and exit_rate say the same thing. Give one.")
        exit_rate = hazard(row["exit_probability"])
    rarer = dict(terms.option)
    for key in ("pre_vesting_exit_rate", "exercise_window"):
        if key in row:
            rarer[key] = row[key]
    if "post_vesting_exit_rate" in row:  # any other rate is then the one before vesting
        rarer.setdefault("pre_vesting_exit_rate", exit_rate)
        exit_rate = row["post_vesting_exit_rate"]
    rule = read_exercise(row.get("m"), row.get("multiple"), row.get("growth", terms.growth))
    return Option(row.get("strike", 1.0), term, 0.0, exit_rate, rule, **rarer)


def method_of(name: str, row: Record, terms: Terms) -> Method:
    if name == SHARE:
        return ShareMethod(dividend_equivalents=row.get("dividend_equivalents", False))
    keys = ("expected_life", "fair_value", "paths", "seed", "steps")
    settings = {key: row[key] for key in keys if key in row}
    if name == "lsm" and terms.settings.estimator == "paper":
        chosen = asdict(terms.settings).items()
        settings["paper"] = tuple((k, v) for k, v in chosen if v is not None and k != "estimator")
    return _shared_method(name, **settings)


def grant_of(
    row: Record,
    option: Option,
    market: Market | None,
    method: Method,
    award: Award,
    events: Sequence[Forfeiture | Revision],
) -> Grant:
    revisions: list[Revision] = []
    losses: list[Forfeiture] = []
    for event in events:
        if isinstance(event, Revision):
            revisions.append(event)
        else:
            losses.append(event)
    if "revised_forfeiture_rate" in row:
        revisions.append(Revision(_dated(row, "revision_date"), row["revised_forfeiture_rate"]))
    if awards.is_cancelled(row):
        _dated(row, "forfeiture_date")
    elif row.get("forfeited") or "forfeiture_date" in row:
        losses.append(Forfeiture(_dated(row, "forfeiture_date"), row.get("forfeited")))
    schedule, options = row["vesting"], row.get("options", 1)
    if "vesting_weights" in row:
        schedule = weighted(schedule, row["vesting_weights"])
    granted, start = row.get("grant_date"), row.get("vesting_start")
    return Grant(
        row.get("grant_id", ""),
        options,
        option,
        market,
        method.schedule(schedule.vesting(options, start or granted)),
        method,
        granted,
        start,
        row.get("forfeiture_rate"),
        revisions or (),
        losses or (),
        award,
        row.get("holder", ""),
        row.get("department", ""),
        row.get("service_start"),
        row.get("retirement_date"),
    )


def cancellation(record: Record, source: str, row: int) -> Event | None:
    """The event that a good row's status and forfeiture_date stand for, if there is one."""
    if not awards.is_cancelled(record):
        return None
    count = record.get("forfeited")
    units = count if isinstance(count, int) and count else None
    return Event(record["forfeiture_date"], "cancel", units, source=source, row=row)


def require_outcome(grant: Grant, row: Record) -> None:
    """A holder who has left gives no more service, so the cost cannot simply run on."""
    left = row.get("forfeiture_date")
    if left is None or row.get("forfeited") != 0 or awards.is_cancelled(row):
        return
    is_retired = grant.retirement_date is not None and grant.retirement_date <= left
    if (grant.tranches[-1].vesting_date or left) > left and not is_retired:
        raise refuse(
            "forfeited",
            f"is 0, but some options were unvested on {left}. Did the holder keep them? If not, "
            "clear the cell. If so, give that day as retirement_date, or add an accelerate event.",
        )


def _dated(row: Record, key: str) -> date:
    if key not in row:
        raise refuse(key, "is blank. Give the date from which the change counts.")
    return row[key]
