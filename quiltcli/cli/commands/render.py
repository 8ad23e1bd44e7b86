"""quilt render"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from quiltcli.cli import flags
from quiltcli.cli.command import Command

if TYPE_CHECKING:
    from quiltcli.cli.work import Product, Work

PARAMETERS = [
    flags.inputs("plan", "PLAN", several=False),
    click.Argument(["images"], metavar="IMAGE...", type=flags.PATH, nargs=-1),
    *flags.section("Common", flags.OUTPUT, flags.NORMAL, flags.NORMAL_FORMAT),
    *flags.section("As in the run that saved the plan", flags.DELIGHT, flags.SAMPLE_MASK),
    *flags.section("Running", *flags.RUNNING),
]


@click.command(cls=Command, params=PARAMETERS)
def render(**given: Any) -> None:
    """Replay a saved plan on other maps of its sample.

    \b
      quilt synth albedo-1k.png --save-plan wall.npz
      quilt render wall.npz albedo-4k.png --normal normal-4k.png

    A map may be a whole multiple of the sample's size. The plan of a mix takes one map a sample.
    """
    from quiltcli.cli.job import open_input
    from quiltcli.cli.request import Request
    from quiltcli.errors import OptionError, QuiltError
    from quiltcli.tasks import load_plan

    request = Request(given)
    if not (given["images"] or given["normals"]):
        raise OptionError("There is nothing to render. Give an IMAGE or a --normal map.")
    with open_input(given["plan"], request.contents) as file:
        try:
            mix = len(load_plan(file).atlas.shapes) > 1
        except QuiltError as error:
            raise QuiltError(str(error).replace("the plan", given["plan"], 1)) from None
    groups = []
    for kind, normal in (("images", None), ("normals", given["normal_format"])):
        found = request.expand(given[kind])
        groups += [(found, normal)] if mix and found else [([path], normal) for path in found]
    request.batch = len(groups) > 1
    jobs = []
    for paths, normal in groups:
        inputs = (
            {f"image {k}": path for k, path in enumerate(paths, 1)}
            if mix
            else {"the map": paths[0]}
        )
        inputs["the plan"] = given["plan"]
        if given["sample_mask"]:
            inputs["the sample mask"] = given["sample_mask"]
        jobs.append(request.job(make, paths[0], inputs, {"normal": normal}, pixels_from=paths))
    request.run(jobs)


def make(work: "Work") -> Iterator["Product"]:
    from quiltcli import tasks
    from quiltcli.cli.job import open_input
    from quiltcli.cli.work import Product
    from quiltcli.engine.lighting import delight
    from quiltcli.engine.resize import resize_nearest
    from quiltcli.tasks.inputs import as_mask

    job, roles = work.job, work.numbered("image") or ["the map"]
    with open_input(job.inputs["the plan"], job.contents) as file:
        plan = tasks.load_plan(file)
    maps = [work.pixels(role) for role in roles]
    if job.settings["delight"] and not job.settings["normal"]:
        usable = work.optional("the sample mask")
        if usable is not None:
            usable = as_mask(usable, "the sample mask", plan.atlas.shapes[0], "the plan's sample")
            usable = resize_nearest(usable, (len(maps[0]), maps[0].shape[1]))
        maps = [delight(image, None if len(maps) > 1 else usable) for image in maps]
    yield Product(tasks.render(plan, maps, normal=job.settings["normal"]), roles[0])
