"""Planning the inputs of a blend. Each of the two is a folder, a zip or a lone picture."""

import copy
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from quiltcli.errors import Input, OptionError
from quiltcli.jobs.downloads.grouping import MaterialFiles
from quiltcli.jobs.downloads.listing import files_under
from quiltcli.jobs.downloads.materials import inputs_matching
from quiltcli.jobs.downloads.offers import find_offers
from quiltcli.jobs.downloads.planning import add_inputs, download_jobs
from quiltcli.jobs.inputs.archives import Location, is_zip, members
from quiltcli.jobs.inputs.pictures import STREAM, Inputs
from quiltcli.jobs.job import Job, Make
from quiltcli.jobs.product import Product
from quiltcli.jobs.request import Request
from quiltcli.maps.names import assign_roles, parse_names
from quiltcli.maps.reading import meaning_of
from quiltcli.options import MapRole
from quiltcli.wavefront.runner import Runner


def is_download(path: str) -> bool:
    """Whether an input is a folder or a zip, and not a lone picture."""
    return path != STREAM and (is_zip(path) or os.path.isdir(path))


def split_request(request: Request) -> list[Request]:
    """Return a request for each input alone, with those of the --map that name a file of it."""
    flags = request.flags
    sources = flags["inputs"]
    roles = [*flags["roles"], *_shared_role(sources)]
    requests = []
    for source in sources:
        files = _files_of(source, flags["output"]) if roles else ()
        own = tuple((role, file) for role, file in roles if inputs_matching(file, files))
        alone = copy.copy(request)  # which shares what has been read
        alone.flags = flags | {"inputs": (source,), "roles": own, "sample_mask": None}
        requests.append(alone)
    for role, file in roles:
        if not any((role, file) in each.flags["roles"] for each in requests):
            raise OptionError(f"--map {role}={file} names no file of {' or '.join(sources)}.")
    return requests


def writing_job(request: Request, make: Make) -> Job:
    """Return the job for a request's one input, with the outputs of `material` or `synth`."""
    (source,) = request.flags["inputs"]
    if is_download(source):
        _only_material(request)  # raises if there are several
        (job,) = download_jobs(request, make)
    else:
        wanted = request.flags["format"]
        extension = f".{wanted}" if wanted else None
        job = request.plan_job(make, source, {Input.MAP: source}, extension=extension)
        _read_as_material(job, request)
    if job.refusal:
        raise job.refusal
    return job


def reading_job(request: Request) -> Job:
    """Return a job that reads a request's one input, and has no outputs."""
    (source,) = request.flags["inputs"]
    job = Job(_make_nothing, request.flags, source)
    if is_download(source):
        add_inputs(job, request, _only_material(request), ratio=1)
    else:
        request.header(source)  # raises if it cannot be read
        job.inputs = {Input.MAP: source}
        _read_as_material(job, request)
    return job


def _make_nothing(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    """Yield the products of a job that only reads: none."""
    return iter(())


def _shared_role(sources: tuple[str, ...]) -> list[tuple[MapRole, str]]:
    """Return the ROLE and FILE of a --map for each of two lone pictures whose names share a role.

    One name alone proves little: "rusty_metal" ends in a role, and is a photograph.
    """
    first, second = (parse_names([Path(path).stem])[0] for path in sources)
    if any(map(is_download, sources)) or not (first.sure and second.sure):
        return []
    if first.role is None or first.role == "ignore" or first.role != second.role:
        return []
    return [(first.role, path) for path in sources]


def _files_of(source: str, output: str | None) -> Sequence[Location]:
    """Return the files in a folder or a zip, or else the lone picture."""
    if not is_download(source):
        return [source]
    return members(source) if is_zip(source) else files_under(source, output)


def _only_material(request: Request) -> MaterialFiles:
    """Return the material in a request's folder or zip, and refuse one that holds several."""
    offers = find_offers(request)
    for offer in offers:
        if offer.error:
            raise offer.error
    found = [material for offer in offers for material in offer.materials]
    if len(found) > 1:
        titles = ", ".join(material.title for material in found)
        raise OptionError(
            f"{request.flags['inputs'][0]} holds {len(found)} materials: {titles}. "
            "Give a folder or a .zip that holds one."
        )
    return found[0]


def _read_as_material(job: Job, request: Request) -> None:
    """Make a job's lone picture a material of one map: the colour, unless it was given a role."""
    role, file = next(iter(request.flags["roles"]), ("colour", job.name))
    if role == "ignore":
        raise OptionError(f"--map ignore={file} leaves nothing to blend.")
    (assigned,) = assign_roles(parse_names([Path(job.name).stem]), [role])
    job.roles = {Input.MAP: assigned}
    job.meanings[Input.MAP] = meaning_of(assigned, request.options)
