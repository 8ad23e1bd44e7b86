"""Making a picture, or all the maps of a material, tile."""

from collections.abc import Mapping, Sequence
from typing import Unpack

from quiltcli.errors import Input, OptionError
from quiltcli.layouts.evening import axes_to_even, light_notes, untilted
from quiltcli.layouts.notes import fit_notes, tiling_notes
from quiltcli.layouts.over_hole import mending_options
from quiltcli.layouts.pixel_art import Blocks
from quiltcli.layouts.seamless import close_edges
from quiltcli.maps.material import MapSet
from quiltcli.maps.reading import material_set, picture_set
from quiltcli.maps.shared_edge import without_shared_edges
from quiltcli.options import Keywords, MapRole, Options, Tile
from quiltcli.raster.arrays import Array
from quiltcli.raster.sizes import as_wrap, require_memory_for_result
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.result import Material, Result
from quiltcli.sample.framing import Evening
from quiltcli.sample.preparing import prepare
from quiltcli.wavefront.runner import Runner, workers_for

WORKING_BYTES = 16  # for each pixel, besides the picture itself


def make_seamless(
    image: Array,
    *,
    tile: Tile = True,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Result:
    """Make a picture wrap around, at its own size.

    Only a strip of half a patch along its edges changes, unless `delight` or `fit` is set.

    Parameters
    ----------
    image : numpy.ndarray
        The picture: (height, width) or (height, width, channels), of uint8, uint16 or floats.
    tile : True or {"x", "y"}, default True
        Whether it is to wrap in both directions, or in which one.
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
        The picture, in its own type and channels, with its plan.

    Raises
    ------
    OptionError
        If a value is out of range, or does not fit the pictures.
    QuiltError
        If the job does not fit in memory, or a worker is lost.

    Examples
    --------
    >>> quiltcli.make_seamless(sample, tile="x").plan.wrap
    (False, True)
    """
    chosen = Options(**options)
    source = picture_set(image, Input.IMAGE, chosen, sample_mask, match_on)
    return plan_seamless(source, chosen, runner, tile).result()


def make_material_seamless(
    maps: Mapping[str, Array],
    *,
    tile: Tile = True,
    roles: Mapping[str, MapRole] | None = None,
    sample_mask: Array | None = None,
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Material:
    """Make all the maps of a material wrap around alike. `level` is on by default.

    Parameters
    ----------
    maps : mapping of str to numpy.ndarray
        The material's maps, which may differ in resolution. A name such as "height" or
        "Rock022_NormalGL" gives the map's role.
    tile : True or {"x", "y"}, default True
        Whether they are to wrap in both directions, or in which one.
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
        Every map, at its own size, type and channels, with the plan that they share.

    Raises
    ------
    OptionError
        If a value is out of range, or does not fit the pictures.
    QuiltError
        If the job does not fit in memory, or a worker is lost.

    Examples
    --------
    >>> mended = quiltcli.make_material_seamless({"colour": sample, "height": sample[..., 0]})
    >>> mended.maps["height"].shape
    (64, 64)
    """
    chosen = Options(**options)
    source = material_set(maps, roles, chosen, sample_mask)
    return plan_seamless(source, chosen, runner, tile).material(workers_for(chosen, runner))


def plan_seamless(source: MapSet, options: Options, runner: Runner | None, tile: Tile) -> Decision:
    """Decide on the patches that close a picture's edges."""
    options = mending_options(source.with_defaults(options))
    wrap = as_wrap(tile)
    if not any(wrap):
        raise OptionError('There is nothing to do without a wrap. Use tile=True, "x" or "y".')
    if all(wrap):
        source = without_shared_edges(source, options)
    evening = Evening(axes_to_even(options, wrap, keeps_length=(True, True)))
    sample, notes = untilted(prepare(source, options, evening=evening), options)
    shape = sample.atlas.shapes[0]
    require_memory_for_result(shape, sample.originals[0], WORKING_BYTES)
    blocks = Blocks.of(sample, options, (0, 0), wrap)
    decision = close_edges(blocks.study, wrap, blocks.options, runner)
    notes += fit_notes(blocks.study, options) + tiling_notes(blocks.study, wrap)
    notes += light_notes(blocks.study, options)
    return blocks.enlarged(decision.with_notes(*notes), shape).of_kind("seamless")
