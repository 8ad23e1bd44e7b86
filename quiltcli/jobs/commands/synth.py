"""quilt synth"""

from collections.abc import Iterator
from functools import partial

from quiltcli.errors import Input
from quiltcli.jobs.flags import tiling
from quiltcli.jobs.inputs import Inputs, assign
from quiltcli.jobs.job import Job, Product, shared
from quiltcli.jobs.request import Request
from quiltcli.tasks.synth import synthesize_variants
from quiltcli.wavefront.runner import Runner

INSTEAD = "For the maps of one material, use quilt material."


def jobs(request: Request) -> list[Job]:
    paths = request.samples(mix := request.flags["mix"])
    ratio = 1 if request.flags["keep_border"] else 2
    job = partial(request.job, make, ratio=ratio, instead=INSTEAD)
    groups = [paths] if mix else [[path] for path in paths]
    return [job(group[0], assign(Input.SAMPLE, group), pixels_from=group) for group in groups]


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    for result in synthesize_variants(
        inputs.all(Input.SAMPLE),
        len(job.variants),
        job.flags["ratio"],
        size=job.flags["size"],
        tile=tiling(job.flags),
        keep_border=job.flags["keep_border"],
        match_on=inputs.all(Input.MATCH_MAP),
        **shared(job, inputs, runner),
    ):
        yield Product(result.image, inputs.having(Input.SAMPLE)[0], result)
