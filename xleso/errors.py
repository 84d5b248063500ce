"""The error that bad input raises, and the checks that every layer shares."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Real


class InputError(ValueError):
    """Input that cannot be valued. `argument` names the field at fault, where there is one."""

    def __init__(self, message: str, argument: str | None = None) -> None:
        super().__init__(message)
        self.argument = argument


def refuse(argument: str, problem: str) -> InputError:
    """An error whose message starts with the argument's name."""
    return InputError(f"{argument} {problem}", argument)


def finite(argument: str, value: object) -> float:
    """`value` as a float, if it is a finite real number."""
    if type(value) is not float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise refuse(argument, f"must be a number, not {value!r}.")
        try:
            value = float(value)
        except OverflowError:
            value = math.inf
    if not math.isfinite(value):
        raise refuse(argument, f"must be a finite number, not {value}.")
    return value


def within(argument: str, value: object, low: float, high: float, mend: str = "") -> float:
    """`value` as a float, if it lies from `low` to `high` inclusive."""
    if type(value) is float and low <= value < high and value > -math.inf:
        return value
    number = finite(argument, value)
    if not low <= number <= high:
        bounds = (
            f"at least {low:,.10g}" if high == math.inf else f"from {low:,.10g} to {high:,.10g}"
        )
        raise refuse(argument, f"must be {bounds}, not {number:.10g}. {mend}".rstrip())
    return number


def whole(argument: str, value: object, low: int, high: int) -> int:
    """`value` as an int, if it is a whole number from `low` to `high` inclusive."""
    if type(value) is int and low <= value <= high:
        return value
    number = within(argument, value, low, high)
    if number != int(number):
        raise refuse(argument, f"must be a whole number, not {number:g}.")
    return int(number)


def fraction(argument: str, value: object, low: float, high: float) -> float:
    """A rate or volatility as a decimal. Catches 30 typed for 30%."""
    if type(value) is float and low <= value <= high:
        return value
    number = finite(argument, value)
    as_percent = abs(number) >= 0.5 and low <= number / 100 <= high
    mend = f"For {number:g}%, type {number:g}% or {number / 100:g}." if as_percent else ""
    return within(argument, number, low, high, mend)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or else lists them all."""
    by_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower()[:100], by_case, n=1)
    if nearest:
        return f"Did you mean '{by_case[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_case.values())}."
