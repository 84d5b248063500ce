"""The range of each kind of input, and the likely mend when a number falls outside it."""

from xleso.errors import finite, fraction, refuse, within
from xleso.units import MAX_TERM, MAX_VOLATILITY, MIN_VOLATILITY

_LEAST_PRICE, _MOST_PRICE = 1e-9, 1e12


def price(argument: str, value: object) -> float:
    if type(value) is float and _LEAST_PRICE <= value <= _MOST_PRICE:
        return value
    number = finite(argument, value)
    if number <= 0:
        raise refuse(argument, f"must be above zero, not {number:g}.")
    return within(argument, number, _LEAST_PRICE, _MOST_PRICE)


def years(argument: str, value: object) -> float:
    """A time from the grant date, which may be zero."""
    if type(value) is float and 0 <= value <= MAX_TERM:
        return value
    number, mend = finite(argument, value), ""
    if number >= 10_000:
        mend = "This looks like a date: give the years from the grant date, with YEARFRAC."
    elif number > 0:
        mend = "Give years, not months or days."
    return within(argument, number, 0, MAX_TERM, mend)


def term(argument: str, value: object) -> float:
    """A time from the grant date that is in the future."""
    number = years(argument, value)
    if number < 1e-4:
        raise refuse(argument, f"must be above zero (0.0001 years or more), not {number:g}.")
    return number


def rate(argument: str, value: object) -> float:
    return fraction(argument, value, -0.2, 0.6)


def dividend_yield(argument: str, value: object) -> float:
    return fraction(argument, value, 0.0, 0.6)


def volatility(argument: str, value: object) -> float:
    return fraction(argument, value, MIN_VOLATILITY, MAX_VOLATILITY)


def hazard(argument: str, value: object) -> float:
    return fraction(argument, value, 0.0, 1.0)
