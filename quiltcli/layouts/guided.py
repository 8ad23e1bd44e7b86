"""The stage of a pass that follows a guiding picture, as those of a transfer and of a fill do."""

from quiltcli.engine.canvas import Canvas
from quiltcli.engine.cell_grid import CellGrid
from quiltcli.engine.search import make_search
from quiltcli.engine.settings import Settings
from quiltcli.engine.stage import Guidance, Stage
from quiltcli.raster.arrays import Array
from quiltcli.sample.prepared import Sample


def guided_stage(
    settings: Settings,
    sample: Sample,
    grid: CellGrid,
    canvas: Canvas,
    guidance: Guidance,
    *,
    allowed: Array,
    ranked: bool = False,
) -> Stage:
    """Return a stage whose patches must match the guidance as well as their overlaps.

    `allowed` marks the positions in the atlas that a patch may come from. The search must be
    `ranked` if the stage is to be given an alignment.
    """
    search = make_search([sample.features, guidance.offered], allowed, settings, len(grid), ranked)
    guides = guidance.guides(grid.extent)
    return Stage(
        settings,
        sample.atlas,
        grid,
        search,
        canvas,
        guides=guides,
        overlap_weight=guidance.coherence,
    )
