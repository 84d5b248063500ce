"""An engine as a function, for work that values an option many times.

Each engine is imported when it is chosen, so that a closed form does not pay for either.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from xleso.pricing.sampling import COMMON_PATHS
from xleso.pricing.scope import needs_simulation
from xleso.pricing.timeline import timeline
from xleso.terms import Market, Option, Valuation

if TYPE_CHECKING:
    from xleso.pricing.grid.mesh import Mesh

Engine = Callable[[Option, Market], Valuation]


def default_engine(market: Market, life: bool = False) -> Engine:
    """The grid wherever it applies, and otherwise the simulation."""
    if needs_simulation(market):
        from xleso.pricing.lsm import lsm

        return partial(lsm, paths=COMMON_PATHS, life=life)
    from xleso.pricing.grid import grid

    return partial(grid, life=life)


def steady_mesh(option: Option, market: Market, coarseness: float = 1.0) -> "Mesh | None":
    """A mesh that stays put while the inputs are bumped, or None if `default_engine` needs none."""
    # Without GARCH the mesh is tied to the volatility, and is far finer than a bump.
    if market.garch is None or needs_simulation(market):
        return None
    from xleso.pricing.grid import choose_mesh

    return choose_mesh(option, market, timeline(option, market), coarseness)


def steady_engine(option: Option, market: Market) -> Engine:
    """`default_engine`, on the `steady_mesh`."""
    if (mesh := steady_mesh(option, market)) is None:
        return default_engine(market)
    from xleso.pricing.grid import grid_on_mesh

    return partial(grid_on_mesh, mesh=mesh)
