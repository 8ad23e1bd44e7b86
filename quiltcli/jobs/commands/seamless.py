"""quilt seamless"""

from collections.abc import Iterator

from quiltcli.errors import Role
from quiltcli.jobs.flags import tiling
from quiltcli.jobs.inputs import Inputs
from quiltcli.jobs.job import Job, Product, shared
from quiltcli.jobs.request import Request
from quiltcli.tasks.seamless import make_seamless
from quiltcli.wavefront.runner import Runner


def jobs(request: Request) -> list[Job]:
    return [request.job(make, path, {Role.IMAGE: path}) for path in request.samples()]


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    image, tile, match_on = inputs[Role.IMAGE], tiling(job.flags), inputs.all(Role.MATCH_MAP)
    result = make_seamless(image, tile=tile, match_on=match_on, **shared(job, inputs, runner))
    yield Product(result.image, Role.IMAGE, result)
