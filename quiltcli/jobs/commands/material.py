"""The work of `quilt material`, which is that of `synth` on whole downloads."""

from quiltcli.jobs.commands.synth import default_ratio, make
from quiltcli.jobs.downloads import download_jobs
from quiltcli.jobs.job import Job
from quiltcli.jobs.request import Request


def jobs(request: Request) -> list[Job]:
    """Return a job for each material in the inputs."""
    return download_jobs(request, make, default_ratio(request.flags))
