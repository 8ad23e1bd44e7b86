"""quilt fill"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command

if TYPE_CHECKING:
    from quiltcli.cli.work import Product, Work

PARAMETERS = [
    flags.inputs("images", "IMAGE..."),
    *flags.section(
        "Common",
        flags.file("--mask", "White marks the hole.  [default: what is transparent]", "MASK"),
        flags.file("--from sample", "Take the texture from another picture.", "SAMPLE"),
    ),
    *flags.section("Common", flags.OUTPUT, flags.PATCH, flags.SEED, flags.PRESET),
    *flags.section("Sample", flags.SAMPLE_MASK, flags.FLIP, flags.ROTATE),
    *flags.section("Material", *flags.MATERIAL),
    *flags.section("Method", *flags.JOINING, *flags.METHOD),
    *flags.section("Inspection", *flags.VIEWS),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def fill(**given: Any) -> None:
    """Fill a hole with texture.

    \b
      quilt fill wall.png --mask hole.png

    Pixels further than one overlap from the hole do not change. The tolerance defaults to 0.1.
    """
    from quiltcli.cli.request import Request
    from quiltcli.errors import OptionError

    request = Request(given)
    images, other = request.expand(given["images"]), given["sample"]
    if len(images) > 1 or other:
        request.refuse_maps("--from" if other else "a batch")
    if other and given["save_plan"]:
        raise OptionError(
            "--save-plan replays on maps of one picture, so it cannot go with --from."
        )
    further = request.roles(the_mask="mask", the_sample="sample")
    request.run(
        [
            request.job(
                make, path, {"the image": path} | further, {}, pixels_from=[path, other or path]
            )
            for path in images
        ]
    )


def make(work: "Work") -> Iterator["Product"]:
    from quiltcli import tasks
    from quiltcli.cli.work import Product

    image, mask = work.pixels("the image"), work.optional("the mask")
    result = tasks.fill(image, mask, sample=work.optional("the sample"), **work.keywords(image))
    yield Product(result.image, "the image", result)
