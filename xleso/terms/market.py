"""The market on the grant date."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise, starmap

from xleso.errors import refuse, within
from xleso.terms import checks
from xleso.terms.curve import Curve
from xleso.units import MIN_VOLATILITY
from xleso.volatility.base import VarianceModel
from xleso.volatility.models import ConstantVariance


@dataclass(frozen=True)
class Market:
    """Rates and yields are continuously compounded decimals; volatility is yearly.

    dividends: (years, cash) pairs, on top of the yield. The price drops by the cash on that date.
    expected_return: the share's total return. It changes no value: when it is given, expected
        life and exercise probabilities are real-world figures instead of risk-neutral ones.
    escrowed_dividends: the volatility is that of the price less the present value of the cash
        dividends up to expiry, and not of the whole price.
    """

    spot: float
    rate: float | Curve
    dividend_yield: float | Curve
    volatility: float | Curve | VarianceModel
    dividends: tuple[tuple[float, float], ...] = ()
    expected_return: float | None = None
    escrowed_dividends: bool = False

    def __post_init__(self) -> None:
        checked = vars(self)
        checked["spot"] = checks.price("spot", self.spot)
        checked["rate"] = _level_or_curve("rate", self.rate, checks.rate)
        checked["dividend_yield"] = _level_or_curve(
            "dividend_yield", self.dividend_yield, checks.dividend_yield
        )
        if type(self.volatility) is not float and isinstance(self.volatility, VarianceModel):
            self.volatility.require_priceable()
        else:
            checked["volatility"] = _level_or_curve(
                "volatility", self.volatility, checks.volatility
            )
        if isinstance(self.volatility, Curve):
            _require_forward_variance(self.volatility)
        checked["dividends"] = tuple(sorted(starmap(self._dividend, self.dividends)))
        if self.expected_return is not None:
            checked["expected_return"] = checks.rate("expected_return", self.expected_return)
        if self.escrowed_dividends not in (True, False):
            raise refuse("escrowed_dividends", "must be True or False.")

    def _dividend(self, time: float, cash: float) -> tuple[float, float]:
        return checks.term("dividend time", time), within("dividend", cash, 0, self.spot)

    @property
    def garch(self) -> VarianceModel | None:
        """The variance model, if variance is random."""
        model = self.volatility
        if isinstance(model, VarianceModel) and not isinstance(model, ConstantVariance):
            return model
        return None

    def zero_rate(self, time: float) -> float:
        return self.rate.average(time) if isinstance(self.rate, Curve) else self.rate

    def zero_yield(self, time: float) -> float:
        level = self.dividend_yield
        return level.average(time) if isinstance(level, Curve) else level

    def average_volatility(self, time: float) -> float:
        """The root of the mean variance up to `time`, as expected under the pricing measure."""
        if isinstance(self.volatility, float):
            return self.volatility
        if isinstance(self.volatility, Curve):
            return self.volatility.average(time, power=2)
        return self.volatility.average_volatility(time, pricing=True)

    def escrow(self, term: float) -> float:
        """What the cash dividends up to `term` take from the share's forward price, as of today."""
        total = math.fsum(
            cash * math.exp((self.zero_yield(time) - self.zero_rate(time)) * time)
            for time, cash in self.dividends
            if time <= term
        )
        if total >= self.spot:
            raise refuse(
                "dividends",
                f"are worth {total:.6g} today, which leaves nothing of the spot ({self.spot:g}) "
                "once they are escrowed.",
            )
        return total

    def flat(self, method: str) -> tuple[float, float, float]:
        """Rate, yield and volatility, for a `method` that takes only constants."""
        advice = "Give one number, or use ESO_GRID or ESO_LSM."
        for argument in ("rate", "dividend_yield", "volatility"):
            if isinstance(getattr(self, argument), Curve):
                raise refuse(argument, f"cannot be a curve in {method}. {advice}")
        if self.garch is not None:
            raise refuse("volatility", f"cannot be a GARCH model in {method}. {advice}")
        if self.dividends:
            raise refuse("dividends", f"cannot be cash amounts in {method}. Give a yield.")
        return self.zero_rate(1), self.zero_yield(1), self.average_volatility(1)


def _level_or_curve(
    argument: str, level: float | Curve, check: Callable[[str, object], float]
) -> float | Curve:
    if not isinstance(level, Curve):
        return check(argument, level)
    for value in level.values:
        check(argument, value)
    return level.values[0] if len(set(level.values)) == 1 else level


def _require_forward_variance(curve: Curve) -> None:
    for start, end in pairwise(curve.times):
        added = curve.total(end, 2) - curve.total(start, 2)
        if added <= 0 or math.sqrt(added / (end - start)) < MIN_VOLATILITY:
            raise refuse(
                "volatility",
                f"falls so fast from {start:g} to {end:g} years that no variance is left for that "
                "period. Give the average volatility from the grant date to each time.",
            )
