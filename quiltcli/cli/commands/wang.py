"""quilt wang"""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command

if TYPE_CHECKING:
    from quiltcli.cli.work import Product, Work

PARAMETERS = [
    flags.inputs("samples", "SAMPLE..."),
    *flags.section(
        "Common",
        flags.flag("--tile-size", "A tile's side in pixels.", int, default=256),
        flags.flag(
            "--colours --colors", "Edge colours: 2 make 16 tiles, 3 make 81.", int, default=2
        ),
        flags.OUTPUT,
        flags.file("--preview", "Write a random valid tiling."),
    ),
    *flags.section("Common", flags.PATCH, flags.SEED, flags.PRESET),
    *flags.section("Sample", *flags.SAMPLE),
    *flags.section("Material", *flags.MATERIAL),
    *flags.section("Method", *flags.JOINING, *flags.METHOD, flags.START),
    *flags.section("Inspection", *flags.VIEWS),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def wang(**given: Any) -> None:
    """Make Wang tiles, for surfaces that never repeat.

    \b
      quilt wang grass.png --tile-size 256 -o atlas.png

    Beside the atlas go a .json list of the tiles' edges and a .tsx tile set for Tiled.
    """
    from quiltcli.cli.request import Request
    from quiltcli.errors import OptionError
    from quiltcli.tasks.wang import atlas_shape

    request, shape = Request(given), atlas_shape(given["tile_size"], given["colours"])
    samples = request.expand(given["samples"])
    if len(samples) > 1:
        request.refuse_maps("a batch")
    if given["output"] == "-":
        raise OptionError("A tile set is three files, so --output cannot be -.")
    settings = {"tile_size": given["tile_size"], "colours": given["colours"]}
    jobs = [request.job(make, path, request.sample_roles([path]), settings) for path in samples]
    for job in jobs:
        root = os.path.splitext(job.variants[0]["image"])[0]
        job.variants[0] |= {"wang_json": f"{root}.json", "wang_tsx": f"{root}.tsx"}
        job.shape, job.preview_repeats = shape, 6 / given["colours"] ** 2
    request.run(jobs)


def make(work: "Work") -> Iterator["Product"]:
    from quiltcli.cli.work import Product
    from quiltcli.tasks import wang_tiles
    from quiltcli.views.tile_set import as_json, as_tsx

    sample, outputs = work.pixels("the sample"), work.job.variants[0]
    tiles = wang_tiles(sample, **work.keywords(sample))
    product = Product(tiles.image, "the sample", tiles)
    product.extras["wang_json"] = as_json(tiles)
    product.extras["wang_tsx"] = as_tsx(tiles, os.path.basename(outputs["image"]))
    if "preview" in outputs:
        product.extras["preview"] = tiles.tiling(seed=tiles.settings["seed"])
    yield product
