"""What kind of award a grant is, which decides how it is measured and when cost is reversed."""

from dataclasses import dataclass
from functools import cached_property

from xleso.errors import refuse, suggestion
from xleso.terms import Valuation

KINDS = ("option", "sar", "rsu", "psu", "espp")
NIL = 1e-9  # stands for the strike of an award that has none, since an `Option` needs one


@dataclass(frozen=True)
class Award:
    """kind: one of `KINDS`. Restricted shares and nil-cost options are "rsu".

    cash: it is settled in cash, and so is a liability that is measured again at every close.
    performance: it has a target other than the share price. Cost follows the outcome.
    market: it has a target for the share price. That is in its value, so cost stays on a miss.
    window: the years for which a leaver keeps a vested option, or zero if that is not known.
    """

    kind: str = "option"
    cash: bool = False
    performance: bool = False
    market: bool = False
    dividend_equivalents: bool = False
    window: float = 0.0

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise refuse("award_type", f"cannot be {self.kind!r}. {suggestion(self.kind, KINDS)}")
        if self.kind == "psu" and not self.market:
            vars(self)["performance"] = True

    @cached_property
    def is_option(self) -> bool:
        """Whether the holder gains only the rise over a strike."""
        return self.kind in ("option", "sar")


@dataclass(frozen=True)
class MarketValuation(Valuation):
    """service_period: the years from the grant date in which the hurdle is expected to be hit."""

    service_period: float | None = None


def service_period(valuation: Valuation) -> float | None:
    return valuation.service_period if isinstance(valuation, MarketValuation) else None
