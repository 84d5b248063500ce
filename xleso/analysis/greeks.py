"""Delta, gamma, vega and rho of `value`, by central differences on common nodes or paths.

Vega and rho are per 1.00 of volatility and rate. Tested against Black-Scholes and QuantLib.
"""

import math
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from xleso.errors import InputError
from xleso.numerics.threads import thread_map
from xleso.pricing.engine_choice import Engine, steady_engine
from xleso.pricing.scope import needs_simulation
from xleso.terms import Curve, Market, Optimal, Option
from xleso.volatility.base import VarianceModel


class _Steps(NamedTuple):
    """Long enough to drown the engine's noise, which is greatest in a simulation of GARCH."""

    spot: float  # in deviations of the log price
    volatility: float  # as a share of it
    rate: float  # in volatility over the root of the term


_OPTIMAL, _RULE = _Steps(0.15, 0.01, 0.015), _Steps(0.15, 0.02, 0.03)
_SIMULATED, _SIMULATED_GARCH = _Steps(0.3, 0.05, 0.075), _Steps(0.4, 0.1, 0.12)


class Greeks:
    """Each is worked out when first read. `engine` is a simulation with fixed paths and seed; the
    default is the grid.

    Vega moves a volatility curve in proportion, and scales a GARCH model's long-run and current
    volatility together. It is stated per unit of the average volatility over the term.
    """

    def __init__(self, option: Option, market: Market, engine: Engine | None = None) -> None:
        self._option, self._market = option, market
        self._engine = engine or steady_engine(option, market)
        self._noisy = engine is not None or needs_simulation(market)
        if self._noisy:
            self._steps = _SIMULATED if market.garch is None else _SIMULATED_GARCH
        else:
            self._steps = _OPTIMAL if isinstance(option.exercise, Optimal) else _RULE

    @property
    def delta(self) -> float:
        return self._in_spot[0]

    @property
    def gamma(self) -> float:
        return self._in_spot[1]

    @cached_property
    def vega(self) -> float:
        market, step = self._market, self._steps.volatility
        level = market.volatility

        def scaled(change: float) -> dict[str, Any]:
            if isinstance(level, VarianceModel | Curve):
                return {"volatility": level.scaled(1 + change)}
            return {"volatility": level * (1 + change)}

        slope = self._slope(scaled(-step), scaled(step), step)
        return slope / market.average_volatility(self._option.term)

    @cached_property
    def rho(self) -> float:
        term, rate = self._option.term, self._market.rate
        step = self._steps.rate * min(self._market.average_volatility(term) / math.sqrt(term), 0.1)
        down, up = (
            {"rate": rate.shifted(change) if isinstance(rate, Curve) else rate + change}
            for change in (-step, step)
        )
        return self._slope(down, up, step)

    @cached_property
    def _in_spot(self) -> tuple[float, float]:
        """From five prices, so that a step long enough to drown the noise is still accurate."""
        option, market = self._option, self._market
        horizon = max(option.vesting, option.term / 4)
        step = self._steps.spot * min(market.average_volatility(horizon) * math.sqrt(horizon), 1.5)
        value_at = cache(
            lambda shift: self._value(replace(market, spot=market.spot * math.exp(shift)))
        )
        value_at(0.0)  # on every core, which leaves an even number to share out
        for _ in range(5):
            a, b, c, d, e = thread_map(value_at, [k * step for k in range(-2, 3)])
            first = (8 * (d - b) - (e - a)) / (12 * step)
            second = (16 * (b + d) - (a + e) - 30 * c) / (12 * step**2)
            # Three prices disagree with five where the steps straddle the exercise boundary.
            if abs(first - (d - b) / (2 * step)) < (0.015 if self._noisy else 0.002) * market.spot:
                break
            step /= 2
        return max(first / market.spot, 0.0), (second - first) / market.spot**2

    def _value(self, market: Market) -> float:
        return self._engine(self._option, market).value

    def _slope(self, down: dict[str, Any], up: dict[str, Any], step: float) -> float:
        """One-sided, if a bump crosses the limit of an input."""
        ends, width = [], 0.0
        for change in (down, up):
            try:
                ends.append(replace(self._market, **change))
                width += step
            except InputError:
                ends.append(self._market)
        low, high = thread_map(self._value, ends)
        return (high - low) / width
