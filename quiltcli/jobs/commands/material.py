"""quilt material"""

import io
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from quiltcli import images
from quiltcli.errors import Input, OptionError, QuiltError, kind_of
from quiltcli.jobs import materials
from quiltcli.jobs.archives import Location, is_zip, members
from quiltcli.jobs.companions import is_gltf, needed_by, with_names
from quiltcli.jobs.destinations import Destinations, is_folder
from quiltcli.jobs.flags import keywords, tiling
from quiltcli.jobs.inputs import STREAM, Inputs, assign
from quiltcli.jobs.job import Job, Kind, Output, Product
from quiltcli.jobs.manifest import files_under
from quiltcli.jobs.materials import Found, title_of
from quiltcli.jobs.request import Request
from quiltcli.maps.material import Map, check_shapes, main_map, meaning_of
from quiltcli.maps.names import AssignedRole, assign_roles
from quiltcli.options import Options
from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.sizes import output_shape
from quiltcli.raster.threads import map_in_threads
from quiltcli.sample.straightening import framed_shape
from quiltcli.tasks.material import grow_variants
from quiltcli.views.gltf import as_glb
from quiltcli.views.lit import lit_preview
from quiltcli.wavefront.runner import Runner


def jobs(request: Request) -> list[Job]:
    flags = request.flags
    if (output := flags["output"]) is not None and not is_folder(output):
        picture = Path(output).suffix.lower() in images.READABLE
        if picture or output in ("", STREAM) or os.path.isfile(output):
            raise OptionError(f"--output {output} is no folder, and a material is several files.")
    offered = _offered(request)
    request.batch = sum(len(found) if isinstance(found, list) else 1 for _, found in offered) > 1
    titles = [each.title for _, found in offered if isinstance(found, list) for each in found]
    planned = []
    for source, found in offered:
        if isinstance(found, QuiltError):
            planned.append(Job(make, flags, source, {}, [{}], {}, refusal=found, is_material=True))
            continue
        for each in found:
            home = os.path.dirname(each.maps[0])
            if titles.count(each.title) > 1:  # such as stone/1k and wood/1k
                above = Path(os.path.relpath(home, source)).parts[:-1]
                each.title = "_".join([*(above or Path(home).absolute().parts[-2:-1]), each.title])
            own = each.title if len(found) == 1 else title_of(source)
            folder = flags["output"] or f"{own}.quilt"
            if request.batch if flags["output"] else len(found) > 1:
                folder = os.path.join(folder, each.title)
            name = source if len(found) == 1 else os.path.join(home, each.names[0].title)
            planned.append(_job(request, each, name, folder))
    return planned


def _offered(request: Request) -> list[tuple[str, list[Found] | QuiltError]]:
    """Each input's materials, or what is wrong with it. Loose files are one input."""
    flags, given = request.flags, request.flags["inputs"]
    if not (given or flags["roles"]):
        taken = "".join(f" {kind.flag} is to write {at}." for kind, at in request.named().items())
        raise OptionError(f"There is nothing to grow. Give a folder, a .zip, or the maps.{taken}")
    if STREAM in given:
        raise OptionError("A material is several files, so it cannot come from standard input.")

    def shape_of(path: Location) -> Pair | None:
        with suppress(QuiltError):
            return request.shape(path)
        return None

    def listing(path: str) -> list[Location]:
        files = members(path) if is_zip(path) else files_under(path, flags["output"])
        return [file for file in files if file != flags["sample_mask"]]

    sources = [path for path in given if is_zip(path) or os.path.isdir(path)]
    loose = [path for path in given if path not in sources]
    if flags["roles"]:
        files = [file for path in sources for file in listing(path)]
        found = materials.overruled(files, loose, flags["roles"], shape_of)
        return [(given[0] if given else str(found.maps[0]), [found])]
    offered: list[tuple[str, list[Found] | QuiltError]] = []
    for path in sources:
        try:
            held = materials.find_materials(files := listing(path), shape_of)
            # A download that was unpacked beside itself counts once.
            titles = {title for m in held for title in (m.title, Path(m.maps[0]).parent.name)}
            zips = [
                f for f in files if isinstance(f, str) and is_zip(f) and Path(f).stem not in titles
            ]
            sources += zips
            for each in held:
                named = (
                    p
                    for gltf in each.companions
                    if is_gltf(gltf)
                    for p in needed_by(gltf, files, each.notes)
                )
                each.companions += [path for path in dict.fromkeys(named) if path not in each.maps]
            if held:
                offered.append((path, held))
            elif not zips:
                raise QuiltError(
                    f"There are no maps in {path}. Their names should end in a role, such as "
                    "_color or _height; or give each one's role with --map."
                )
        except QuiltError as error:
            offered.append((path, error))
    return offered + ([(loose[0], materials.loose_materials(loose, shape_of))] if loose else [])


def _job(request: Request, found: Found, name: str, folder: str) -> Job:
    flags = request.flags
    job = Job(make, flags, name, {}, [{}], request.contents, preview_repeats=0, is_material=True)
    try:
        given = [found.given.get(path) for path in found.maps]
        decided = assign_roles(found.names, given)
        paths = [path for path, part in zip(found.maps, decided) if part.role != "ignore"]
        parts = [part for part in decided if part.role != "ignore"]
        inputs = assign(Input.MAP, paths) | assign(Input.COMPANION, found.companions)
        job.make, job.inputs, job.notes = (
            partial(make, parts=parts),
            inputs | request.further(),
            list(found.notes),
        )
        job.meanings = {
            input_name: meaning_of(part, request.options) for input_name, part in zip(inputs, parts)
        }
        if not paths:
            raise OptionError("A material needs at least one map that is not ignored.")
        check_shapes(shapes := list(map(request.shape, paths)), list(map(str, paths)))
        shape = framed_shape(max(shapes), request.options, next(iter(inputs)))
        job.shape = output_shape(shape, flags["ratio"], flags["size"], 2)
    except QuiltError as error:
        job.refusal = error
        return job
    for home in {os.path.dirname(path) or "." for path in paths}:
        if os.path.realpath(home) == os.path.realpath(folder):
            raise OptionError(f"--output {folder} is the input's own folder. Give another.")
    main = Input.MAP.each(len(paths))[main_map([part.role for part in parts])]
    files: dict[Output, str] = {}
    top = Path(found.companions[0] if found.companions else paths[0]).parent
    nested = bool(found.companions) and all(top in Path(path).parents for path in inputs.values())
    for input_name, path in sorted(inputs.items(), key=lambda item: item[0] != main):
        own = (
            _renamed(request, path) if kind_of(input_name) is Input.MAP else os.path.basename(path)
        )
        # Maps stay in their folder under a file that names them.
        below = os.path.relpath(os.path.dirname(path) or ".", top) if nested else ""
        files[Kind.IMAGE if input_name == main else input_name] = os.path.normpath(
            os.path.join(below, own)
        )
    job.notes += _companion_notes(found, paths, files.values())
    job.variants = request.variants(
        request.outputs(Destinations(f"{found.title}.material", request.batch)),
        lambda seed: {
            output: os.path.join(folder, f"{found.title}-{seed}" if flags["variants"] else "", file)
            for output, file in files.items()
        },
    )
    request.folders += map(os.path.dirname, job.maps)
    return job


def _renamed(request: Request, path: Location) -> str:
    own, wanted = Path(path), request.flags["format"]
    deep_dds = (ending := own.suffix.lower()) == ".dds" and request.header(path).is_float
    if ending in images.FORMATS and not deep_dds and wanted in (None, ending[1:]):
        return own.name
    return own.stem + (f".{wanted}" if wanted else request.default_extension([path]))


def _companion_notes(found: Found, maps: list[Location], written: Collection[str]) -> list[str]:
    renamed = {*map(os.path.basename, maps)} - {*map(os.path.basename, written)}
    return [
        f"{Path(path).name} is copied as it is, but its maps have new names."
        for path in found.companions
        if renamed and materials.is_companion(path) and not is_gltf(path)
    ]


def make(
    job: Job, inputs: Inputs, runner: Runner, parts: Sequence[AssignedRole] = ()
) -> Iterator[Product]:
    flags, wanted, options = job.flags, job.variants[0], Options(**keywords(job.flags))
    input_name = inputs.having(Input.MAP)
    pixels = map_in_threads(inputs.__getitem__, input_name, runner.workers)
    maps = [
        Map(inputs.names[w], w, image, part) for w, image, part in zip(input_name, pixels, parts)
    ]
    main = maps[main_map([part.role for part in parts])]
    names = [
        [
            os.path.basename(at)
            for at in (each.name, wanted.get(each.input_name) or wanted[Kind.IMAGE])
        ]
        for each in maps
    ]
    renamed = {old: new for old, new in names if old != new}
    mask, count = inputs.usable(), len(job.variants)
    for material in grow_variants(
        maps, count, flags["ratio"], flags["size"], tiling(flags), mask, options, runner
    ):
        grown = [
            replace(
                m, pixels=material.maps[m.name], part=m.part._replace(role=material.roles[m.name])
            )
            for m in maps
        ]
        product = Product(material.maps[main.name], main.input_name, material)
        product.roles = material.roles
        product.extras |= {each.input_name: each.pixels for each in grown}
        for companion in inputs.having(Input.COMPANION):
            with inputs.open(companion) as file:
                data = file.read()
            product.extras[companion] = (
                with_names(data, renamed) if is_gltf(inputs.paths[companion]) else data
            )
        if Kind.PREVIEW in wanted:
            product.extras[Kind.PREVIEW] = lit_preview(grown)
        if Kind.GLTF in wanted:
            product.extras[Kind.GLTF] = as_glb(grown, material.plan.wrap, options, _png)
        yield product


def _png(pixels: Array) -> bytes:
    images.encode(file := io.BytesIO(), images.Picture(pixels), ".png", "--gltf")
    return file.getvalue()
