"""quilt transfer"""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command
from quiltcli.cli.parsers import NUMBER, NUMBERS, PATCH
from quiltcli.errors import OptionError
from quiltcli.options import MATCHES

if TYPE_CHECKING:
    from quiltcli.cli.work import Product, Work

OWN = "passes", "shrink", "alpha", "match", "strength", "ratio", "size"
PARAMETERS = [
    flags.inputs("source", "SOURCE", several=False),
    flags.inputs("targets", "TARGET..."),
    *flags.section(
        "Common",
        flags.flag("--strength", "0 is mostly texture, 1 mostly target.", NUMBER, default=0.5),
        flags.ratio("target", 1),
        flags.SIZE,
        flags.OUTPUT,
        flags.file("--mask", "Redraw only this mask's white area.", "MASK"),
        flags.SEED,
        flags.PRESET,
    ),
    *flags.section(
        "Correspondence",
        flags.flag("--match", "What is compared.  [default: blurred; paper: luminance]", MATCHES),
        flags.file("--source-guide", "Labels painted over the source, in flat colours."),
        flags.file("--target-guide", "Where each label goes; replaces the target's tones."),
    ),
    *flags.section(
        "Passes",
        flags.flag(flags.PATCH_NAMES, "The first pass's patch.  [default: auto; paper: 27]", PATCH),
        flags.flag("--passes", "How many passes.  [default: 3]", int),
        flags.flag(
            "--shrink",
            "Each pass's patch over the last one's.  [default: 2/3]",
            NUMBER,
            default=2 / 3,
        ),
        flags.flag(
            "--alpha",
            "The texture's weight: one value, or one a pass.  [default: 0.1 to 0.9]",
            NUMBERS,
        ),
        flags.file("--save-passes", "Keep each pass's picture here.", "FOLDER"),
    ),
    *flags.section("Tiling", flags.TILE, flags.TILE_AXIS, flags.PREVIEW),
    *flags.section("Source", *flags.SAMPLE),
    *flags.section("Method", *flags.JOINING, *flags.METHOD, flags.START),
    *flags.section("Inspection", *flags.VIEWS, flags.SAVE_PLAN),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def transfer(**given: Any) -> None:
    """Redraw a picture out of a texture.

    \b
      quilt transfer stone.png portrait.jpg
      quilt transfer stone.png portrait.jpg --strength 0.8 -r 2

    The target decides the mix, so --balance, --max-copy and --candidates are off unless given.
    The overlap defaults to 0.25.
    """
    from quiltcli.cli.destinations import Destinations
    from quiltcli.cli.request import Request
    from quiltcli.tasks.passes import alpha_schedule
    from quiltcli.tasks.redraw import check_transfer

    check_transfer(*(given[n] for n in ("shrink", "strength", "source_guide", "target_guide")))
    if given["mask"] and given["save_plan"]:
        raise OptionError(
            "--save-plan replays on maps of one picture, so it cannot go with --mask."
        )
    if given["save_passes"]:
        given["save_passes"] = os.path.join(given["save_passes"], "")
    request, passes = Request(given), len(alpha_schedule(given["alpha"], given["passes"]))
    settings = {name: given[name] for name in OWN if given[name] is not None}
    settings |= {"tile": request.tile, "keep_passes": bool(given["save_passes"])}
    further = request.roles(
        the_mask="mask", the_source_guide="source_guide", the_target_guide="target_guide"
    )
    jobs = []
    for target in request.expand(given["targets"]):
        inputs = {"the source": given["source"], "the target": target} | further
        shown = [given["source"], target] if given["mask"] else [given["source"]]
        jobs.append(request.job(make, target, inputs, settings, pixels_from=shown))
        for number in range(1, passes + 1) if given["save_passes"] else ():
            ending = f".pass-{number}{request.default_extension(shown)}"
            path = Destinations(target).of(given["save_passes"], "--save-passes", ending)
            jobs[-1].variants[0][f"pass {number}"] = path
    request.run(jobs)


def make(work: "Work") -> Iterator["Product"]:
    from quiltcli import tasks
    from quiltcli.cli.work import Product

    source = work.pixels("the source")
    result = tasks.transfer(
        source,
        work.pixels("the target"),
        mask=work.optional("the mask"),
        source_guide=work.optional("the source guide"),
        target_guide=work.optional("the target guide"),
        **work.keywords(source),
    )
    product = Product(result.image, "the target" if result.plan.partial else "the source", result)
    product.extras |= {f"pass {number}": image for number, image in enumerate(result.passes, 1)}
    yield product
