"""Dates and years, counted in calendar months so that an anniversary is a whole number of years."""

from calendar import monthrange
from datetime import date, timedelta
from functools import lru_cache


def add_months(start: date, months: int) -> date:
    """The same day of a later month, or that month's last day if it is shorter."""
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    day = start.day if start.day <= 28 else min(start.day, _days_in(year, month + 1))
    return date(year, month + 1, day)


@lru_cache(maxsize=4096)
def _days_in(year: int, month: int) -> int:
    return monthrange(year, month)[1]


def add_years(start: date, years: float) -> date:
    """The date `years` after `start`, to the nearest day."""
    months, part = _in_months(years)
    day = add_months(start, months)
    if part:
        day += timedelta(round(part * (add_months(start, months + 1) - day).days))
    return day


@lru_cache(maxsize=1024)
def _in_months(years: float) -> tuple[int, float]:
    months, part = divmod(round(years * 12, 9), 1)
    return int(months), part


def years_between(start: date, end: date) -> float:
    """The inverse of `add_years`. It is negative if `end` comes first."""
    months = (end.year - start.year) * 12 + end.month - start.month
    if add_months(start, months) > end:
        months -= 1
    before, after = add_months(start, months), add_months(start, months + 1)
    return (months + (end - before).days / (after - before).days) / 12


def month_end(day: date) -> date:
    return day.replace(day=_days_in(day.year, day.month))
