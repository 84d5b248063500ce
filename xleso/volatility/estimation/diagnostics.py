"""Leon and Vaello's (2008) tables 5 and 6, tested against SciPy and statsmodels."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xleso.units import Floats

LAGS = 20


class Statistic(NamedTuple):
    value: float
    p_value: float


@dataclass(frozen=True)
class Description:
    """Kurtosis is 3 for a normal sample. A figure that the sample cannot give is NaN."""

    mean: float
    median: float
    maximum: float
    minimum: float
    std_deviation: float
    skewness: float
    kurtosis: float
    jarque_bera: Statistic
    ljung_box: Statistic
    ljung_box_squares: Statistic

    def figures(self) -> dict[str, float]:
        """By name, with each test's p-value after it."""
        found = {}
        for name, figure in vars(self).items():
            if isinstance(figure, Statistic):
                found[name], found[f"{name}_p_value"] = figure
            else:
                found[name] = figure
        return found


def describe(sample: Floats) -> Description:
    """Of returns, or of a model's standardised residuals."""
    spread = float(sample.std())
    z = (sample - sample.mean()) / (spread or math.nan)
    skewness, kurtosis = float(np.mean(z**3)), float(np.mean(z**4))
    jarque_bera = len(sample) / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)
    return Description(
        mean=float(sample.mean()),
        median=float(np.median(sample)),
        maximum=float(sample.max()),
        minimum=float(sample.min()),
        std_deviation=float(sample.std(ddof=1)),
        skewness=skewness,
        kurtosis=kurtosis,
        jarque_bera=_chi_squared(jarque_bera, 2),
        ljung_box=ljung_box(sample),
        ljung_box_squares=ljung_box(sample**2),
    )


def autocorrelations(sample: Floats, lags: int) -> Floats:
    """At lags 1 to `lags`, which must be fewer than the observations."""
    centred = sample - sample.mean()
    products = [np.sum(centred[lag:] * centred[:-lag]) for lag in range(1, lags + 1)]
    return np.array(products) / (np.sum(centred**2) or math.nan)


def _chi_squared(value: float, degrees: int) -> Statistic:
    from scipy.special import chdtrc

    return Statistic(value, float(chdtrc(degrees, value)))


def ljung_box(sample: Floats, lags: int = LAGS) -> Statistic:
    n = len(sample)
    if n <= lags:
        return Statistic(math.nan, math.nan)
    weighted = autocorrelations(sample, lags) ** 2 / (n - np.arange(1, lags + 1))
    value = n * (n + 2) * float(weighted.sum())
    return _chi_squared(value, lags)
