"""Grants that a formula values at once, whatever their tranches: given, or plain Black-Scholes.

It gives the digits of `Method.value`, against which it is tested, without an object a tranche.
"""

import numpy as np

from xleso.plans.grant import Grant
from xleso.plans.methods import Method
from xleso.plans.tranches import Valuations, staying
from xleso.pricing.black_scholes import black_scholes_price
from xleso.pricing.fas123 import METHOD
from xleso.terms import Curve, Market, Valuation


def value_directly(grant: Grant) -> Valuations | None:
    """None if the grant needs an engine."""
    method, market, tranches = grant.method, grant.market, grant.tranches
    if type(method) is not Method or method.name not in ("given", "fas123"):
        return None
    is_plain = grant.option.cap is None and grant.option.index is None
    told, columns = tranches.figures, {}
    if method.name == "given" or market is None:
        values, common = list(told), Valuation(told[0], told[0], "given")
    elif market.dividends or not isinstance(market.volatility, (float, Curve)) or not is_plain:
        return None
    else:
        values = [_call(grant.option.strike, life, market) for life in told]
        common = Valuation(values[0], values[0], METHOD, 0.0, told[0], "given")
        if len(told) > 1:
            columns["expected_life"] = np.array(told)
    if len(told) > 1:
        columns["fair_value"] = columns["value"] = np.array(values)
    if hazard := grant.hazard_before_vesting:
        fair_value = columns.get("fair_value", common.fair_value)
        columns["value"] = fair_value * staying(hazard, tranches.timetable.times)
    return Valuations(common, len(tranches), columns)


def _call(strike: float, life: float, market: Market) -> float:
    averages = market.zero_rate(life), market.zero_yield(life), market.average_volatility(life)
    return black_scholes_price(market.spot, strike, life, *averages)
