"""Ways to find the next patch. A method is a subclass of `Search`."""

from quiltcli.engine.search.exact import ExactSearch
from quiltcli.engine.search.fast import FastSearch
from quiltcli.engine.search.query import Search
from quiltcli.engine.search.random import RandomSearch
from quiltcli.engine.settings import Settings
from quiltcli.raster.arrays import Array

METHODS: dict[str, type[Search]] = {
    "exact": ExactSearch,
    "fast": FastSearch,
    "random": RandomSearch,
}


def make_search(
    layers: list[Array], allowed: Array, settings: Settings, count: int, ranked: bool = False
) -> Search:
    """Build the search that the settings name. `ranked` asks for a ranking even if they do not.

    The other arguments are those of `Search`.
    """
    method = settings.search
    if method == "exact" and (settings.ranked or ranked):
        # Penalties and candidates need a ranking, which FastSearch also gives at full scale.
        method = "fast"
    return METHODS[method](layers, allowed, settings, count)
