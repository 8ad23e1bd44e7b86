"""Filling a hole in a picture, or in all the maps of a material."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from quiltcli.errors import Input, Option, OptionError
from quiltcli.layouts.fill import fill_from_itself, fill_hole
from quiltcli.layouts.fill_in_parts import fill_in_parts
from quiltcli.layouts.hole import Hole
from quiltcli.layouts.over_hole import mending_options
from quiltcli.maps.material import Map, MapSet
from quiltcli.maps.reading import lone_map, material_set, picture_set
from quiltcli.maps.shared_edge import folded_hole, without_shared_edges
from quiltcli.options import Keywords, MapRole, Options, Tile, preset_of
from quiltcli.raster.arrays import Array, embed
from quiltcli.raster.pixels import to_common_format
from quiltcli.raster.sizes import as_wrap, require_memory_for_result
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.result import Material, Result
from quiltcli.sample.features import features_of
from quiltcli.sample.hiding import painted_over
from quiltcli.sample.preparing import prepare
from quiltcli.sample.resolutions import mask_at, planning_shape
from quiltcli.sample.straightening import framed_shape
from quiltcli.study.findings import Study
from quiltcli.tasks.holes import as_margins, extended, find_hole, hole_notes
from quiltcli.wavefront.runner import Runner, workers_for

WORKING_BYTES = 16  # for each pixel of the result, besides the picture itself


def fill(
    image: Array,
    mask: Array | None = None,
    *,
    extend: int | Sequence[int] = 0,
    tile: Tile = False,
    sample: Array | None = None,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Result:
    """Fill a hole in a picture with texture.

    Pixels further than one overlap from the hole do not change. With `level` none outside it
    does, except under the preset "paper".

    Parameters
    ----------
    image : numpy.ndarray
        The picture: (height, width) or (height, width, channels), of uint8, uint16 or floats.
    mask : numpy.ndarray, optional
        White marks the hole. By default the hole is what is transparent or NaN.
    extend : int or (int, int, int, int), default 0
        First adds so many pixels as a hole: all round, or left, top, right and bottom.
    tile : bool or {"x", "y"}, default False
        Keeps a picture that tiles tiling.
    sample : numpy.ndarray, optional
        Another picture to take the texture from. By default it is the rest of `image`.
    sample_mask : numpy.ndarray, optional
        Patches are copied only from where this picture is white.
    match_on : sequence of numpy.ndarray, optional
        Further maps of the same size, which count in the search.
    runner : Runner, optional
        A pool of workers to use. By default one is started for this call.
    **options
        Any field of `Options`, such as `seed`, `patch_size` or `level`.

    Returns
    -------
    Result
        The filled picture, with its plan.

    Raises
    ------
    OptionError
        If a value is out of range, or does not fit the pictures.
    QuiltError
        If the job does not fit in memory, or a worker is lost.

    Examples
    --------
    >>> quiltcli.fill(sample, extend=(10, 0, 10, 0)).image.shape
    (64, 84, 3)
    """
    chosen = Options(**options)
    source = picture_set(image, Input.IMAGE, chosen, sample_mask, match_on)
    other = None if sample is None else lone_map(sample, Input.SAMPLE, source.main.meaning)
    decision = plan_fill(source, chosen, runner, mask=mask, extend=extend, tile=tile, other=other)
    return decision.result()


def fill_material(
    maps: Mapping[str, Array],
    mask: Array | None = None,
    *,
    extend: int | Sequence[int] = 0,
    tile: Tile = False,
    roles: Mapping[str, MapRole] | None = None,
    sample_mask: Array | None = None,
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Material:
    """Fill one hole in all the maps of a material alike.

    `level` is on by default, with the effect that it has in `fill`. A mask may have the size
    of any of the maps, and margins count in pixels of the largest.

    Parameters
    ----------
    maps : mapping of str to numpy.ndarray
        The material's maps, which may differ in resolution. A name such as "height" or
        "Rock022_NormalGL" gives the map's role.
    mask : numpy.ndarray, optional
        White marks the hole. By default the hole is what is transparent or NaN.
    extend : int or (int, int, int, int), default 0
        First adds so many pixels as a hole: all round, or left, top, right and bottom.
    tile : bool or {"x", "y"}, default False
        Keeps a picture that tiles tiling.
    roles : mapping of str to str, optional
        The role of any map whose name does not tell it, as `--map` gives it.
    sample_mask : numpy.ndarray, optional
        Patches are copied only from where this picture is white.
    runner : Runner, optional
        A pool of workers to use. By default one is started for this call.
    **options
        Any field of `Options`, such as `seed`, `patch_size` or `level`.

    Returns
    -------
    Material
        Every map, in its own type and channels, with the plan that they share.

    Raises
    ------
    OptionError
        If a value is out of range, or does not fit the pictures.
    QuiltError
        If the job does not fit in memory, or a worker is lost.

    Examples
    --------
    >>> stain = np.zeros((64, 64), bool)
    >>> stain[20:30, 20:30] = True
    >>> filled = quiltcli.fill_material({"colour": sample, "height": sample[..., 0]}, stain)
    >>> np.array_equal(filled.maps["colour"][~stain], sample[~stain])
    True
    """
    chosen = Options(**options)
    source = material_set(maps, roles, chosen, sample_mask)
    decision = plan_fill(source, chosen, runner, mask=mask, extend=extend, tile=tile)
    return decision.material(workers_for(chosen, runner))


def plan_fill(
    source: MapSet,
    options: Options,
    runner: Runner | None,
    *,
    mask: Array | None,
    extend: int | Sequence[int],
    tile: Tile,
    other: Map | None = None,
) -> Decision:
    """Decide on the patches over a hole. They come from the picture itself, or from `other`."""
    options = replace(mending_options(source.with_defaults(options)), fit=False)
    if options.delight:
        raise OptionError(
            Option("delight"), " would change the whole image, and fill changes only the hole."
        )
    (top, bottom), (left, right) = margins = as_margins(extend)
    in_place = not (other or top or bottom or left or right)
    if in_place and all(as_wrap(tile)):
        source, mask = _without_shared_edges(source, mask, options)
    largest = max(source.shapes)
    own = largest if other else framed_shape(largest, options, source.main.input_name)
    require_memory_for_result(extended(own, margins), source.main.pixels, WORKING_BYTES)

    marked = _marked_pixels(source, mask, options, (top, bottom, left, right))
    step = largest[0] // len(marked)
    margins = (top // step, bottom // step), (left // step, right // step)
    hole = Hole.of(marked, as_wrap(tile), margins)
    if other:
        return _from_other(source, other, hole, options, runner).of_kind("filled")

    if mask is not None:
        hole = replace(hole, marked_by=(Input.MASK,))
    notes = hole_notes(source.main, marked, mask, options)
    warped = options.corners is not None or options.scale not in (None, 1)
    in_parts = preset_of(options).guides_fills and not (hole.extends or warped)
    decision = (fill_in_parts if in_parts else fill_from_itself)(source, hole, options, runner)
    return decision.with_notes(*notes).of_kind("filled")


def _marked_pixels(
    source: MapSet, mask: Array | None, options: Options, margins: Sequence[int]
) -> Array:
    """Return the picture's own hole, at the resolution at which the plan is to be made."""
    largest = max(source.shapes)
    base = planning_shape(source, options, margins)
    hole = find_hole(source, mask, base, optional=any(margins))
    if base == largest or not preset_of(options).counts_in_largest:
        return hole
    exact = find_hole(source, mask, largest, optional=any(margins))
    # With a coarser hole, the larger maps would change beside it.
    return hole if np.array_equal(exact, mask_at(hole, largest)) else exact


def _without_shared_edges(
    source: MapSet, mask: Array | None, options: Options
) -> tuple[MapSet, Array | None]:
    """Return terrain without the edge that it repeats, and the mask to match."""
    trimmed = without_shared_edges(source, options)
    if mask is not None and np.shape(mask)[:2] in {*source.shapes} - {*trimmed.shapes}:
        mask = folded_hole(np.asarray(mask))
    return trimmed, mask


def _from_other(
    source: MapSet, other: Map, hole: Hole, options: Options, runner: Runner | None
) -> Decision:
    """Fill a hole with another picture's texture. Both get one format and one scale of features."""
    if len(source.match_on):
        raise OptionError(
            Option("match_on"),
            " belongs to one picture, so it cannot go with ",
            Option("sample"),
            ".",
        )
    texture, image = to_common_format([other.pixels, source.main.pixels])
    other = replace(other, pixels=texture, flat=source.main.flat)
    sample = prepare(MapSet([other], source.sample_mask), options, in_place=False)
    # A void's value, such as -32768, would leave the ground a handful of levels.
    shown = (
        painted_over(image, hole.known[hole.picture]) if preset_of(options).cleans_sample else image
    )
    offered, around = features_of([sample.framed(sample.originals[0]), shown], sample.meaning)
    study = Study(replace(sample, upright=[offered]))
    decision = fill_hole(study, replace(hole, around=around), options, runner)
    return replace(decision, onto=embed(image, hole.inset, hole.shape))
