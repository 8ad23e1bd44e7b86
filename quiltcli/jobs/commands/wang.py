"""The work of `quilt wang`."""

import os
import re
from collections.abc import Iterator

from quiltcli.errors import Input, OptionError
from quiltcli.jobs.inputs.pictures import STREAM, Inputs
from quiltcli.jobs.job import Job
from quiltcli.jobs.kinds import Kind
from quiltcli.jobs.planning import material_jobs, note_materials
from quiltcli.jobs.product import Pixels, Product
from quiltcli.jobs.reading import read_maps
from quiltcli.jobs.request import Request
from quiltcli.tasks.wang import WangSet, atlas_shape, list_tiles, main_tile_size, plan_wang_tiles
from quiltcli.views.tile_set import as_json, as_tsx
from quiltcli.wavefront.runner import Runner

NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
NOT_IN_TILED = ".dds", ".exr", ".r16", ".raw"
PREVIEW_TILES = 6  # along each side


def jobs(request: Request) -> list[Job]:
    """Return a job for each material, or else for each picture, with its tile set's files."""
    flags = request.flags
    shape = atlas_shape(flags["tile_size"], flags["colours"])
    if flags["output"] == STREAM:
        raise OptionError("A tile set is three files, so --output cannot be -.")
    planned = material_jobs(request, make) or note_materials(
        [request.plan_job(make, path, {Input.SAMPLE: path}) for path in request.samples()]
    )
    for job in planned:
        paths = job.variants[0]
        if Kind.IMAGE not in paths:  # a material that was refused
            continue
        root = os.path.splitext(paths[Kind.IMAGE])[0]
        if NOT_XML.search(os.path.basename(root)):
            raise OptionError(
                f"A tile set is XML, which cannot hold the name {root!r}. Give another --output."
            )
        paths |= {Kind.WANG_JSON: f"{root}.json", Kind.WANG_TSX: f"{root}.tsx"}
        if paths[Kind.IMAGE].lower().endswith(NOT_IN_TILED):
            job.notes.append(
                f"Tiled cannot load {paths[Kind.IMAGE]}, so its tile set will be blank. "
                "Write the atlas as a PNG."
            )
        job.shape = shape
        job.preview_repeats = PREVIEW_TILES / flags["colours"] ** 2
    return planned


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    """Yield the one set: its atlases, their descriptions, and a random tiling as the preview."""
    flags = job.flags
    source = read_maps(job, inputs, runner.workers)
    decision = plan_wang_tiles(source, job.options, runner, flags["tile_size"], flags["colours"])
    side = main_tile_size(source, flags["tile_size"])
    tiles = list_tiles(side, flags["colours"])
    atlas_name = os.path.basename(job.variants[0][Kind.IMAGE])
    product = Product(decision)

    def preview() -> Pixels:
        tile_set = WangSet(**vars(product.result()), tile_size=side, tiles=tiles)
        tiling = tile_set.tiling(PREVIEW_TILES, PREVIEW_TILES, flags["seed"])
        return Pixels(tiling, source.main.input_name)

    product.special = {
        Kind.WANG_JSON: lambda: as_json(tiles, side),
        Kind.WANG_TSX: lambda: as_tsx(tiles, side, atlas_name),
        Kind.PREVIEW: preview,
    }
    yield product
