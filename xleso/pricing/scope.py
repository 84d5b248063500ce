"""What the simpler engines do not model, they refuse by name."""

from xleso.errors import refuse
from xleso.terms import AdjustedStrike, Market, Multiple, Option
from xleso.units import TRADING_DAYS
from xleso.volatility.families import LAGGED

PAYOFF = ("cap", "index")
SCHEDULE = ("exercise_window", "blackouts", "decisions_per_year")


def needs_simulation(market: Market) -> bool:
    """ARCH(q) and GARCH(p, q) remember more than the grid has states for."""
    return market.garch is not None and market.garch.family == LAGGED


def require_only(option: Option, method: str, *modelled: str) -> None:
    """Refuse each of the option's rarer features, other than those that `method` has `modelled`."""
    if option.cap is not None and "cap" not in modelled:
        raise refuse(option.cap.label, f"has no place in {method}. Leave it out, or use ESO_GRID.")
    for feature, present in (
        ("m", isinstance(option.exercise, AdjustedStrike)),
        ("multiple", isinstance(option.exercise, Multiple)),
        ("exercise_window", option.exercise_window > 0),
        ("blackouts", option.blackouts),
        ("decisions_per_year", option.decisions_per_year != TRADING_DAYS),
        ("index", option.index is not None),
    ):
        if present and feature not in modelled:
            raise refuse(
                feature, f"has no place in {method}. Leave it out, or use ESO_GRID or ESO_LSM."
            )
