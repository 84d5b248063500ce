"""Jennergren and Naslund's European value (Leon and Vaello 2008, equation 12), in any market.

It is the European call times the chance of staying until expiry. Tested against their table 1.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from xleso.pricing.black_scholes import formula_price, has_formula
from xleso.pricing.engine_choice import default_engine
from xleso.terms import Market, Option, Valuation


def european(option: Option, market: Market) -> Valuation:
    """The option if it could be exercised only at expiry, and any leaver forfeited it."""
    return european_tranches(option, market, [option.vesting])[0]


def european_tranches(option: Option, market: Market, vestings: Sequence[float]) -> list[Valuation]:
    """`european` at each of the `vestings`, from one call price."""
    term = option.term
    if has_formula(market):
        price = formula_price(option, market)
        call = Valuation(price, price, "european")
    else:
        call = default_engine(market)(replace(option.held_for(term), vesting=term), market)
    return [_forfeitable(replace(option, vesting=vesting), call) for vesting in vestings]


def _forfeitable(option: Option, call: Valuation) -> Valuation:
    at_risk = max(option.term - option.vesting - option.exercise_window, 0.0)
    staying, vests = math.exp(-option.exit_rate * at_risk), option.vesting_probability
    return replace(
        call,
        value=call.value * staying * vests,
        fair_value=call.value * staying,
        method="european",
        std_error=call.std_error * staying * vests,
    )
