"""quilt seamless"""

from collections.abc import Iterator

from quiltcli.errors import Input
from quiltcli.jobs.flags import tiling
from quiltcli.jobs.inputs import Inputs
from quiltcli.jobs.job import Job, Product, shared
from quiltcli.jobs.request import Request
from quiltcli.tasks.seamless import make_seamless
from quiltcli.wavefront.runner import Runner


def jobs(request: Request) -> list[Job]:
    return [request.job(make, path, {Input.IMAGE: path}) for path in request.samples()]


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    image, tile, match_on = inputs[Input.IMAGE], tiling(job.flags), inputs.all(Input.MATCH_MAP)
    result = make_seamless(image, tile=tile, match_on=match_on, **shared(job, inputs, runner))
    yield Product(result.image, Input.IMAGE, result)
