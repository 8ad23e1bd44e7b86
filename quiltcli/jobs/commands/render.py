"""quilt render"""

from collections.abc import Iterator

from quiltcli.errors import Input, OptionError, QuiltError
from quiltcli.jobs.inputs import Inputs, assign, open_input
from quiltcli.jobs.job import FURTHER_MAPS, Job, Product
from quiltcli.jobs.request import Request
from quiltcli.plans.file import load_plan
from quiltcli.rendering.painting import paint
from quiltcli.sample.framing import Treatment
from quiltcli.wavefront.runner import Runner


def jobs(request: Request) -> list[Job]:
    flags = request.flags
    if not any(given := (flags["inputs"], flags["normal_inputs"], flags["label_inputs"])):
        raise OptionError("There is nothing to render. Give an IMAGE or a --normal map.")
    with open_input(flags["plan"], request.contents) as file:
        try:
            mix = len(load_plan(file).atlas.shapes) > 1
        except QuiltError as error:
            raise error.naming({Input.PLAN: flags["plan"]}) from None
    groups: list[tuple[list[str], Input]] = []
    for found, kind in zip(map(request.expand, given), FURTHER_MAPS):
        groups += [(found, kind)] if mix and found else [([path], kind) for path in found]
    request.batch, plan, planned = len(groups) > 1, assign(Input.PLAN, [flags["plan"]]), []
    for paths, kind in groups:
        maps = assign(Input.MAP, paths)
        planned.append(request.job(make, paths[0], maps | plan, pixels_from=paths))
        planned[-1].meanings |= dict.fromkeys(maps, request.meaning(kind))
    return planned


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    with inputs.open(Input.PLAN) as file:
        plan, first = load_plan(file), inputs.having(Input.MAP)[0]
    treatment = Treatment(job.meanings[first], bool(job.flags["level"]), job.flags["delight"])
    image = paint(plan, inputs.all(Input.MAP), treatment, None, inputs.get(Input.SAMPLE_MASK))
    yield Product(image, first, plan=plan)
