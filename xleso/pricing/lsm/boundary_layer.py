"""The regression for the adjusted strike, which must resolve a layer one day's move wide.

The holder exercises where waiting is worth no more than the payoff plus (1 - m) x strike. The value
jumps there, and few ordinary paths come close enough to measure it. So fresh paths start exactly on
the boundary. Their surplus over that threshold is regressed on the variance knots, and the boundary
moves until the fitted surplus is nil.
"""

import math

import numpy as np

from xleso.pricing.dynamics import CONSTANT
from xleso.pricing.lsm.paths import Paths, follow, levels_at
from xleso.pricing.lsm.preparation import PROBING, deviations, knots_of
from xleso.pricing.lsm.steps import Axis, Hedges, Simulation
from xleso.pricing.timeline import NEVER
from xleso.units import Floats
from xleso.volatility.families import COMPONENT

_LEAST_ROUNDS, _MOST_ROUNDS = 2, 14
_BLOCK = 2_560  # paths to a job: more than usual, since most end within days


def _hats(axis: Axis, values: Floats) -> Floats:
    if axis.size == 1:
        return np.ones((values.size, 1))
    return np.maximum(1 - np.abs(values[:, None] - knots_of(axis)) / axis.step, 0.0)


class BoundaryLayer:
    def __init__(self, simulation: Simulation, m: float, copies: int, training_paths: int) -> None:
        self.simulation, self.handicap, self.copies = simulation, 1 - m, copies
        depth = simulation.trends.size * simulation.ratios.size
        each = math.ceil(training_paths * depth**0.25 / 2 / copies)
        # A golden-ratio lattice covers the variance knots evenly.
        across, along = (np.arange(each) + 0.5) / each, np.arange(each) * 0.6180339887 % 1
        trend = simulation.trends.low + across * simulation.trends.step * (
            simulation.trends.size - 1
        )
        ratio = simulation.ratios.low + along * simulation.ratios.step * (
            simulation.ratios.size - 1
        )
        hats = (
            _hats(simulation.trends, trend)[:, :, None]
            * _hats(simulation.ratios, ratio)[:, None, :]
        )
        hats = hats.reshape(each, depth)
        self.weights = (hats / hats.sum(axis=0)).T.copy()  # by knot and path
        self.noise = np.sum(self.weights**2, axis=1)
        self.trend, self.variance = (
            np.tile(np.exp(trend), copies),
            np.tile(np.exp(trend + ratio), copies),
        )
        self.policy, self.ids = np.repeat(np.arange(copies), each), np.arange(copies * each)
        self.levels = np.zeros((copies, depth))  # on the latest day that was fitted
        self.rounds = 0
        self.floors = np.append(np.full(simulation.days.carry.size, NEVER), 0.0)  # by day

    def fit(self, hedges: Hedges, boundary: Floats, day: int, later: int, cloud: Paths) -> None:
        """Fill `boundary` from `day` up to `later`, the next day that has been fitted."""
        days = self.simulation.days
        state = self._states(cloud)
        daily = days.decisions[day + 1]
        ahead = later - day if daily else 1 + int(np.argmax(days.decisions[day + 1 :]))
        daily_move = deviations(self.simulation, day, day + ahead)
        reach = math.sqrt(ahead) * daily_move
        ceiling = min(max(float(np.sort(cloud.x[:1024])[-3]), 0.0), 30.0) + 1 + 30 * daily_move
        end, ramp = self.levels, np.arange(ahead if daily else 1)[:, None] / ahead
        gain, before = np.ones_like(end), np.zeros_like(end)
        block, floors = boundary[day : day + ramp.size], self.floors[day : day + ramp.size]
        block[:], floors[:] = end.ravel(), end.min()
        for attempt in range(1, _MOST_ROUNDS + 1):
            surplus, noise = self._surplus(hedges, boundary, day, state)
            threshold = self.handicap * np.exp(-self.levels)
            # Raising the boundary by `reach` takes about 1.25 thresholds off the surplus.
            step = np.clip(surplus / (1.25 * threshold + noise + 1e-12), -1, 1)
            stuck = np.where(step > 0, self.levels >= ceiling, self.levels <= 0)
            far = (np.abs(surplus) > 4 * noise + 0.1 * threshold) & ~stuck
            # At a blackout or a dividend the boundary jumps: stride out until past it.
            gain = np.where(far & (step * before > 0), 2 * gain, np.maximum(gain / 4, 1))
            before = step * far
            self.levels = np.clip(self.levels + gain * reach * step, 0.0, ceiling)
            block[:] = self.levels.ravel() + ramp * (end - self.levels).ravel()
            floors[:] = block.min(axis=1)
            if attempt >= _LEAST_ROUNDS and not far.any():
                break

    def _states(self, cloud: Paths) -> Floats:
        model, count = self.simulation.model, self.ids.size
        if model.family == CONSTANT:
            return np.ones((1, count))
        if model.family == COMPONENT:
            return np.array([self.variance, self.trend])
        state = cloud.state[
            :, self.ids % cloud.x.size
        ]  # longer lags keep the shapes that paths have
        return np.ascontiguousarray(state * self.variance / state[0])

    def _surplus(
        self, hedges: Hedges, boundary: Floats, day: int, state: Floats
    ) -> tuple[Floats, Floats]:
        """The fitted surplus at each copy's knots, and its standard error."""
        self.rounds += 1
        x = levels_at(self.simulation, boundary[day], self.policy, state)
        paths = Paths(self.ids + self.rounds * self.ids.size, self.policy, x, state)
        rest = day, boundary.shape[0] - 1, _BLOCK, self.floors
        cash = follow(self.simulation, hedges, boundary, paths, PROBING, *rest).cash
        surplus = (cash - 1 + (1 - self.handicap) * np.exp(-x)).reshape(self.copies, -1)
        fitted = np.einsum("cp,kp->ck", surplus, self.weights)
        squares = np.einsum("p,kp->k", np.mean(surplus**2, axis=0), self.weights)
        spread = squares - np.mean(fitted**2, axis=0)
        return fitted, np.sqrt(np.maximum(spread, 0.0) * self.noise)
