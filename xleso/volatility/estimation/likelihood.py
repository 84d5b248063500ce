"""Gaussian log-likelihoods of the variance models, with exact derivatives.

Each filter runs a recursion over the returns, and carries the variance's derivative in every
parameter along with it. Before the first return, the variance and the squared shock are taken at
`start`, as in Fiorentini, Calzolari and Panattoni's (1996) benchmark. Derivatives are tested
against finite differences, and likelihoods against the arch package.

A filter fills `h`, with a last entry for the day after the sample, and `dh`, whose first column is
for the mean's parameter and whose others follow `coefficients`. `start_slope` is the derivative
of `start` in the mean's parameter.
"""

import math

import numpy as np

from xleso.numerics.jit import inlined, kernel
from xleso.units import Floats
from xleso.volatility import families, recursions

# A return's mean is level + price_of_risk x sqrt(h) - convexity x h. With no convexity the level
# is the parameter that is estimated, and with it the price of risk is.
Mean = tuple[float, float, float]


@inlined
def _shock(x: float, h: float, mean: Mean) -> tuple[float, float, float]:
    """The shock, and its derivatives in the variance and in the mean's parameter."""
    level, price_of_risk, convexity = mean
    if convexity == 0:
        return x - level, 0.0, -1.0
    root = math.sqrt(h)
    shock = x - level - price_of_risk * root + convexity * h
    return shock, convexity - 0.5 * price_of_risk / root, -root


@kernel
def filter_quadratic(
    x: Floats, mean: Mean, coefficients: Floats, start: float, start_slope: float, h: Floats,
    dh: Floats,
) -> float:  # fmt: skip
    omega, alpha, beta, gamma, theta, phi = coefficients
    persistence = alpha * (1 + theta * theta) + beta + gamma / 2
    variance = omega + persistence * start
    d_mean, d_omega, d_alpha = persistence * start_slope, 1.0, (1 + theta * theta) * start
    d_beta, d_gamma, d_theta, d_phi = start, start / 2, 2 * alpha * theta * start, 0.0
    for t in range(len(x) + 1):
        h[t] = variance
        dh[t, 0], dh[t, 1], dh[t, 2], dh[t, 3] = d_mean, d_omega, d_alpha, d_beta
        dh[t, 4], dh[t, 5], dh[t, 6] = d_gamma, d_theta, d_phi
        if t == len(x):
            break
        e, e_h, e_mean = _shock(x[t], variance, mean)
        root = math.sqrt(variance)
        shifted, fall = e - theta * root, min(e, 0.0)
        by_shock = 2 * (alpha * shifted + gamma * fall) + phi
        carry = beta - alpha * shifted * theta / root + by_shock * e_h
        d_mean = carry * d_mean + by_shock * e_mean
        d_omega = carry * d_omega + 1
        d_alpha = carry * d_alpha + shifted * shifted
        d_beta = carry * d_beta + variance
        d_gamma = carry * d_gamma + fall * fall
        d_theta = carry * d_theta - 2 * alpha * shifted * root
        d_phi = carry * d_phi + e
        variance = recursions.quadratic(variance, e, omega, alpha, beta, gamma, theta, phi)
    return variance


@kernel
def filter_component(
    x: Floats, mean: Mean, coefficients: Floats, start: float, start_slope: float, h: Floats,
    dh: Floats,
) -> float:  # fmt: skip
    """Returns the last day's trend, where the other filters return its variance."""
    omega, alpha, beta, rho, phi = coefficients
    h[0] = q = omega + rho * start
    dq = np.array([rho * start_slope, 1.0, 0.0, 0.0, start, 0.0])
    for j in range(6):
        dh[0, j] = dq[j]
    for t in range(len(x)):
        e, e_h, e_mean = _shock(x[t], h[t], mean)
        in_trend = (phi * 2 * e * e_mean, 1.0, 0.0, 0.0, q, e * e - h[t])
        in_excess = (alpha * 2 * e * e_mean, 0.0, e * e - q, h[t] - q, 0.0, 0.0)
        for j in range(6):
            d_square = 2 * e * e_h * dh[t, j]
            d_excess = alpha * (d_square - dq[j]) + beta * (dh[t, j] - dq[j]) + in_excess[j]
            dq[j] = rho * dq[j] + phi * (d_square - dh[t, j]) + in_trend[j]
            dh[t + 1, j] = dq[j] + d_excess
        h[t + 1], q = recursions.component(h[t], q, e, omega, alpha, beta, rho, phi)
    return q


@kernel
def filter_exponential(
    x: Floats, mean: Mean, coefficients: Floats, start: float, start_slope: float, h: Floats,
    dh: Floats,
) -> float:  # fmt: skip
    omega, alpha, beta, gamma = coefficients
    log_h = omega + beta * math.log(start)
    d_log = np.array([beta * start_slope / start, 1.0, 0.0, math.log(start), 0.0])
    for t in range(len(x) + 1):
        h[t] = math.exp(log_h)
        for j in range(5):
            dh[t, j] = h[t] * d_log[j]
        if t == len(x):
            break
        e, e_h, e_mean = _shock(x[t], h[t], mean)
        root = math.sqrt(h[t])
        z = e / root
        by_z = gamma + (alpha if z > 0 else -alpha)
        carry = beta + by_z * (e_h * root - z / 2)
        direct = (by_z * e_mean / root, 1.0, abs(z) - families.MEAN_ABS_NORMAL, log_h, z)
        for j in range(5):
            d_log[j] = carry * d_log[j] + direct[j]
        log_h = recursions.exponential(log_h, z, omega, alpha, beta, gamma)
    return h[-1]


@kernel
def filter_lagged(
    x: Floats, mean: Mean, coefficients: Floats, start: float, start_slope: float, h: Floats,
    dh: Floats,
) -> float:  # fmt: skip
    """`coefficients` is omega, then each lag's alpha and beta."""
    for t in range(len(x) + 1):
        variance = coefficients[0]
        for j in range(dh.shape[1]):
            dh[t, j] = 1.0 if j == 1 else 0.0
        for lag in range(1, len(coefficients) // 2 + 1):
            alpha, beta = coefficients[2 * lag - 1], coefficients[2 * lag]
            if lag > t:
                past, e = start, math.sqrt(start)
                dh[t, 0] += (alpha + beta) * start_slope
            else:
                past = h[t - lag]
                e, e_h, e_mean = _shock(x[t - lag], past, mean)
                carry = beta + 2 * alpha * e * e_h
                for j in range(dh.shape[1]):
                    dh[t, j] += carry * dh[t - lag, j]
                dh[t, 0] += 2 * alpha * e * e_mean
            dh[t, 2 * lag] += e * e
            dh[t, 2 * lag + 1] += past
            variance = recursions.lagged(past, e, alpha, beta, variance)
        h[t] = variance
    return h[-1]


@kernel
def log_likelihood(x: Floats, mean: Mean, h: Floats, dh: Floats, gradient: Floats) -> float:
    """The log-likelihood of a filtered sample, or NaN if a variance is out of range."""
    gradient[:] = 0.0
    total, product = len(x) * math.log(2 * math.pi), 1.0
    for t in range(len(x)):
        if not 1e-30 < h[t] < 1e30:
            return math.nan
        e, e_h, e_mean = _shock(x[t], h[t], mean)
        precision = 1 / h[t]
        pull = e * precision
        by_variance = 0.5 * (pull * pull - precision) - pull * e_h
        for j in range(len(gradient)):
            gradient[j] += by_variance * dh[t, j]
        gradient[0] -= pull * e_mean
        total += e * pull
        product *= h[t]
        if t % 8 == 7:  # one logarithm serves eight days
            total += math.log(product)
            product = 1.0
    return -0.5 * (total + math.log(product))


@kernel
def shocks(x: Floats, mean: Mean, h: Floats) -> Floats:
    """Three rows: each day's shock, and its derivatives in the variance and the mean."""
    rows = np.empty((3, len(x)))
    for t in range(len(x)):
        rows[0, t], rows[1, t], rows[2, t] = _shock(x[t], h[t], mean)
    return rows


FILTERS = {
    families.QUADRATIC: filter_quadratic,
    families.COMPONENT: filter_component,
    families.EXPONENTIAL: filter_exponential,
    families.LAGGED: filter_lagged,
}
