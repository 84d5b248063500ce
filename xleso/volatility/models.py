"""The variance models of Leon and Vaello (2008) and Arotiba (2010).

Forecasts are tested against simulation of the recursions.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from xleso.errors import refuse, within
from xleso.units import MIN_VOLATILITY, TRADING_DAYS, Floats
from xleso.volatility import families
from xleso.volatility.base import VarianceModel

MAX_LAGS = 30
OTHER_NAMES = {
    "CONSTANT": "CV", "CONSTANTVARIANCE": "CV", "CONSTANTVOLATILITY": "CV", "GJRGARCH": "GJR",
    "COMPONENT": "CGARCH", "COMPONENTGARCH": "CGARCH", "NAGARCH": "NGARCH",
}  # fmt: skip


def _normal_cdf(x: float) -> float:
    return 0.5 * math.erfc(-x / math.sqrt(2))


def _positive(label: str, value: float) -> None:
    if value <= 0:
        raise refuse(label, f"must be above zero, not {value:g}.")


@dataclass(frozen=True)
class _Quadratic(VarianceModel):
    """The models whose next variance is quadratic in the shock."""

    family: ClassVar[int] = families.QUADRATIC
    omega: float

    def coefficients(self) -> Floats:
        labels = ("omega", "alpha", "beta", "gamma", "theta", "phi")
        return np.array([getattr(self, label, 0.0) for label in labels], dtype=float)

    def _check(self) -> None:
        omega, alpha, beta, *_ = self.coefficients()
        _positive("omega", omega)
        within("alpha", alpha, 0, 2)
        within("beta", beta, 0, 1)

    def persistence(self, pricing: bool = False) -> float:
        _, alpha, beta, gamma, theta, _ = self.coefficients().tolist()
        shift = self.price_of_risk if pricing else 0.0
        density = math.exp(-(shift**2) / 2) / math.sqrt(2 * math.pi)
        mean_square_fall = (1 + shift**2) * _normal_cdf(shift) + shift * density
        return alpha * (1 + (theta + shift) ** 2) + gamma * mean_square_fall + beta

    def long_run_variance(self, pricing: bool = False) -> float:
        return self.omega / (1 - self.persistence(pricing))

    def forecast(self, days: int, pricing: bool = False) -> Floats:
        level = self.long_run_variance(pricing)
        return level + (self.first_variance() - level) * self.persistence(pricing) ** np.arange(
            days
        )


@dataclass(frozen=True)
class ConstantVariance(_Quadratic):
    """Daily variance `omega`. As a model, a constant volatility can carry a standard error."""

    name: ClassVar[str] = "CV"

    def first_variance(self) -> float:
        return self.omega

    def average_volatility(self, term: float, pricing: bool = False) -> float:
        return math.sqrt(TRADING_DAYS * self.omega)


@dataclass(frozen=True)
class Garch(_Quadratic):
    """h' = omega + alpha e^2 + beta h."""

    name: ClassVar[str] = "GARCH"
    alpha: float
    beta: float


@dataclass(frozen=True)
class Gjr(_Quadratic):
    """GARCH plus gamma e^2 after a fall (Glosten, Jagannathan and Runkle)."""

    name: ClassVar[str] = "GJR"
    alpha: float
    beta: float
    gamma: float

    def _check(self) -> None:
        super()._check()
        within("gamma", self.gamma, -self.alpha, 2, "alpha + gamma must not be negative.")


@dataclass(frozen=True)
class Ngarch(_Quadratic):
    """h' = omega + alpha (e - theta sqrt(h))^2 + beta h (Engle and Ng)."""

    name: ClassVar[str] = "NGARCH"
    alpha: float
    beta: float
    theta: float

    def _check(self) -> None:
        super()._check()
        within("theta", self.theta, -100, 100)


@dataclass(frozen=True)
class Qgarch(_Quadratic):
    """h' = omega + alpha e^2 + phi e + beta h (Sentana).

    The pricing-measure forecast leaves out the small term -phi lambda E[sqrt(h)], which has no
    closed form. The engines run the full recursion.
    """

    name: ClassVar[str] = "QGARCH"
    alpha: float
    beta: float
    phi: float

    def _check(self) -> None:
        super()._check()
        limit = 2 * math.sqrt(self.alpha * self.omega) * (1 + 1e-9)
        within("phi", self.phi, -limit, limit, "phi^2 above 4 alpha omega makes variance negative.")

    def _scaled_parameters(self, factor: float) -> dict[str, Any]:
        return {"omega": self.omega * factor**2, "phi": self.phi * factor}


@dataclass(frozen=True)
class ComponentGarch(VarianceModel):
    """Engle and Lee: h' = q' + alpha (e^2 - q) + beta (h - q), q' = omega + rho q + phi (e^2 - h).

    current_trend: the yearly volatility of q on the first day. The default is the long-run level.
    """

    name: ClassVar[str] = "CGARCH"
    family: ClassVar[int] = families.COMPONENT
    omega: float
    alpha: float
    beta: float
    rho: float
    phi: float
    current_trend: float | None = None

    def _check(self) -> None:
        _positive("omega", self.omega)
        within("alpha", self.alpha, 0, 1)
        within("beta", self.beta, 0, 1)
        within("phi", self.phi, 0, self.beta, "phi above beta can make variance negative.")
        mend = "rho below alpha + beta can make variance negative."
        within("rho", self.rho, self.alpha + self.beta - 1e-12, 2, mend)
        if self.current_trend is not None:
            within(
                "current_trend",
                self.current_trend,
                MIN_VOLATILITY,
                10,
                "It is a yearly volatility.",
            )

    def parameters(self) -> dict[str, float]:
        return {k: v for k, v in super().parameters().items() if k != "current_trend"}

    def coefficients(self) -> Floats:
        return np.array([self.omega, self.alpha, self.beta, self.rho, self.phi], dtype=float)

    def _transition(self, pricing: bool) -> Floats:
        """Takes the expected (h, q) one day on, but for the constant omega."""
        excess = self.price_of_risk**2 if pricing else 0.0  # E[e^2] / h - 1
        short = self.alpha + self.beta
        return np.array(
            [
                [short + (self.alpha + self.phi) * excess, self.rho - short],
                [self.phi * excess, self.rho],
            ]
        )

    def persistence(self, pricing: bool = False) -> float:
        (a, b), (c, d) = self._transition(pricing).tolist()
        return d if c == 0 and a <= d else (a + d) / 2 + math.sqrt(max((a - d) ** 2 / 4 + b * c, 0))

    def long_run_variance(self, pricing: bool = False) -> float:
        (a, b), (c, d) = self._transition(pricing).tolist()
        return self.omega * (1 - d + b) / ((1 - a) * (1 - d) - b * c)

    def state(self, variance: float) -> Floats:
        if self.current_trend is not None:
            return np.array([variance, self.current_trend**2 / TRADING_DAYS])
        # A trend that is too small for today's variance could turn negative tomorrow.
        least = variance * self.phi / (self.alpha + self.phi) if self.phi else 0.0
        return np.array([variance, max(self.long_run_variance(), least)])

    def forecast(self, days: int, pricing: bool = False) -> Floats:
        (a, b), (c, d) = self._transition(pricing).tolist()
        h, q = self.state(self.first_variance()).tolist()
        variances = np.empty(days)
        for day in range(days):
            variances[day] = h
            h, q = self.omega + a * h + b * q, self.omega + c * h + d * q
        return variances

    def _scaled_parameters(self, factor: float) -> dict[str, Any]:
        trend = self.current_trend and self.current_trend * factor
        return {"omega": self.omega * factor**2, "current_trend": trend}


@dataclass(frozen=True)
class Egarch(VarianceModel):
    """Nelson: ln h' = omega + alpha (|z| - E|z|) + gamma z + beta ln h."""

    name: ClassVar[str] = "EGARCH"
    family: ClassVar[int] = families.EXPONENTIAL
    omega: float
    alpha: float
    beta: float
    gamma: float

    def _check(self) -> None:
        within("omega", self.omega, -50, 50)
        within("alpha", self.alpha, -1, 2)
        within("beta", self.beta, 0, 2)
        within("gamma", self.gamma, -1, 1)

    def coefficients(self) -> Floats:
        return np.array([self.omega, self.alpha, self.beta, self.gamma], dtype=float)

    def persistence(self, pricing: bool = False) -> float:
        return self.beta

    def _log_growth(self, weights: Floats, pricing: bool) -> Floats:
        """ln E[exp(weight x (ln h' - beta ln h))], for each weight."""
        from scipy.special import log_ndtr

        mean = -self.price_of_risk if pricing else 0.0
        up, down = weights * (self.gamma + self.alpha), weights * (self.gamma - self.alpha)
        return weights * (self.omega - self.alpha * families.MEAN_ABS_NORMAL) + np.logaddexp(
            up * mean + up**2 / 2 + log_ndtr(mean + up),
            down * mean + down**2 / 2 + log_ndtr(-mean - down),
        )

    def long_run_variance(self, pricing: bool = False) -> float:
        days = min(200_000, math.ceil(25 / (1 - self.beta)))
        growth = self._log_growth(np.power(self.beta, np.arange(days, dtype=np.float64)), pricing)
        # The terms that are left over are linear in their weights, so they sum as a series.
        total = growth.sum() + growth[-1] * self.beta / (1 - self.beta)
        return math.exp(min(total, 50.0))

    def forecast(self, days: int, pricing: bool = False) -> Floats:
        weights = np.power(self.beta, np.arange(days, dtype=np.float64))
        growth = self._log_growth(weights, pricing)
        return np.exp(weights * math.log(self.first_variance()) + np.cumsum(growth) - growth)

    def _scaled_parameters(self, factor: float) -> dict[str, Any]:
        return {"omega": self.omega + 2 * (1 - self.beta) * math.log(factor)}


@dataclass(frozen=True)
class GarchPQ(VarianceModel):
    """GARCH(p, q), with q `alphas` and p `betas`, nearest lag first. No betas is ARCH(q).

    Before the grant date, every lagged variance and squared shock is taken at today's variance.
    """

    name: ClassVar[str] = "GARCH(p,q)"
    family: ClassVar[int] = families.LAGGED
    omega: float
    alphas: tuple[float, ...]
    betas: tuple[float, ...] = ()

    def _check(self) -> None:
        vars(self).update(alphas=tuple(self.alphas), betas=tuple(self.betas))
        _positive("omega", self.omega)
        if not 1 <= len(self.alphas) <= MAX_LAGS or len(self.betas) > MAX_LAGS:
            raise refuse("alpha", f"needs 1 to {MAX_LAGS} lags, and beta at most {MAX_LAGS}.")
        for label, value in self.parameters().items():
            if label.startswith(("alpha", "beta")):
                within(label, value, 0, 2)

    def parameters(self) -> dict[str, float]:
        alphas = {f"alpha{lag}": alpha for lag, alpha in enumerate(self.alphas, 1)}
        betas = {f"beta{lag}": beta for lag, beta in enumerate(self.betas, 1)}
        return {"omega": self.omega, **alphas, **betas, "lambda": self.price_of_risk}

    def with_parameters(self, changes: Mapping[str, float]) -> Self:
        omega, *lags, price_of_risk = (self.parameters() | dict(changes)).values()
        alphas, betas = tuple(lags[: len(self.alphas)]), tuple(lags[len(self.alphas) :])
        return replace(self, omega=omega, alphas=alphas, betas=betas, price_of_risk=price_of_risk)

    def coefficients(self) -> Floats:
        """omega, then each lag's alpha and beta."""
        packed = np.zeros(1 + 2 * max(len(self.alphas), len(self.betas)))
        packed[0] = self.omega
        packed[1::2][: len(self.alphas)] = self.alphas
        packed[2::2][: len(self.betas)] = self.betas
        return packed

    def _lag_weights(self, pricing: bool) -> Floats:
        packed = self.coefficients()
        return packed[1::2] * (1 + pricing * self.price_of_risk**2) + packed[2::2]

    def persistence(self, pricing: bool = False) -> float:
        return float(self._lag_weights(pricing).sum())

    def long_run_variance(self, pricing: bool = False) -> float:
        return self.omega / (1 - self.persistence(pricing))

    def state(self, variance: float) -> Floats:
        """The variance, then what past days have already added to each later day's variance."""
        carried = np.cumsum(self._lag_weights(False)[::-1])[::-1]
        return variance * np.concatenate([[1.0], carried[1:]])

    def forecast(self, days: int, pricing: bool = False) -> Floats:
        weights, state = self._lag_weights(pricing), self.state(self.first_variance())
        variances = np.empty(days)
        for day in range(days):
            variances[day] = state[0]
            state = weights * state[0] + np.append(state[1:], 0.0)
            state[0] += self.omega
        return variances
