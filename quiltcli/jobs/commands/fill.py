"""quilt fill"""

from collections.abc import Iterator

from quiltcli.errors import Input
from quiltcli.jobs.flags import tiling
from quiltcli.jobs.inputs import Inputs
from quiltcli.jobs.job import Job, Product, shared
from quiltcli.jobs.request import Request
from quiltcli.tasks.fill import as_margins, extended, fill
from quiltcli.wavefront.runner import Runner

INSTEAD = "If one input marks the hole, put --mask before it."


def jobs(request: Request) -> list[Job]:
    if other := request.flags["sample"]:
        request.refuse_maps("--from")
        request.refuse_plan("--from")
    margins = as_margins(request.flags["extend"] or 0)
    planned = []
    for path in request.samples():
        seen = [path, other or path]
        job = request.job(make, path, {Input.IMAGE: path}, pixels_from=seen, instead=INSTEAD)
        job.shape = job.shape and extended(job.shape, margins)
        planned.append(job)
    return planned


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    options = shared(job, inputs, runner)
    for seed in range(job.flags["seed"], job.flags["seed"] + len(job.variants)):
        options["seed"] = seed
        result = fill(
            inputs[Input.IMAGE],
            inputs[Input.MASK] if Input.MASK in inputs.paths else inputs.picture(Input.IMAGE).voids,
            extend=job.flags["extend"] or 0,
            tile=tiling(job.flags),
            sample=inputs.get(Input.SAMPLE),
            match_on=inputs.all(Input.MATCH_MAP),
            **options,
        )
        yield Product(result.image, Input.IMAGE, result)
