"""quilt wang"""

import os
import re
from collections.abc import Iterator

from quiltcli.errors import Input, OptionError
from quiltcli.jobs.inputs import STREAM, Inputs
from quiltcli.jobs.job import Job, Kind, Product, shared
from quiltcli.jobs.request import Request
from quiltcli.tasks.wang import atlas_shape, wang_tiles
from quiltcli.views.tile_set import as_json, as_tsx
from quiltcli.wavefront.runner import Runner

NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def jobs(request: Request) -> list[Job]:
    flags = request.flags
    shape = atlas_shape(flags["tile_size"], flags["colours"])
    if flags["output"] == STREAM:
        raise OptionError("A tile set is three files, so --output cannot be -.")
    planned = [request.job(make, path, {Input.SAMPLE: path}) for path in request.samples()]
    for job in planned:
        root = os.path.splitext(job.variants[0][Kind.IMAGE])[0]
        if NOT_XML.search(os.path.basename(root)):
            raise OptionError(
                f"A tile set is XML, which cannot hold the name {root!r}. Give another --output."
            )
        job.variants[0] |= {Kind.WANG_JSON: f"{root}.json", Kind.WANG_TSX: f"{root}.tsx"}
        job.shape, job.preview_repeats = shape, 6 / flags["colours"] ** 2
    return planned


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    flags, outputs = job.flags, job.variants[0]
    sample, size, match_on = inputs[Input.SAMPLE], flags["tile_size"], inputs.all(Input.MATCH_MAP)
    tiles = wang_tiles(
        sample, size, flags["colours"], match_on=match_on, **shared(job, inputs, runner)
    )
    product = Product(tiles.image, Input.SAMPLE, tiles)
    product.extras[Kind.WANG_JSON] = as_json(tiles.tiles, size)
    product.extras[Kind.WANG_TSX] = as_tsx(tiles.tiles, size, os.path.basename(outputs[Kind.IMAGE]))
    if Kind.PREVIEW in outputs:
        product.extras[Kind.PREVIEW] = tiles.tiling(seed=flags["seed"])
    yield product
