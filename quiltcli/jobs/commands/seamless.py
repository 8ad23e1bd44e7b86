"""The work of `quilt seamless`."""

from collections.abc import Iterator

from quiltcli.errors import Input
from quiltcli.jobs.flags import tiling
from quiltcli.jobs.inputs.pictures import Inputs
from quiltcli.jobs.job import Job
from quiltcli.jobs.planning import material_jobs, note_materials
from quiltcli.jobs.product import Product
from quiltcli.jobs.reading import read_maps
from quiltcli.jobs.request import Request
from quiltcli.tasks.seamless import plan_seamless
from quiltcli.wavefront.runner import Runner


def jobs(request: Request) -> list[Job]:
    """Return a job for each material, or else for each picture."""
    return material_jobs(request, make) or note_materials(
        [request.plan_job(make, path, {Input.IMAGE: path}) for path in request.samples()]
    )


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    """Yield the one result."""
    source = read_maps(job, inputs, runner.workers)
    yield Product(plan_seamless(source, job.options, runner, tiling(job.flags)))
