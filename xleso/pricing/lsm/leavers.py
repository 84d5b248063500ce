"""Leavers who exercise optimally within their window, in the simulation.

On each day of leaving every path branches: a share of its weight follows that day's leavers'
boundary to the end of their window, and the rest goes on as before.
"""

import numpy as np

from xleso.pricing.lsm.paths import Flows, Paths, follow, levels_at
from xleso.pricing.lsm.preparation import unhedged
from xleso.pricing.lsm.steps import Simulation
from xleso.pricing.lsm.training import Leaver, Policy
from xleso.units import Floats, Ints


def cash_with_leavers(simulation: Simulation, policy: Policy, paths: Paths, stream: int) -> Floats:
    """Each path's hedged cash flow, from the grant date."""
    cash, weight = np.zeros(paths.x.size), np.ones(paths.x.size)
    held, day = np.arange(paths.x.size), 0
    for leaver in policy.leavers:
        later, _, chance, _ = leaver.departure
        flows = follow(simulation, policy.hedges, policy.boundary, paths, stream, day, later)
        cash[held] += weight * flows.cash
        kept = flows.weight > 0
        if not kept.any():
            return cash
        held, weight = held[kept], (weight * flows.weight)[kept]
        paths, day = _chosen(flows.end, kept), later
        cash[held] += weight * chance * _leave(simulation, leaver, paths, stream).cash
        weight *= 1 - chance
    last = simulation.days.carry.size
    cash[held] += (
        weight * follow(simulation, policy.hedges, policy.boundary, paths, stream, day, last).cash
    )
    return cash


def days_saved(
    simulation: Simulation, policy: Policy, paths: Paths, stream: int, ended: Ints
) -> float:
    """Over all paths: how much sooner options end than if leavers too waited until `ended`."""
    total, day, bare = 0.0, 0, unhedged(simulation.days)
    for leaver in policy.leavers:
        later, expiry, _, share = leaver.departure
        kept = ended > later
        if not kept.any():
            break
        flows = follow(simulation, bare, policy.boundary, _chosen(paths, kept), stream, day, later)
        paths, day = flows.end, later
        own = _leave(simulation, leaver._replace(hedges=bare), paths, stream).ended
        ended = ended[kept]
        total += share * float((np.minimum(ended, expiry) - own).sum())
    return total


def _leave(simulation: Simulation, leaver: Leaver, paths: Paths, stream: int) -> Flows:
    """From just before the decision on the day of leaving."""
    day, expiry, _, _ = leaver.departure
    boundary = np.zeros((expiry + 1, leaver.boundary.shape[1]))
    boundary[day:] = leaver.boundary
    flows = follow(simulation, leaver.hedges, boundary, paths, stream, day, expiry)
    at_once = paths.x >= levels_at(simulation, boundary[day], paths.policy, paths.state)
    flows.cash[at_once], flows.ended[at_once] = -np.expm1(-paths.x[at_once]), day
    return flows


def _chosen(paths: Paths, kept: np.ndarray) -> Paths:
    return Paths._make(np.ascontiguousarray(a[..., kept]) for a in paths)
