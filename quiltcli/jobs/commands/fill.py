"""quilt fill"""

from collections.abc import Iterator

from quiltcli.errors import Role
from quiltcli.jobs.inputs import Inputs
from quiltcli.jobs.job import Job, Product, shared
from quiltcli.jobs.request import Request
from quiltcli.tasks.fill import fill
from quiltcli.wavefront.runner import Runner


def jobs(request: Request) -> list[Job]:
    if other := request.flags["sample"]:
        request.refuse_maps("--from")
        request.refuse_plan("--from")
    return [
        request.job(make, path, {Role.IMAGE: path}, pixels_from=[path, other or path])
        for path in request.samples()
    ]


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    result = fill(
        inputs[Role.IMAGE],
        inputs.get(Role.MASK),
        sample=inputs.get(Role.SAMPLE),
        match_on=inputs.all(Role.MATCH_MAP),
        **shared(job, inputs, runner),
    )
    yield Product(result.image, Role.IMAGE, result)
