"""The work of `quilt render`."""

import os
from collections.abc import Iterator

from quiltcli.errors import Input, OptionError, QuiltError
from quiltcli.jobs.inputs.names import as_argument
from quiltcli.jobs.inputs.pictures import Inputs, name_inputs, open_input
from quiltcli.jobs.job import Job
from quiltcli.jobs.planning import material_jobs, note_materials
from quiltcli.jobs.product import Product
from quiltcli.jobs.reading import read_maps
from quiltcli.jobs.request import Request
from quiltcli.maps.material import same_shape
from quiltcli.plans.file import load_plan
from quiltcli.plans.plan import Plan, sample_shapes
from quiltcli.raster.arrays import Pair
from quiltcli.tasks.render import plan_replay
from quiltcli.wavefront.runner import Runner

FLAGS = {Input.MAP: (), Input.NORMAL_MAP: ("--normal",), Input.LABEL_MAP: ("--label",)}


def jobs(request: Request) -> list[Job]:
    """Return a job for each material, or else for each map. Each reads the plan."""
    flags = request.flags
    plan = _read_plan(request)  # a bad plan is one error, not one for each job
    planned = material_jobs(request, make, endless=bool(plan.endless))
    planned = planned or _picture_jobs(request, plan)
    for job in planned:
        job.inputs[Input.PLAN] = flags["plan"]
        if job.shape:
            job.shape = _rendered_shape(plan, job.shape)
    return planned


def _rendered_shape(plan: Plan, shape: Pair) -> Pair | None:
    """Return the result's rows and columns for a map's, or None if the map does not fit."""
    base = sample_shapes(plan)[0]
    if not same_shape(shape, base):
        return None
    return round(plan.size[0] * shape[0] / base[0]), round(plan.size[1] * shape[1] / base[1])


def _picture_jobs(request: Request, plan: Plan) -> list[Job]:
    """Return a job for each map. The plan of a mix takes all maps of a kind together."""
    flags = request.flags
    given = {
        Input.MAP: flags["inputs"],
        Input.NORMAL_MAP: flags["normal_inputs"],
        Input.LABEL_MAP: flags["label_inputs"],
    }
    if not any(given.values()):
        raise OptionError("There is nothing to render. Give an IMAGE or a --normal map.")
    mix = len(sample_shapes(plan)) > 1
    groups: list[tuple[list[str], Input]] = []
    for kind, arguments in given.items():
        paths = request.expand_folders(arguments)
        if mix and paths:
            groups.append((paths, kind))
        else:
            groups += [([path], kind) for path in paths]
    request.batch = len(groups) > 1
    planned = []
    for paths, kind in groups:
        maps = name_inputs(Input.MAP, paths)
        job = request.plan_job(make, paths[0], maps, pixels_from=paths)
        job.meanings |= dict.fromkeys(maps, request.meaning(kind))
        job.own_words = [word for path in paths for word in (*FLAGS[kind], as_argument(path))]
        planned.append(job)
    # Maps that are named one by one were given their kinds on purpose.
    return note_materials(planned) if any(map(os.path.isdir, flags["inputs"])) else planned


def _read_plan(request: Request) -> Plan:
    """Load the plan, with its file's name in any error."""
    path = request.flags["plan"]
    if os.path.isdir(path):
        raise QuiltError(
            f"{path} is a folder, and a plan must come first. "
            "To get one, repeat the run that you want to replay: quilt material --save-plan FILE."
        )
    with open_input(path, request.contents) as file:
        try:
            return load_plan(file)
        except QuiltError as error:
            raise error.naming({Input.PLAN: path}) from None


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    """Yield the one replay."""
    with inputs.open(Input.PLAN) as file:
        plan = load_plan(file)
    yield Product(plan_replay(plan, read_maps(job, inputs, runner.workers), job.options))
