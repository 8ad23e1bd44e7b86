"""quilt fill"""

from collections.abc import Iterator

from quiltcli.errors import Role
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
    planned = [
        request.job(
            make, path, {Role.IMAGE: path}, pixels_from=[path, other or path], instead=INSTEAD
        )
        for path in request.samples()
    ]
    for job in planned:
        job.shape = job.shape and extended(job.shape, margins)
    return planned


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    options = shared(job, inputs, runner)
    for seed in range(job.flags["seed"], job.flags["seed"] + len(job.variants)):
        options["seed"] = seed
        result = fill(
            inputs[Role.IMAGE],
            inputs[Role.MASK] if Role.MASK in inputs.paths else inputs.picture(Role.IMAGE).voids,
            extend=job.flags["extend"] or 0,
            tile=tiling(job.flags),
            sample=inputs.get(Role.SAMPLE),
            match_on=inputs.all(Role.MATCH_MAP),
            **options,
        )
        yield Product(result.image, Role.IMAGE, result)
