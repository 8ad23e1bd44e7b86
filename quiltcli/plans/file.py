"""The plan file: a NumPy .npz archive without pickles. docs/formats.md describes it."""

import io
import math
import os
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from quiltcli.errors import Input, QuiltError
from quiltcli.limits import MAX_INPUT_PIXELS, MAX_OUTPUT_PIXELS, require_memory
from quiltcli.options import MAX_PATCH
from quiltcli.plans.plan import Plan, mask_shape
from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.warp import Warp
from quiltcli.sample.atlas import Atlas

VERSION = 3
MOST_BENT = 8  # times the sides of the atlas and the box, that a bend may lead away
File = str | os.PathLike[str] | BinaryIO


def save_plan(plan: Plan, file: File) -> None:
    """Write a plan to a path or an open binary file. The same plan gives the same bytes."""
    warps = plan.atlas.warps
    if plan.bends is not None:
        warps = warps or tuple(Warp(shape, shape) for shape in plan.atlas.shapes)
    numbers = {
        "quilt_plan": 1 + bool(warps) + (plan.bends is not None),  # the oldest that is enough
        "size": plan.size,
        "wrap": plan.wrap,
        "patch": plan.patch,
        "samples": plan.atlas.shapes,
        "orientations": plan.atlas.orientations,
        "soft": plan.soft,
        "partial": plan.partial,
        "placements": plan.placements,
    }
    arrays = {name: np.asarray(value, "<i4") for name, value in numbers.items()}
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
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in (arrays | {"masks": plan.masks}).items():
            data = io.BytesIO()
            np.save(data, array, allow_pickle=False)
            entry = zipfile.ZipInfo(f"{name}.npy")  # dated 1980, not today
            archive.writestr(entry, data.getvalue(), zipfile.ZIP_DEFLATED, 1)


def load_plan(file: File) -> Plan:
    """Read a plan that `save_plan` wrote, in this release or an earlier one."""
    try:
        with zipfile.ZipFile(file) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            require_memory(size, "Reading ", Input.PLAN)
            version = int(_read(archive, "quilt_plan", ()))
            if version > VERSION:
                newer = f": its format is version {version}, and this quilt reads up to {VERSION}."
                raise QuiltError("Cannot read ", Input.PLAN, newer, " Upgrade quilt.")
            _require(version >= 1, "its version is wrong")
            return _parse(archive, version)
    except (QuiltError, FileNotFoundError):
        raise
    except Exception as error:  # zipfile, zlib and NumPy each have their own ways to fail
        reason = error.args[0] if error.args else type(error).__name__
        fault = f": it is damaged, or is no plan ({reason})."
        raise QuiltError("Cannot read ", Input.PLAN, fault) from None


def _require(condition: object, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)


def _is_sample(shape: Pair) -> bool:
    return min(shape) > 0 and math.prod(shape) <= MAX_INPUT_PIXELS


def _read(archive: zipfile.ZipFile, name: str, shape: tuple[int, ...], kind: str = "<i4") -> Array:
    """One array, whose sides must be those of `shape` where that is not -1."""
    array = np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
    fits = array.ndim == len(shape) and all(b in (a, -1) for a, b in zip(array.shape, shape))
    _require(fits and array.dtype == kind, f"{name} has the wrong shape or type")
    return np.ascontiguousarray(array).reshape(array.shape)


def _parse(archive: zipfile.ZipFile, version: int) -> Plan:
    size, wrap, patch = (tuple(_read(archive, n, (2,)).tolist()) for n in ("size", "wrap", "patch"))
    shapes = tuple(map(tuple, _read(archive, "samples", (-1, 2)).tolist()))
    turns = tuple(_read(archive, "orientations", (-1,)).tolist())
    soft, partial = (bool(_read(archive, name, ())) for name in ("soft", "partial"))
    _require(min(size) > 0 and math.prod(size) <= MAX_OUTPUT_PIXELS, "its size is out of range")
    _require(min(patch) > 0 and max(patch) <= MAX_PATCH, "its patch is out of range")
    _require(all(p <= n for p, n, w in zip(patch, size, wrap) if w), "its patch overlaps itself")
    _require(shapes and all(map(_is_sample, shapes)), "its samples are out of range")
    _require(turns and len({*turns} & {*range(8)}) == len(turns), "its orientations are wrong")
    atlas = Atlas(shapes, turns, _warps(archive, shapes) if version > 1 else ())
    placements = _read(archive, "placements", (-1, 4))
    masks = _read(archive, "masks", (len(placements), *mask_shape(patch, soft)), "u1")
    corners, positions = placements[:, :2], placements[:, 2:]
    last = np.subtract(atlas.shape, patch).clip(0 if version > 2 else -1)
    inside = (positions >= 0) & (positions <= last)
    inside &= (corners >= 0) | np.array(wrap, bool)
    _require(len(placements) and inside.all(), "a placement is out of range")
    inset = tuple(_read(archive, "inset", (2,)).tolist()) if version > 1 else (0, 0)
    _require(all(0 <= n < side for n, side in zip(inset, size)), "its inset is out of range")
    wraps = bool(wrap[0]), bool(wrap[1])
    plan = Plan(size, wraps, patch, atlas, placements, masks, soft, partial, inset)
    if "pixel_grid.npy" in archive.namelist():  # any version may have it
        block, top, left = _read(archive, "pixel_grid", (3,)).tolist()
        _require(min(top, left) >= 0 and max(top, left) < block, "its pixel grid is out of range")
        plan = replace(plan, pixel_grid=(block, top, left))
    return replace(plan, bends=_bends(archive, plan)) if version > 2 else plan


def _bends(archive: zipfile.ZipFile, plan: Plan) -> Array:
    bends = _read(archive, "bends", (len(plan.placements), 2, 6), "<f8")
    _require(len(plan.atlas.view_shapes) == 1 and not plan.soft, "it bends what cannot be bent")
    v, u = plan.patch
    with np.errstate(all="ignore"):
        furthest = (abs(bends) * (1, v, u, v * v, v * u, u * u)).sum(axis=2)
    _require((furthest <= MOST_BENT * max(*plan.atlas.shape, v, u)).all(), "a bend is out of range")
    return bends


def _warps(archive: zipfile.ZipFile, shapes: Sequence[Pair]) -> tuple[Warp, ...]:
    parts = ("originals", 2, "<i4"), ("warps", 9, "<f8"), ("tiling", 2, "<i4"), ("tilts", 4, "<f8")
    tables = (_read(archive, name, (len(shapes), n), kind).tolist() for name, n, kind in parts)
    warps = []
    for shape, (height, width), matrix, (down, across), tilt in zip(shapes, *tables):
        warp = Warp((height, width), shape, tuple(matrix), (bool(down), bool(across)), tuple(tilt))
        _require(_is_sample((height, width)), "its samples are out of range")
        # The view must stay near its sample, or resampling would never end.
        rows, columns = np.array([[0, 0, 1, 1], [0, 1, 0, 1]]) * np.array(shape)[:, None]
        with np.errstate(all="ignore"):
            depths = matrix[6] * rows + matrix[7] * columns + matrix[8]
            near = (abs(np.array(warp.points(rows, columns))) <= 8 * max(height, width)).all()
        sound = near and 0 < depths.max() <= 1000 * depths.min()
        _require(sound and all(abs(n) <= 1000 for n in tilt), "a warp is out of range")
        warps.append(warp)
    return tuple(warps)
