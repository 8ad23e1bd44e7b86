"""quilt synth"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command

if TYPE_CHECKING:
    from quiltcli.cli.work import Product, Work

VARIANTS = flags.flag("--variants", "Make N results from consecutive seeds.", int, metavar="N")
MIX = flags.flag("--mix", "Make one texture from all the samples.")
PARAMETERS = [
    flags.inputs("samples", "SAMPLE..."),
    *flags.section("Common", flags.ratio("sample", 2), flags.SIZE, flags.OUTPUT, flags.TILE),
    *flags.section("Common", flags.PATCH, flags.SEED, VARIANTS, flags.PRESET),
    *flags.section("Tiling", flags.TILE_AXIS, flags.PREVIEW),
    *flags.section("Sample", MIX, *flags.SAMPLE),
    *flags.section("Material", *flags.MATERIAL),
    *flags.section("Method", *flags.JOINING, *flags.METHOD, flags.START),
    *flags.section("Inspection", *flags.VIEWS),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def synth(**given: Any) -> None:
    """Grow a texture from a sample.

    \b
      quilt synth stone.png -r 2
      quilt synth stone.png --size 1024x1024 --tile -o floor.png
      quilt synth photos/ -o grown/
    """
    from quiltcli.cli.request import Request

    request = Request(given)
    samples = request.expand(given["samples"], given["mix"])
    if len(samples) > 1:
        request.refuse_maps("--mix" if given["mix"] else "a batch")
    settings = {"ratio": given["ratio"], "size": given["size"], "tile": request.tile}
    request.run(
        [
            request.job(
                make, group[0], request.sample_roles(group), settings, pixels_from=group, ratio=2
            )
            for group in ([samples] if given["mix"] else [[path] for path in samples])
        ]
    )


def make(work: "Work") -> Iterator["Product"]:
    from quiltcli.cli.work import Product
    from quiltcli.tasks import synthesize_variants

    samples = work.samples()
    for result in synthesize_variants(samples, len(work.job.variants), **work.keywords(samples[0])):
        yield Product(result.image, next(iter(work.job.inputs)), result)
