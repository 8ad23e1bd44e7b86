"""The work of `quilt sweep`."""

from collections.abc import Iterator

from quiltcli.errors import Input
from quiltcli.jobs.flags import keywords
from quiltcli.jobs.inputs.pictures import Inputs
from quiltcli.jobs.job import Job
from quiltcli.jobs.kinds import Kind
from quiltcli.jobs.product import Pixels, Product
from quiltcli.jobs.request import Request
from quiltcli.tasks.sweep import sweep
from quiltcli.wavefront.runner import Runner


def jobs(request: Request) -> list[Job]:
    """Return a job for each sample."""
    paths = request.expand_folders(request.flags["inputs"])
    return [request.plan_job(make, path, {Input.SAMPLE: path}, extension=".png") for path in paths]


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    """Yield the contact sheet, which has no plan of its own."""
    sheet = sweep(
        inputs[Input.SAMPLE],
        job.flags["ratio"],
        size=job.flags["size"],
        patch_sizes=job.flags["patch_sizes"] or [None],
        overlaps=job.flags["overlaps"] or [None],
        tolerances=job.flags["tolerances"] or [None],
        sample_mask=inputs.usable_mask(),
        runner=runner,
        **keywords(job.flags),
    )
    yield Product(None, {Kind.IMAGE: lambda: Pixels(sheet)})
