"""Reading a job's files into the maps that the library works on."""

import re
from dataclasses import replace
from pathlib import Path

from quiltcli.errors import Input, InputName
from quiltcli.jobs.inputs.pictures import Inputs
from quiltcli.jobs.job import Job
from quiltcli.maps.material import Map, MapSet
from quiltcli.maps.names import parse_names
from quiltcli.maps.reading import SCALAR_ROLES, lone_map, material_map
from quiltcli.raster.arrays import shape_of
from quiltcli.raster.checks import checked_map_scale
from quiltcli.raster.threads import map_in_threads

NAMED_LIKE_NORMALS = re.compile("(?i)normal|nrm")


def read_maps(job: Job, inputs: Inputs, workers: int) -> MapSet:
    """Decode all that a job quilts, and find out what each map is, using `workers` threads."""
    if job.roles:
        maps = map_in_threads(lambda name: _with_role(job, inputs, name), list(job.roles), workers)
    else:
        main = _fit_to_delight(job, read_lone(job, inputs, job.main))
        maps = [main, *(_read_further_map(job, inputs, name, main) for name in job.further)]
    return MapSet(maps, inputs.usable_mask(), inputs.all(Input.MATCH_MAP))


def read_lone(job: Job, inputs: Inputs, input_names: list[InputName]) -> Map:
    """Read one picture that has no role, or the several of a mix."""
    first = input_names[0]
    images = [inputs[name] for name in input_names]
    return lone_map(images, first, job.meanings[first], inputs.names[first])


def _fit_to_delight(job: Job, main: Map) -> Map:
    """Return a lone picture, which under --delight should be a colour and not a map of amounts.

    One whose name says otherwise is left as it is if the colour is among the run's inputs. Alone,
    it is evened as was asked, with a note.
    """
    if not job.flags.get("delight") or not main.meaning.colour:
        return main
    stems = [Path(path).stem for path in (main.name, *job.flags.get("inputs", ()))]
    own, *others = parse_names(stems)
    if not own.sure or own.role not in SCALAR_ROLES or not main.meaning.scalar:
        return main
    if any(name.role == "colour" and name.material == own.material for name in others):
        return replace(main, meaning=replace(main.meaning, colour=False))
    note = f"--delight evened out {main.name}, which by its name is a map of {own.role}, not light."
    return replace(main, notes=(note,))


def _with_role(job: Job, inputs: Inputs, input_name: InputName) -> Map:
    """Read one map of a material."""
    name = inputs.names[input_name]
    return material_map(name, input_name, inputs[input_name], job.roles[input_name], job.options)


def _read_further_map(job: Job, inputs: Inputs, input_name: InputName, main: Map) -> Map:
    """Read a map that --with, --normal or --label gives beside the `main` picture."""
    checked_map_scale(shape_of(inputs[input_name]), shape_of(main.pixels), input_name)
    each = read_lone(job, inputs, [input_name])
    # --delight is for the main picture alone.
    each = replace(each, meaning=replace(each.meaning, colour=False))
    turns = job.flags["flip"] or job.flags["rotate"]
    if turns and not each.meaning.direction and NAMED_LIKE_NORMALS.search(Path(each.name).stem):
        note = f"If {each.name} is a normal map, give it with --normal, so that its vectors turn."
        return replace(each, notes=(note,))
    return each
