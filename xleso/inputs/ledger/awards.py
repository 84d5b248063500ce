"""What a row's award type changes: which cells it needs, and how it is valued."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from xleso.errors import refuse
from xleso.inputs.ledger.records import NONE, NOT_APPLICABLE, Bad, Record
from xleso.plans.award import NIL, Award
from xleso.plans.award_methods import AWARD_METHODS
from xleso.plans.shares import ANY_VOLATILITY, SHARE
from xleso.units import MAX_TERM

MARKET = ("spot", "rate", "dividend_yield", "volatility")
# The methods that value a plain option, and so no share award.
FOR_OPTIONS = ("grid", "lsm", "fas123", "binomial", "barrier", "kimura", "european", "perpetual")
FOR_MARKET_CONDITIONS = ("hurdle", "tsr")

_NOT_FOR_SHARES = (
    "term", "expiry_date", "volatility", "volatility_std_error", "m", "multiple", "growth",
    "exercise_window", "expected_life",
)  # fmt: skip
_NOMINAL, _FULL_PRICE = 0.1, 0.9  # of the share price
_BY_COMPANY = re.compile(r"cancel.*\b(?:company|employer|entity|board|issuer)\b|company.cancel")
_PHANTOM = "A phantom award with a strike is taken to pay the rise over it. If not, clear it."
_OF_THE_AWARD = (
    "method", "award_type", "condition", "settlement", "hurdle", "dividend_equivalents",
    "exercise_window",
)  # fmt: skip


def award_of(record: Record) -> Award:
    """A cell that could not be read counts as blank."""
    strike = record.get("strike")
    return _award(isinstance(strike, float) and strike > 0, *map(record.get, _OF_THE_AWARD))


@lru_cache(maxsize=1024)
def _award(has_strike: bool, *cells: Any) -> Award:
    pairs = zip(_OF_THE_AWARD, cells, strict=True)
    cell = {name: x for name, x in pairs if x is not NONE and type(x) is not Bad}.get
    method = cell("method")
    is_share = method == "tsr" or (method == "hurdle" and not has_strike)
    usual = "espp" if method == "espp" else "rsu" if is_share else "option"
    *marks, kind = str(cell("award_type") or usual).split()
    if kind == "phantom":
        kind, marks = "sar" if has_strike else "rsu", [*marks, "cash"]
    marks += str(cell("condition")).split()
    return Award(
        kind,
        cell("settlement") == "cash" or ("cash" in marks and cell("settlement") is None),
        "performance" in marks,
        "market" in marks or method in FOR_MARKET_CONDITIONS or bool(cell("hurdle")),
        bool(cell("dividend_equivalents")),
        cell("exercise_window") or 0.0,
    )


def method_of(record: Record, award: Award) -> object:
    """A share award with a share price needs no method, whichever the plan's options have."""
    method = record.get("method", "grid")
    if award.is_option:
        return method
    unpriced = method == "given" and "fair_value" not in record and "spot" in record
    return SHARE if method in FOR_OPTIONS or unpriced else method


def needed(record: Record, award: Award | None = None) -> tuple[str, ...]:
    """The columns without which the row cannot be valued."""
    award = award or award_of(record)
    method = method_of(record, award)
    terms: tuple[str, ...] = ("strike", "term") if award.is_option else ()
    if method == SHARE or type(record.get("award_type")) is Bad:
        market = MARKET if _is_held(record) else ("spot",)
        return ("grant_id", "options", "vesting", *market * (method == SHARE))
    if method == "tsr":
        return ("grant_id", "options", "vesting", "spot", "rate", "terms")
    if method == "hurdle" and not award.is_option:
        terms = ("term",)
    return ("grant_id", "options", *terms, "vesting", *MARKET * (method != "given"))


def check_method(record: Record, award: Award) -> None:
    """Refuse by name what the row's method would value as if it were something else."""
    method = method_of(record, award)
    if method in (*FOR_OPTIONS, SHARE) and (award.market or award.kind == "espp"):
        own = "espp" if award.kind == "espp" else " or ".join(FOR_MARKET_CONDITIONS)
        what = "a purchase plan" if award.kind == "espp" else "a market condition"
        raise refuse("method", f"must be {own}, or given with a fair_value, to value {what}.")
    if method in AWARD_METHODS:
        _check_award_method(record, award, str(method))
    if method == "tsr" and record.get("hurdle", NONE) is not NONE:
        raise refuse("hurdle", "cannot go with the method tsr. Clear it, or give a fair_value.")
    if award.is_option and record.get("strike") == 0:
        raise refuse("strike", "is zero. For a share award, set award_type to rsu or nil-cost.")
    if award.is_option and award.dividend_equivalents and method != "given":
        raise refuse(
            "dividend_equivalents",
            "are not modelled for an option. Clear the cell, and give a dividend_yield of 0 if "
            "dividends reduce the strike, or else give its fair_value.",
        )
    if "award_type" in record and "cash" in str(record["award_type"]).split() and not award.cash:
        raise refuse("settlement", "is shares, but award_type says cash. Correct one of them.")


def _check_award_method(record: Record, award: Award, method: str) -> None:
    if (method == "espp") != (award.kind == "espp") or (method == "espp" and award.market):
        raise refuse("method", "espp is for award_type espp, with no market condition, alone.")
    if method == "tsr" and award.is_option:
        raise refuse("method", "tsr values share awards. For an option, give its fair_value.")
    if not award.is_option and isinstance(record.get("strike"), float) and record["strike"]:
        mend = "the discount sets it" if method == "espp" else "the award is of free shares"
        raise refuse("strike", f"has no place under the method {method}: {mend}. Clear it.")


def not_plan_wide(record: Record, defaults: Record) -> tuple[str, ...]:
    """The plan-wide assumptions that are meant for options, and would mean something else here."""
    method = record.get("method", defaults.get("method"))
    kind = {key: defaults[key] for key in ("method", "award_type") if key in defaults}
    if award_of(kind | record).is_option:
        return ()
    if method not in AWARD_METHODS:
        has_price = "spot" in record and "method" not in record
        return ("strike", *["fair_value"] * has_price)
    return ("strike", "term", "expiry_date", *["volatility"] * (method == "tsr"))


def _is_held(record: Record) -> bool:
    return isinstance(record.get("holding_period"), float) and record["holding_period"] > 0


def as_valued(record: Record, award: Award, remark: Callable[[str], None]) -> Record:
    """The row, with stand-ins for what an option needs and a share award has not."""
    if award.is_option:
        if str(record.get("award_type", "")).endswith("phantom"):
            remark(_PHANTOM)
        return record
    method, strike = method_of(record, award), record.get("strike")
    if type(strike) is Bad and str(strike.cell).lower() in NOT_APPLICABLE:
        del record["strike"]
    if method not in (SHARE, "given"):
        return record | {"strike": record["strike"] if type(record.get("strike")) is Bad else NIL}
    for name in () if _is_held(record) else (*_NOT_FOR_SHARES, "rate"):
        if type(record.get(name)) is Bad:  # such as "n/a", which the audit need not repeat
            del record[name]
    row = {name: cell for name, cell in record.items() if name not in _NOT_FOR_SHARES}
    row |= {"method": method, "term": float(MAX_TERM), "strike": _price_paid(record, remark)}
    if _is_held(record) and method == SHARE:  # the discount is an option's price
        return row | {name: record[name] for name in ("volatility",) if name in record}
    if "terms" not in row:  # only cash dividends are discounted
        row["rate"] = 0.0
    return {"dividend_yield": 0.0} | row | {"volatility": ANY_VOLATILITY}


def _price_paid(record: Record, remark: Callable[[str], None]) -> float | Bad:
    strike, spot = record.get("strike"), record.get("spot")
    if not isinstance(strike, float) or not strike:
        return strike or NIL
    if isinstance(spot, float) and strike <= _NOMINAL * spot:
        remark("strike is taken for the price that the holder pays for a share.")
        return strike
    if record.get("method") == "given" and "fair_value" in record:
        return NIL
    if isinstance(spot, float) and strike < _FULL_PRICE * spot:
        mend = "If the holder pays it, make the award an option or give its fair_value."
        return Bad(strike, f"strike is {strike:g}, and a share award has none. {mend}")
    remark("strike is not used: a share award is valued as a share.")
    return NIL


def is_cancelled(record: Record) -> bool:
    """Whether the row's status says that the company, and not a leaver, ended the award."""
    status = record.get("status")
    return isinstance(status, str) and bool(_BY_COMPANY.search(status.lower()))
