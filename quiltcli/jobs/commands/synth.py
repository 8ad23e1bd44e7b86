"""The work of `quilt synth`."""

from collections.abc import Iterator

from quiltcli.errors import Input
from quiltcli.jobs.flags import Flags, tiling
from quiltcli.jobs.inputs.pictures import Inputs, name_inputs
from quiltcli.jobs.job import Job
from quiltcli.jobs.planning import note_materials
from quiltcli.jobs.product import Product
from quiltcli.jobs.reading import read_maps
from quiltcli.jobs.request import Request
from quiltcli.tasks.synth import material_light, plan_growth
from quiltcli.wavefront.runner import Runner

USE_MATERIAL = "For the maps of one material, use quilt material."


def jobs(request: Request) -> list[Job]:
    """Return a job for each sample, or one for all with --mix."""
    mix = request.flags["mix"]
    paths = request.samples(mix)
    groups = [paths] if mix else [[path] for path in paths]
    planned = [
        request.plan_job(
            make,
            group[0],
            name_inputs(Input.SAMPLE, group),
            pixels_from=group,
            ratio=default_ratio(request.flags),
            batch_hint=USE_MATERIAL,
        )
        for group in groups
    ]
    return note_materials(planned, USE_MATERIAL)


def default_ratio(flags: Flags) -> int:
    """Return the result's sides over the sample's, where no flag gives a size."""
    return 1 if flags["keep_border"] else 2


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    """Yield each grown variant."""
    decisions = plan_growth(
        read_maps(job, inputs, runner.workers),
        job.options,
        runner,
        ratio=job.flags["ratio"],
        size=job.flags["size"],
        tile=tiling(job.flags),
        keep_border=job.flags["keep_border"],
        endless=job.flags.get("endless", False),
        variants=len(job.variants),
        light=material_light(job.options) if job.roles else "noted",
    )
    return map(Product, decisions)
