"""quilt synth"""

from collections.abc import Iterator

from quiltcli.errors import Role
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
    return [
        request.job(
            make,
            group[0],
            assign(Role.SAMPLE, group),
            pixels_from=group,
            ratio=ratio,
            instead=INSTEAD,
        )
        for group in ([paths] if mix else [[path] for path in paths])
    ]


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    for result in synthesize_variants(
        inputs.all(Role.SAMPLE),
        len(job.variants),
        job.flags["ratio"],
        size=job.flags["size"],
        tile=tiling(job.flags),
        keep_border=job.flags["keep_border"],
        match_on=inputs.all(Role.MATCH_MAP),
        **shared(job, inputs, runner),
    ):
        yield Product(result.image, inputs.having(Role.SAMPLE)[0], result)
