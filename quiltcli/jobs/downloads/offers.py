"""Which materials a command line's inputs hold: folders, zips, loose maps, and any --map."""

import os
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from quiltcli.errors import OptionError, QuiltError
from quiltcli.jobs.downloads import materials
from quiltcli.jobs.downloads.companions import is_companion
from quiltcli.jobs.downloads.grouping import MaterialFiles
from quiltcli.jobs.downloads.listing import files_under, without_quilted_twins
from quiltcli.jobs.downloads.references import Catalogue, add_companions
from quiltcli.jobs.inputs.archives import Location, is_zip, members
from quiltcli.jobs.inputs.names import is_picture
from quiltcli.jobs.inputs.pictures import STREAM
from quiltcli.jobs.outputs.earlier import without_endless_files
from quiltcli.jobs.request import Request
from quiltcli.raster.arrays import Pair


class Offer(NamedTuple):
    """One input with its materials, or with what is wrong with it. Loose files are one input."""

    source: str
    materials: list[MaterialFiles]
    error: QuiltError | None = None


def find_offers(request: Request) -> list[Offer]:
    """Return what each input holds. Zips that lie in a folder count as further inputs."""
    given = request.flags["inputs"]
    _check_inputs(request)
    sources = [path for path in given if is_zip(path) or os.path.isdir(path)]
    loose = without_endless_files([path for path in given if path not in sources])
    if request.flags["roles"]:
        return [_offer_with_roles(request, sources, loose)]
    offers = _offers_in(request, sources)
    if maps := _maps_among(loose):
        shape_of = partial(_shape_if_readable, request)
        offers.append(Offer(loose[0], materials.loose_materials(maps, shape_of)))
    if not offers:
        raise OptionError(f"There are no maps among {', '.join(given)}.")
    if any(map(is_companion, loose)):
        # They may describe maps in a listed folder, as after `quilt material download/*`.
        found = [each for offer in offers for each in offer.materials]
        all_maps = [path for each in found for path in each.maps]
        add_companions(found, Catalogue([*loose, *all_maps]), loose)
    return offers


def _offer_with_roles(request: Request, sources: list[str], loose: list[str]) -> Offer:
    """Return the one material of a run with --map."""
    flags = request.flags
    files = [file for path in sources for file in _listing(request, path)]
    shape_of = partial(_shape_if_readable, request)
    found = materials.material_with_roles(files, _maps_among(loose), flags["roles"], shape_of)
    if not found.maps:
        raise OptionError("A material needs at least one map that is not ignored.")
    add_companions([found], Catalogue([*files, *loose, *found.maps]), loose)
    return Offer(flags["inputs"][0] if flags["inputs"] else str(found.maps[0]), [found])


def _maps_among(loose: list[str]) -> list[str]:
    """Return the listed files that are neither companions nor, like a mesh, only named by one."""
    catalogue = Catalogue(loose)
    companions = list(filter(is_companion, loose))
    named = {path for companion in companions for path in catalogue.files_named_by(companion)}
    return [path for path in loose if is_picture(path) or path not in {*companions, *named}]


def _offers_in(request: Request, sources: list[str]) -> list[Offer]:
    """Return what each folder or zip holds, and then each zip in those folders."""
    sources = list(sources)
    offers = []
    while sources:
        source = sources.pop(0)
        try:
            held, zips = _contents(request, source)
        except QuiltError as error:
            offers.append(Offer(source, [], error))
            continue
        sources += zips
        if held:
            offers.append(Offer(source, held))
    return offers


def _check_inputs(request: Request) -> None:
    """Refuse a command line that names no material, or reads one from standard input."""
    if not (request.flags["inputs"] or request.flags["roles"]):
        # Most likely a flag whose file was forgotten has taken the input.
        outputs = request.output_flags()
        taken = "".join(f" {kind.flag} is to write {path}." for kind, path in outputs.items())
        raise OptionError(f"There is no material. Give a folder, a .zip, or the maps.{taken}")
    if STREAM in request.flags["inputs"]:
        raise OptionError("A material is several files, so it cannot come from standard input.")


def _contents(request: Request, source: str) -> tuple[list[MaterialFiles], list[str]]:
    """Return the materials in a folder or a zip, and the zips in it that are yet to be opened."""
    files = _listing(request, source)
    held = materials.find_materials(files, partial(_shape_if_readable, request))
    # A download that was unpacked beside itself counts once.
    unpacked = {title for each in held for title in (each.title, Path(each.maps[0]).parent.name)}
    zips = [path for path in files if isinstance(path, str) and is_zip(path)]
    zips = [path for path in zips if Path(path).stem not in unpacked]
    if not held and not zips:
        raise QuiltError(
            f"There are no maps in {source}. Their names should end in a role, such as "
            "_color or _height; or give each one's role with --map."
        )
    add_companions(held, Catalogue(files))
    return held, zips


def _listing(request: Request, source: str) -> list[Location]:
    """Return the files of a folder or a zip, but for the masks that flags name."""
    flags = request.flags
    files = members(source) if is_zip(source) else files_under(source, flags["output"])
    masks = {os.path.abspath(path) for path in (flags["sample_mask"], flags.get("mask")) if path}
    files = without_endless_files(without_quilted_twins(files))
    request.offered += files
    return [
        file
        for file in files
        if masks.isdisjoint({os.path.abspath(file), os.path.abspath(os.path.dirname(file))})
    ]


def _shape_if_readable(request: Request, path: Location) -> Pair | None:
    """Return a picture's size. A bad file is reported later, by its own job."""
    with suppress(QuiltError):
        return request.shape(path)
    return None
