"""The plan file: a NumPy .npz archive without pickles. docs/formats.md describes it.

A file may come from anyone, and the kernels do not check their indices, so every value is checked
as it is read.
"""

import io
import math
import os
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from typing import BinaryIO, NamedTuple, get_args

import numpy as np

from quiltcli.errors import Input, QuiltError
from quiltcli.limits import MAX_INPUT_PIXELS, MAX_OUTPUT_PIXELS, require_memory
from quiltcli.maps.material import SharedEdge
from quiltcli.options import MAX_PATCH
from quiltcli.plans.plan import Endless, Plan, PlanKind, mask_shape
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.warp import Warp
from quiltcli.sample.atlas import Atlas
from quiltcli.sample.framing import AS_ASKED, Evening

PLAIN_VERSION = 1  # patches of the samples as they were read
WARPS_VERSION = 2  # adds samples that were resampled, or continued past their edges
BENDS_VERSION = 3  # adds whole pieces, bent to fit
BLOCKS_VERSION = 4  # adds a grown block, which is a plan of its own, and endless tiles
VERSION = BLOCKS_VERSION  # the newest that can be read

EDGES: tuple[SharedEdge | None, ...] = None, "restored", "dropped"  # by their number in a file
KINDS: tuple[PlanKind, ...] = get_args(PlanKind)  # likewise
ORIENTATIONS = frozenset(range(8))  # every combination of a transpose and two mirrorings
MAX_BEND_REACH = 8  # how far a bend may lead, in longest sides of the atlas or the patch
MAX_WARP_REACH = 8  # how far a view's corner may lie, in longest sides of its sample
MAX_DEPTH_RATIO = 1000  # of a view's furthest corner to its nearest, in perspective
MAX_TILT = 1000  # the largest factor by which a warp may scale a normal map's slopes

File = str | os.PathLike[str] | BinaryIO


class _Arrays(NamedTuple):
    """The arrays of one plan in an archive."""

    archive: zipfile.ZipFile
    folder: str = ""

    def has(self, name: str) -> bool:
        """Whether there is an array of this name."""
        return f"{self.folder}{name}.npy" in self.archive.namelist()

    def read(self, name: str) -> bytes:
        """Return an array's file."""
        return self.archive.read(f"{self.folder}{name}.npy")


def save_plan(plan: Plan, file: File) -> None:
    """Write a plan as a NumPy .npz archive. The same plan always gives the same bytes.

    Parameters
    ----------
    plan : Plan
        The plan, such as a `Result.plan`.
    file : str, path or binary file
        Where to write it. No extension is added to a path.

    Raises
    ------
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> import io, numpy as np, quiltcli
    >>> sample = np.random.default_rng(0).integers(256, size=(32, 32, 3), dtype=np.uint8)
    >>> file = io.BytesIO()
    >>> quiltcli.save_plan(quiltcli.synthesize(sample, ratio=2).plan, file)
    >>> np.load(io.BytesIO(file.getvalue()))["size"].tolist()
    [64, 64]
    """
    arrays = _arrays_to_save(plan)
    if plan.block or plan.endless:
        arrays["quilt_plan"] = np.array(BLOCKS_VERSION, "<i4")
    if plan.endless:
        blocks, shuffle, seed, *evens = plan.endless
        arrays["endless"] = np.array([blocks, seed, *evens], "<i8")
        arrays["shuffle"] = shuffle
    if plan.block:
        arrays |= {f"block/{name}": each for name, each in _arrays_to_save(plan.block).items()}
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in arrays.items():
            data = io.BytesIO()
            np.save(data, array, allow_pickle=False)
            entry = zipfile.ZipInfo(f"{name}.npy")  # dated 1980, not today
            archive.writestr(entry, data.getvalue(), zipfile.ZIP_DEFLATED, compresslevel=1)


def _arrays_to_save(plan: Plan) -> dict[str, Array]:
    """Return the file's arrays by name, in the oldest version that can hold the plan."""
    warps = plan.atlas.warps
    version = WARPS_VERSION if warps else PLAIN_VERSION
    if plan.bends is not None:
        version = BENDS_VERSION
        warps = warps or tuple(Warp(shape, shape) for shape in plan.atlas.shapes)
    integers = {
        "quilt_plan": version,
        "size": plan.size,
        "wrap": plan.wrap,
        "patch": plan.patch,
        "samples": plan.atlas.shapes,
        "orientations": plan.atlas.orientations,
        "soft": plan.soft,
        "partial": plan.partial,
        "placements": plan.placements,
    }
    arrays = {name: np.asarray(value, "<i4") for name, value in integers.items()}
    if warps:
        arrays["inset"] = np.array(plan.inset, "<i4")
        arrays["originals"] = np.array([warp.original for warp in warps], "<i4")
        arrays["tiling"] = np.array([warp.wrap for warp in warps], "<i4")
        arrays["warps"] = np.array([warp.matrix for warp in warps], "<f8")
        arrays["tilts"] = np.array([warp.tilt for warp in warps], "<f8")
    if plan.bends is not None:
        arrays["bends"] = np.asarray(plan.bends, "<f8")
    if plan.pixel_grid is not None:
        arrays["pixel_grid"] = np.array(plan.pixel_grid, "<i4")
    optional = {
        "straight": plan.straight,
        "local": plan.local,
        "edge": EDGES.index(plan.edge),
        "kind": KINDS.index(plan.kind),
    }
    arrays |= {name: np.array(number, "<i4") for name, number in optional.items() if number}
    if plan.evening != AS_ASKED:
        axes, light, tilt = plan.evening
        arrays["evening"] = np.array([*axes, light, tilt], "<i4")
    arrays["masks"] = plan.masks
    return arrays


def load_plan(file: File) -> Plan:
    """Read a plan that `save_plan` wrote, in this release or an earlier one.

    Parameters
    ----------
    file : str, path or binary file
        The plan file.

    Returns
    -------
    Plan
        The plan, ready for `render`.

    Raises
    ------
    FileNotFoundError
        If there is no such file.
    QuiltError
        If the file is damaged, is no plan, has a newer format, or does not fit in memory.

    Examples
    --------
    >>> import io, numpy as np, quiltcli
    >>> sample = np.random.default_rng(0).integers(256, size=(32, 32, 3), dtype=np.uint8)
    >>> file = io.BytesIO()
    >>> quiltcli.save_plan(quiltcli.synthesize(sample, ratio=2).plan, file)
    >>> quiltcli.load_plan(file).size
    (64, 64)
    """
    try:
        with zipfile.ZipFile(file) as archive:
            unpacked_bytes = sum(entry.file_size for entry in archive.infolist())
            require_memory(unpacked_bytes, "Reading ", Input.PLAN)
            version = int(_read_array(_Arrays(archive), "quilt_plan", ()))
            if version > VERSION:
                newer = f": its format is version {version}, and this quilt reads up to {VERSION}."
                raise QuiltError("Cannot read ", Input.PLAN, newer, " Upgrade quilt.")
            _require(version >= PLAIN_VERSION, "its version is wrong")
            if version < BLOCKS_VERSION:
                return _read_plan(_Arrays(archive), version)
            return _read_in_blocks(_Arrays(archive))
    except (QuiltError, FileNotFoundError):
        raise
    except Exception as error:  # zipfile, zlib and NumPy each have their own ways to fail
        reason = error.args[0] if error.args else type(error).__name__
        fault = f": it is damaged, or is no plan ({reason})."
        raise QuiltError("Cannot read ", Input.PLAN, fault) from None


def _read_in_blocks(archive: _Arrays) -> Plan:
    """Read the plan of an exchange that is endless, or has a grown block, or both."""
    plan = _read_plan(archive, BENDS_VERSION if archive.has("bends") else WARPS_VERSION)
    _require(not plan.partial, "its blocks do not fit")
    if archive.has("endless"):
        plan = replace(plan, endless=_read_endless(archive, plan))
    of_block = archive._replace(folder="block/")
    if of_block.has("quilt_plan") or not plan.endless:
        plan = replace(plan, block=_read_block(of_block, plan))
    return plan


def _read_block(archive: _Arrays, plan: Plan) -> Plan:
    """Read `Plan.block`."""
    version = int(_read_array(archive, "quilt_plan", ()))
    _require(PLAIN_VERSION <= version < BLOCKS_VERSION, "its block's version is wrong")
    block = _read_plan(archive, version)
    _require(plan.atlas.originals == (block.size,) and not block.partial, "its block does not fit")
    return block


def _read_endless(archive: _Arrays, plan: Plan) -> Endless:
    """Read `Plan.endless`, whose blocks must make up the result and lie in the atlas."""
    blocks, seed, colour, height = _read_array(archive, "endless", (4,), "<i8").tolist()
    shuffle = _read_array(archive, "shuffle", (-1, -1, 3), "u1")
    _require(blocks > 1 and seed >= 0 and shuffle.size, "its endless tile is out of range")
    sides = zip(plan.size, plan.atlas.view_shapes[0])
    fits = all(side % blocks == 0 and side // blocks <= own for side, own in sides)
    _require(fits and all(plan.wrap) and not plan.soft, "its blocks do not fit")
    return Endless(blocks, shuffle, seed, bool(colour), bool(height))


def _read_plan(archive: _Arrays, version: int) -> Plan:
    """Read and check everything in a plan file of a known version."""
    size = _read_pair(archive, "size")
    wrap_flags = _read_pair(archive, "wrap")
    wrap = bool(wrap_flags[0]), bool(wrap_flags[1])
    patch = _read_pair(archive, "patch")
    shapes = tuple(map(tuple, _read_array(archive, "samples", (-1, 2)).tolist()))
    orientations = tuple(_read_array(archive, "orientations", (-1,)).tolist())
    soft = bool(_read_array(archive, "soft", ()))
    partial = bool(_read_array(archive, "partial", ()))
    _check_sizes(size, wrap, patch)
    _check_samples(shapes, orientations)

    warps = _read_warps(archive, shapes) if version >= WARPS_VERSION else ()
    atlas = Atlas(shapes, orientations, warps)
    placements = _read_array(archive, "placements", (-1, 4))
    masks = _read_array(archive, "masks", (len(placements), *mask_shape(patch, soft)), "u1")
    plan = Plan(size, wrap, patch, atlas, placements, masks, soft, partial)
    _check_placements(plan, bent=version >= BENDS_VERSION)

    if version >= WARPS_VERSION:
        plan = replace(plan, inset=_read_inset(archive, size))
    if archive.has("pixel_grid"):  # any version may have it
        plan = replace(plan, pixel_grid=_read_pixel_grid(archive))
    if archive.has("evening"):
        down, across, light, tilt = map(bool, _read_array(archive, "evening", (4,)))
        plan = replace(plan, evening=Evening((down, across), light, tilt))
    if version >= BENDS_VERSION:
        straight = bool(_read_optional(archive, "straight"))
        plan = replace(plan, bends=_read_bends(archive, plan), straight=straight)
    return replace(
        plan,
        local=bool(_read_optional(archive, "local")),
        edge=EDGES[_read_optional(archive, "edge")],
        kind=KINDS[_read_optional(archive, "kind")],
    )


def _read_optional(archive: _Arrays, name: str) -> int:
    """Read a number that a file leaves out if it is 0."""
    number = int(_read_array(archive, name, ())) if archive.has(name) else 0
    _require(number >= 0, f"its {name} is out of range")
    return number


def _read_array(archive: _Arrays, name: str, shape: tuple[int, ...], dtype: str = "<i4") -> Array:
    """Read one array, which must have this type and shape. A side of -1 may have any length."""
    array = np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
    sides_fit = all(wanted in (side, -1) for side, wanted in zip(array.shape, shape))
    fits = array.ndim == len(shape) and sides_fit and array.dtype == dtype
    _require(fits, f"{name} has the wrong shape or type")
    return np.ascontiguousarray(array).reshape(array.shape)  # or a scalar would gain an axis


def _read_pair(archive: _Arrays, name: str) -> Pair:
    """Read an array of two integers."""
    rows, columns = _read_array(archive, name, (2,)).tolist()
    return rows, columns


def _read_inset(archive: _Arrays, size: Pair) -> Pair:
    """Read where the input lies in a result of this size."""
    inset = _read_pair(archive, "inset")
    inside = all(0 <= offset < side for offset, side in zip(inset, size))
    _require(inside, "its inset is out of range")
    return inset


def _read_pixel_grid(archive: _Arrays) -> tuple[int, int, int]:
    """Read `Plan.pixel_grid`."""
    block, top, left = _read_array(archive, "pixel_grid", (3,)).tolist()
    _require(min(top, left) >= 0 and max(top, left) < block, "its pixel grid is out of range")
    return block, top, left


def _read_bends(archive: _Arrays, plan: Plan) -> Array:
    """Read `Plan.bends`, none of which may lead far from the atlas."""
    bends = _read_array(archive, "bends", (len(plan.placements), 2, 6), "<f8")
    _require(len(plan.atlas.view_shapes) == 1 and not plan.soft, "it bends what cannot be bent")
    v, u = plan.patch  # every term is largest at the far corner
    with np.errstate(all="ignore"):
        furthest = (abs(bends) * (1, v, u, v * v, v * u, u * u)).sum(axis=2)
    limit = MAX_BEND_REACH * max(*plan.atlas.shape, v, u)
    _require((furthest <= limit).all(), "a bend is out of range")
    return bends


def _read_warps(archive: _Arrays, shapes: Sequence[Pair]) -> tuple[Warp, ...]:
    """Read each sample's warp. `shapes` are those of the samples after warping."""
    count = len(shapes)
    originals = _read_array(archive, "originals", (count, 2)).tolist()
    matrices = _read_array(archive, "warps", (count, 9), "<f8").tolist()
    tilings = _read_array(archive, "tiling", (count, 2)).tolist()
    tilts = _read_array(archive, "tilts", (count, 4), "<f8").tolist()
    warps = []
    for shape, original, matrix, tiling, tilt in zip(shapes, originals, matrices, tilings, tilts):
        wrap = bool(tiling[0]), bool(tiling[1])
        warp = Warp(tuple(original), shape, tuple(matrix), wrap, tuple(tilt))
        _check_warp(warp)
        warps.append(warp)
    return tuple(warps)


def _check_sizes(size: Pair, wrap: Wrap, patch: Pair) -> None:
    """Refuse a result or a patch of an impossible size."""
    _require(min(size) > 0 and math.prod(size) <= MAX_OUTPUT_PIXELS, "its size is out of range")
    _require(min(patch) > 0 and max(patch) <= MAX_PATCH, "its patch is out of range")
    for patch_side, side, wraps in zip(patch, size, wrap):
        _require(patch_side <= side or not wraps, "its patch overlaps itself")


def _check_samples(shapes: Sequence[Pair], orientations: Sequence[int]) -> None:
    """Refuse impossible sample sizes, and orientations that are unknown or repeated."""
    _require(shapes and all(map(_is_sample_shape, shapes)), "its samples are out of range")
    known = ORIENTATIONS.intersection(orientations)
    _require(orientations and len(known) == len(orientations), "its orientations are wrong")


def _check_placements(plan: Plan, bent: bool) -> None:
    """Refuse patches that leave the atlas, or begin before an edge that does not wrap."""
    corners = plan.placements[:, :2]
    positions = plan.placements[:, 2:]
    # Only a bent patch may be larger than the atlas. For a plain one, -1 leaves no position.
    last_position = np.subtract(plan.atlas.shape, plan.patch).clip(0 if bent else -1)
    inside = (positions >= 0) & (positions <= last_position)
    inside &= (corners >= 0) | np.array(plan.wrap, bool)
    _require(len(plan.placements) and inside.all(), "a placement is out of range")


def _check_warp(warp: Warp) -> None:
    """Refuse a view that strays far from its sample, since resampling it would never end."""
    _require(_is_sample_shape(warp.original), "its samples are out of range")
    corners = np.array([[0, 0, 1, 1], [0, 1, 0, 1]]) * np.array(warp.shape)[:, None]
    rows, columns = corners
    with np.errstate(all="ignore"):
        depths = warp.matrix[6] * rows + warp.matrix[7] * columns + warp.matrix[8]
        reach = abs(np.array(warp.points(rows, columns)))
        near = (reach <= MAX_WARP_REACH * max(warp.original)).all()
    sound = near and 0 < depths.max() <= MAX_DEPTH_RATIO * depths.min()
    _require(sound and all(abs(n) <= MAX_TILT for n in warp.tilt), "a warp is out of range")


def _is_sample_shape(shape: Pair) -> bool:
    """Return whether an input picture may have this height and width."""
    return min(shape) > 0 and math.prod(shape) <= MAX_INPUT_PIXELS


def _require(condition: object, otherwise: str) -> None:
    """Raise a ValueError, which `load_plan` reports as damage, unless `condition` holds."""
    if not condition:
        raise ValueError(otherwise)
