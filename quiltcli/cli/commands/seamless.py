"""quilt seamless"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command

if TYPE_CHECKING:
    from quiltcli.cli.work import Product, Work

PARAMETERS = [
    flags.inputs("images", "IMAGE..."),
    *flags.section("Common", flags.OUTPUT, flags.PREVIEW, flags.TILE_AXIS),
    *flags.section("Common", flags.PATCH, flags.SEED, flags.PRESET),
    *flags.section("Sample", *flags.SAMPLE),
    *flags.section("Material", *flags.MATERIAL),
    *flags.section("Method", *flags.JOINING, *flags.METHOD),
    *flags.section("Inspection", *flags.VIEWS),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def seamless(**given: Any) -> None:
    """Make a picture tile, at its own size.

    \b
      quilt seamless wall.png --preview check.png

    Only a band of half a patch along the edges changes, unless you add --delight.
    The tolerance defaults to 0.1.
    """
    from quiltcli.cli.request import Request

    request = Request(given)
    images = request.expand(given["images"])
    if len(images) > 1:
        request.refuse_maps("a batch")
    further, settings = request.roles(), {"tile": request.tile}
    request.run(
        [request.job(make, path, {"the image": path} | further, settings) for path in images]
    )


def make(work: "Work") -> Iterator["Product"]:
    from quiltcli.cli.work import Product
    from quiltcli.tasks import make_seamless

    image = work.pixels("the image")
    result = make_seamless(image, **work.keywords(image))
    yield Product(result.image, "the image", result)
