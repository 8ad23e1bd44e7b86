"""The work of `quilt material`, which is that of `synth` on whole downloads."""

from quiltcli.jobs.commands.synth import default_ratio, make
from quiltcli.jobs.downloads.planning import download_jobs
from quiltcli.jobs.flags import tiling
from quiltcli.jobs.job import Job
from quiltcli.jobs.request import Request
from quiltcli.layouts.endless import check_endless


def jobs(request: Request) -> list[Job]:
    """Return a job for each material in the inputs."""
    flags = request.flags
    if flags["endless"]:
        check_endless(
            request.options, flags["ratio"], tile=tiling(flags), keep_border=flags["keep_border"]
        )
    return download_jobs(request, make, default_ratio(flags), endless=flags["endless"])
