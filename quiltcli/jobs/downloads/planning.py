"""Planning the jobs whose input is a download, and whose output is a folder like it."""

import os
from pathlib import Path

from quiltcli import images
from quiltcli.errors import Input, InputName, OptionError, QuiltError, kind_of
from quiltcli.images.spaces import space_called
from quiltcli.jobs.downloads.companions.links import Curve, Link, extension
from quiltcli.jobs.downloads.grouping import MaterialFiles
from quiltcli.jobs.downloads.namesakes import tell_namesakes_apart
from quiltcli.jobs.downloads.offers import Offer, find_offers
from quiltcli.jobs.downloads.relinking import plan_rewrites, stated_spaces, top_folder
from quiltcli.jobs.inputs.archives import Location, is_zip
from quiltcli.jobs.inputs.identity import same_file
from quiltcli.jobs.inputs.names import as_argument, title_of
from quiltcli.jobs.inputs.pictures import STREAM, name_inputs
from quiltcli.jobs.job import Job, Make
from quiltcli.jobs.kinds import ENDLESS_FILES, Kind, Output
from quiltcli.jobs.outputs.destinations import Destinations, is_folder
from quiltcli.jobs.request import Request
from quiltcli.maps.material import check_shapes, main_index
from quiltcli.maps.names import assign_roles
from quiltcli.maps.reading import meaning_of
from quiltcli.raster.sizes import output_shape
from quiltcli.sample.straightening import framed_shape

CONTAINER_EXTENSIONS = ".zip", ".7z", ".rar", ".tar", ".gz", ".tgz", ".glb", ".gltf", ".usdz"
NO_SPACE = "raw", "none", "data", "auto"  # what companions call values that are taken as they are


def download_jobs(
    request: Request, make: Make, ratio: float = 1, *, endless: bool = False
) -> list[Job]:
    """Return a job for each material in the inputs. Its result is `ratio` times its size.

    An `endless` one also gets its two further maps and its shaders.
    """
    _check_output(request.flags["output"])
    offers = find_offers(request)
    request.batch = sum(len(offer.materials) or 1 for offer in offers) > 1
    tell_namesakes_apart(offers)
    planned = []
    for offer in offers:
        if offer.error:
            planned.append(Job(make, request.flags, offer.source, refusal=offer.error))
        for found in offer.materials:
            job = Job(make, request.flags, _job_name(offer, found), contents=request.contents)
            try:
                add_inputs(job, request, found, ratio)
            except QuiltError as error:
                job.refusal = error
            else:
                _add_outputs(job, request, found, _folder_for(request, offer, found), endless)
            if request.batch and request.flags["report"]:
                _add_own_command(job, request, offer, found)
            planned.append(job)
    return planned


def _add_own_command(job: Job, request: Request, offer: Offer, found: MaterialFiles) -> None:
    """Give a job the inputs and the --output that make it without the rest of its batch."""
    if len(offer.materials) > 1 and is_zip(offer.source):
        # No word names a part of a zip, so all of it is made.
        job.own_words = [as_argument(offer.source)]
        job.own_output = os.path.dirname(_folder_for(request, offer, found)) + os.sep
        return
    paths = [str(path) for path in (*found.maps, *found.companions)]
    folder = os.path.commonpath([os.path.dirname(os.path.abspath(path)) for path in paths])
    others = [each.maps[0] for each in offer.materials if each is not found]
    if is_zip(offer.source) or (os.path.isdir(offer.source) and not others):
        paths = [offer.source]
    elif os.path.isdir(offer.source) and not any(_lies_in(path, folder) for path in others):
        paths = [os.path.join(offer.source, os.path.relpath(folder, offer.source))]
    job.own_words = list(map(as_argument, paths))
    job.own_output = _folder_for(request, offer, found) + os.sep


def _lies_in(path: Location, folder: str) -> bool:
    """Whether a file is in a folder, at any depth."""
    return Path(os.path.abspath(path)).is_relative_to(os.path.abspath(folder))


def _check_output(output: str | None) -> None:
    """Refuse an --output that cannot be meant as a folder."""
    if output is None or is_folder(output):
        return
    is_picture = Path(output).suffix.lower() in images.READABLE
    if is_picture or output in ("", STREAM) or os.path.isfile(output):
        raise OptionError(f"--output {output} is no folder, and a material is several files.")


def _output_notes(output: str | None) -> list[str]:
    """Return a note if --output is named like one file that would hold a whole material."""
    if output and output.lower().endswith(CONTAINER_EXTENSIONS):
        return [f"{output} is a folder of maps, not a {Path(output).suffix} file."]
    return []


def _job_name(offer: Offer, found: MaterialFiles) -> str:
    """Return what messages call a material: its input, unless that holds several."""
    if len(offer.materials) == 1:
        return offer.source
    return os.path.join(os.path.dirname(found.maps[0]), found.names[0].title)


def _folder_for(request: Request, offer: Offer, found: MaterialFiles) -> str:
    """Return the folder for a material's maps. Several that go to one folder get subfolders."""
    if output := request.flags["output"]:
        return os.path.join(output, found.title) if request.batch else output
    if len(offer.materials) == 1:
        return f"{found.title}.quilt"
    return os.path.join(f"{title_of(offer.source)}.quilt", found.title)


def add_inputs(job: Job, request: Request, found: MaterialFiles, ratio: float) -> None:
    """Give a job its maps with their roles, its companions, and the size of its result."""
    assigned = assign_roles(found.names, [found.given.get(path) for path in found.maps])
    paths = [path for path, each in zip(found.maps, assigned) if each.role != "ignore"]
    roles = [each for each in assigned if each.role != "ignore"]
    maps = name_inputs(Input.MAP, paths)
    job.inputs = maps | name_inputs(Input.COMPANION, found.companions) | request.further_inputs()
    job.ignored = [path for path in found.maps if path not in paths]
    job.notes = list(found.notes)
    job.title = found.title
    if not maps:
        raise OptionError("A material needs at least one map that is not ignored.")
    job.roles = dict(zip(maps, roles))
    job.meanings = {name: meaning_of(role, request.options) for name, role in job.roles.items()}
    _add_spaces(job, request, found)
    job.main = [list(maps)[main_index([each.role for each in roles])]]
    shapes = [request.shape(path) for path in paths]
    check_shapes(shapes, [str(path) for path in paths])
    job.flags = request.flags_for(job.inputs[job.main[0]])
    shape = framed_shape(max(shapes), job.options, next(iter(maps)))
    job.shape = output_shape(shape, job.flags.get("ratio"), job.flags.get("size"), ratio)


def _add_spaces(job: Job, request: Request, found: MaterialFiles) -> None:
    """Give a job the spaces in which the companions say that its colours are."""
    stated = stated_spaces(found)
    for name, meaning in job.meanings.items():
        called, is_default = stated.get(os.path.abspath(job.inputs[name]), ("", False))
        if not called or not (meaning.colour or meaning.emissive):
            continue
        if is_default and not request.header(job.inputs[name]).is_float:
            continue
        if space := space_called(called):
            job.spaces[name] = space
        elif job.flags["format"] and called.lower() not in NO_SPACE:
            job.notes.append(
                f"{job.inputs[name]} is said to be in {called}, which quilt does not know. "
                "Check its colours."
            )


def refuse_own_folder(job: Job, folder: str) -> None:
    """Refuse an output folder that holds any of a job's maps, which would spoil that download."""
    homes = {os.path.dirname(job.inputs[name]) or "." for name in job.roles}
    if any(same_file(home, folder) for home in homes):
        raise OptionError(f"--output {folder} is the input's own folder. Give another.")


def _add_outputs(
    job: Job, request: Request, found: MaterialFiles, folder: str, endless: bool
) -> None:
    """Give a job the paths of each variant's maps, companions and views."""
    refuse_own_folder(job, folder)
    job.notes += _output_notes(request.flags["output"])
    files: dict[Output, str] = {}
    placed = {}
    for name, file in _files_in_folder(job, request, found).items():
        files[_output_of(job, name)] = str(file)
        curve = _new_curve(job, request, name)
        placed[os.path.abspath(job.inputs[name])] = Link(file.as_posix(), curve, name in job.roles)
    job.rewrites = plan_rewrites(found, placed, job.notes)
    if endless:
        _add_endless_files(job, files, found.title)

    def in_folder(seed: int) -> dict[Output, str]:
        subfolder = f"{found.title}-{seed}" if job.flags.get("variants") else ""
        return {output: os.path.join(folder, subfolder, file) for output, file in files.items()}

    views = request.further_outputs(Destinations(f"{found.title}.material", request.batch))
    job.variants = request.variant_outputs(views, in_folder)
    job.in_manifest = [variant[output] for variant in job.variants for output in files]
    job.preview_repeats = 0
    request.output_folders += map(os.path.dirname, job.in_manifest)


def _output_of(job: Job, name: InputName) -> Output:
    """Return the output that stands for a map or a companion."""
    return Kind.IMAGE if name in job.main else name


def _add_endless_files(job: Job, files: dict[Output, str], title: str) -> None:
    """Add the names of an endless material's further files to those of its maps."""
    job.notes += _godot_notes(title, [files[_output_of(job, name)] for name in job.roles])
    further: dict[Output, str] = {kind: title + kind.value for kind in ENDLESS_FILES}
    for name in sorted(set(further.values()).intersection(files.values())):
        raise OptionError(
            f"An endless material has its own {name}, and {job.name} has a file of that name too. "
            f"Rename it, or leave it out with --map ignore={name}."
        )
    files |= further


def _godot_notes(title: str, maps: list[str]) -> list[str]:
    """Return a note if an endless material's maps have a format that Godot does not import."""
    from quiltcli.jobs.downloads.companions.godot import LOADABLE

    refused = ", ".join(sorted(set(map(extension, maps)).difference(LOADABLE)))
    if not refused:
        return []
    resource = title + Kind.GODOT_MATERIAL.value
    return [f"{resource} names {refused} maps, which Godot does not take. Use --format png."]


def _files_in_folder(job: Job, request: Request, found: MaterialFiles) -> dict[InputName, Path]:
    """Return each map's and companion's path within the output folder, the main map's first."""
    own: dict[InputName, Location] = {
        name: job.inputs[name]
        for name in (*job.main, *job.inputs)
        if kind_of(name) in (Input.MAP, Input.COMPANION)
    }
    # The folders under a companion are kept. Any others are flattened.
    top = top_folder(found)
    files = {}
    for name, path in own.items():
        file = _file_name(request, path) if name in job.roles else os.path.basename(path)
        home = Path(os.path.abspath(path)).parent
        below = home.relative_to(top) if top and home.is_relative_to(top) else Path()
        files[name] = below / file
    return files


def _file_name(request: Request, path: Location) -> str:
    """Return a map's own name, with another extension if asked or if its own cannot be written."""
    own = Path(path)
    wanted = request.flags["format"]
    ending = own.suffix.lower()
    writable = ending in images.FORMATS and not (ending == ".dds" and request.header(path).is_float)
    if writable and wanted in (None, ending[1:]):
        return own.name
    return own.stem + (f".{wanted}" if wanted else request.default_extension([path]))


def _new_curve(job: Job, request: Request, name: InputName) -> Curve | None:
    """Return the transfer curve that --format converts an input to, if it does."""
    wanted = request.flags["format"]
    if name not in job.roles or wanted in (None, "tif"):
        return None
    becomes_float = wanted == "exr"
    if request.header(job.inputs[name]).is_float == becomes_float:
        return None
    if job.meanings[name].colour or job.meanings[name].emissive:
        return "linear" if becomes_float else "sRGB"
    return None if becomes_float else "raw"
