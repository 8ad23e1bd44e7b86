"""quilt render"""

from collections.abc import Iterator
from functools import partial

from quiltcli.errors import OptionError, QuiltError, Role
from quiltcli.jobs.inputs import Inputs, assign, open_input
from quiltcli.jobs.job import FURTHER_MAPS, Job, Make, Product
from quiltcli.jobs.request import Request
from quiltcli.tasks.plan_file import load_plan
from quiltcli.tasks.render import render
from quiltcli.wavefront.runner import Runner


def jobs(request: Request) -> list[Job]:
    flags = request.flags
    if not (flags["inputs"] or flags["normals"] or flags["labels"]):
        raise OptionError("There is nothing to render. Give an IMAGE or a --normal map.")
    with open_input(flags["plan"], request.contents) as file:
        try:
            mix = len(load_plan(file).atlas.shapes) > 1
        except QuiltError as error:
            raise error.naming({Role.PLAN: flags["plan"]}) from None
    groups: list[tuple[list[str], Make]] = []
    for given, role in zip((flags["inputs"], flags["normals"], flags["labels"]), FURTHER_MAPS):
        found, maker = request.expand(given), partial(make, role=role)
        groups += [(found, maker)] if mix and found else [([path], maker) for path in found]
    request.batch, plan = len(groups) > 1, assign(Role.PLAN, [flags["plan"]])
    return [
        request.job(maker, paths[0], assign(Role.MAP, paths) | plan, pixels_from=paths)
        for paths, maker in groups
    ]


def make(job: Job, inputs: Inputs, runner: Runner, role: Role = Role.MAP) -> Iterator[Product]:
    with inputs.open(Role.PLAN) as file:
        plan = load_plan(file)
    image = render(
        plan,
        inputs.all(Role.MAP),
        normal=job.flags["normal_format"] if role is Role.NORMAL_MAP else None,
        label=role is Role.LABEL_MAP,
        level=bool(job.flags["level"]),
        packed=job.flags["packed"],
        delight=job.flags["delight"],
        sample_mask=inputs.get(Role.SAMPLE_MASK),
    )
    yield Product(image, inputs.having(Role.MAP)[0], plan=plan)
