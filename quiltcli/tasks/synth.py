"""Growing a texture, or all the maps of a material."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Unpack

from quiltcli.errors import Input, Message, Option, OptionError, Part
from quiltcli.layouts.endless import block_count, check_endless
from quiltcli.layouts.growth import grow_maps
from quiltcli.layouts.request import GrowthRequest, UnevenLight
from quiltcli.maps.material import MapSet
from quiltcli.maps.reading import material_set, picture_set
from quiltcli.maps.shared_edge import without_shared_edges
from quiltcli.options import Keywords, MapRole, Options, Tile, check_number, preset_of
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.sizes import as_wrap, output_shape, require_memory_for_pixels
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.result import Material, Result
from quiltcli.sample.straightening import framed_shape
from quiltcli.wavefront.runner import Runner, runner_for, workers_for

WORKING_BYTES = 3  # for each pixel of the result, besides the map that is being rendered


def synthesize(
    sample: Array | Sequence[Array],
    ratio: float | None = None,
    *,
    size: Pair | None = None,
    tile: Tile = False,
    keep_border: bool = False,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Result:
    """Grow a larger texture from a sample.

    Parameters
    ----------
    sample : numpy.ndarray or list of them
        The texture: (height, width) or (height, width, channels), of uint8, uint16 or floats.
        Several are mixed.
    ratio : float, default 2
        The result's sides over the sample's.
    size : (int, int), optional
        The result's width and height, in place of a ratio.
    tile : bool or {"x", "y"}, default False
        Makes the result wrap around, in both directions or in one.
    keep_border : bool, default False
        Renew only the inside of a sample that tiles, so that the two join. The ratio is then 1.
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
        The picture, in the sample's type and channels, with its plan.

    Raises
    ------
    OptionError
        If a value is out of range, or does not fit the pictures.
    QuiltError
        If the job does not fit in memory, or a worker is lost.

    Examples
    --------
    >>> quiltcli.synthesize(sample, size=(200, 100), tile=True).image.shape
    (100, 200, 3)
    """
    (result,) = synthesize_variants(
        sample,
        1,
        ratio,
        size=size,
        tile=tile,
        keep_border=keep_border,
        sample_mask=sample_mask,
        match_on=match_on,
        runner=runner,
        **options,
    )
    return result


def synthesize_variants(
    sample: Array | Sequence[Array],
    count: int,
    ratio: float | None = None,
    *,
    size: Pair | None = None,
    tile: Tile = False,
    keep_border: bool = False,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Iterator[Result]:
    """Yield what `synthesize` gives for consecutive seeds, preparing the sample only once.

    Parameters
    ----------
    sample : numpy.ndarray or list of them
        The texture: (height, width) or (height, width, channels), of uint8, uint16 or floats.
        Several are mixed.
    count : int
        How many results to make. The first has the seed that the options give.
    ratio : float, default 2
        The result's sides over the sample's.
    size : (int, int), optional
        The result's width and height, in place of a ratio.
    tile : bool or {"x", "y"}, default False
        Makes each result wrap around, in both directions or in one.
    keep_border : bool, default False
        Renew only the inside of a sample that tiles, so that the two join. The ratio is then 1.
    sample_mask : numpy.ndarray, optional
        Patches are copied only from where this picture is white.
    match_on : sequence of numpy.ndarray, optional
        Further maps of the same size, which count in the search.
    runner : Runner, optional
        A pool of workers to use. By default one is started for this call.
    **options
        Any field of `Options`, such as `seed`, `patch_size` or `level`.

    Yields
    ------
    Result
        Each picture, which is made when it is asked for.

    Raises
    ------
    OptionError
        If a value is out of range, or does not fit the pictures.
    QuiltError
        If the job does not fit in memory, or a worker is lost.

    Examples
    --------
    >>> [each.settings["seed"] for each in quiltcli.synthesize_variants(sample, 3, seed=7)]
    [7, 8, 9]
    """
    chosen = Options(**options)
    source = picture_set(sample, Input.SAMPLE, chosen, sample_mask, match_on)
    for decision in plan_growth(
        source,
        chosen,
        runner,
        ratio=ratio,
        size=size,
        tile=tile,
        keep_border=keep_border,
        variants=count,
    ):
        yield decision.result()


def grow_material(
    maps: Mapping[str, Array],
    ratio: float | None = None,
    *,
    size: Pair | None = None,
    tile: Tile = True,
    keep_border: bool = False,
    endless: bool = False,
    roles: Mapping[str, MapRole] | None = None,
    sample_mask: Array | None = None,
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Material:
    """Grow all the maps of a material alike, so that they tile.

    `level` and `fit` are on by default, and whole `pieces` are laid if they are beyond doubt.
    A photograph's uneven light is evened out, unless `delight` is False.

    Parameters
    ----------
    maps : mapping of str to numpy.ndarray
        The material's maps, which may differ in resolution. A name such as "height" or
        "Rock022_NormalGL" gives the map's role.
    ratio : float, default 2
        Each result's sides over its map's.
    size : (int, int), optional
        The largest result's width and height, in place of a ratio.
    tile : bool or {"x", "y"}, default True
        Makes the results wrap around, in both directions or in one.
    keep_border : bool, default False
        Renew only the inside of a sample that tiles, so that the two join. The ratio is then 1.
    endless : bool, default False
        Make a tile whose regions can change places, so that a shader or `Material.lay` can cover
        any area with no repeat. The ratio must then be whole, and at least 2.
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
    >>> grown = quiltcli.grow_material({"colour": sample, "height": sample[..., 0]})
    >>> grown.maps["height"].shape
    (128, 128)
    """
    options.setdefault("delight", None)
    chosen = Options(**options)
    source = material_set(maps, roles, chosen, sample_mask)
    (decision,) = plan_growth(
        source,
        chosen,
        runner,
        ratio=ratio,
        size=size,
        tile=tile,
        keep_border=keep_border,
        endless=endless,
        light=material_light(chosen),
    )
    return decision.material(workers_for(chosen, runner))


def material_light(options: Options) -> UnevenLight:
    """Return what becomes of a material's uneven light. The papers know nothing of light."""
    if options.delight is not None:
        return "kept"
    return "evened" if preset_of(options).follows_study else "noted"


def plan_growth(
    source: MapSet,
    options: Options,
    runner: Runner | None,
    *,
    ratio: float | None,
    size: Pair | None,
    tile: Tile,
    keep_border: bool,
    endless: bool = False,
    variants: int = 1,
    light: UnevenLight = "noted",
) -> Iterator[Decision]:
    """Yield the decision for each variant of a grown texture."""
    wrap = as_wrap(tile)
    check_number("variants", variants, 1, whole=True)
    if endless:
        check_endless(options, ratio, tile=tile, keep_border=keep_border)
        options = replace(options, layout="exchange")
    if not keep_border:
        # A shader needs blocks of one size.
        source = without_shared_edges(source, options, "dropped" if endless else "restored")
    own = framed_shape(max(source.shapes), options, source.main.input_name)
    largest = output_shape(own, ratio, size, 1 if keep_border else 2)
    if source.shared_edge:
        largest = _shape_to_plan(largest, wrap, includes_edge=size is not None)
    _check_layout_options(source, options, keep_border, resized=largest != own)
    pixel_bytes = sum(each.pixels[0, 0].nbytes for each in source.maps)
    require_memory_for_pixels(largest, WORKING_BYTES + pixel_bytes)

    options = source.with_defaults(options)
    if options.layout == "pieces":
        options = replace(options, pieces=True)
    threads = workers_for(options, runner)
    blocks = block_count(own, largest) if endless else None
    request = GrowthRequest(largest, wrap, options, variants, keep_border, threads, blocks, light)
    with runner_for(options, runner) as run:
        yield from grow_maps(source, request, run)


def _shape_to_plan(shape: Pair, wrap: Wrap, *, includes_edge: bool) -> Pair:
    """Return the rows and columns to plan for a result that has a shared edge, as its sample did.

    Along an axis that wraps, rendering adds that edge. Along another it is one more line to fill.
    """
    sides = [side if includes_edge else side + 1 for side in shape]
    rows, columns = (max(side - 1, 1) if wraps else side for side, wraps in zip(sides, wrap))
    return rows, columns


def _check_layout_options(
    source: MapSet, options: Options, keep_border: bool, *, resized: bool
) -> None:
    """Refuse what cannot go with --keep-border or with --pieces."""
    mix = bool(source.main.mixed_with)
    conflicts: dict[Part, object] = {
        Message(Option("ratio"), " or ", Option("size")): resized,
        Option("mix"): mix,
        Option("delight"): options.delight,
        Option("fit"): options.fit,
        Option("layout", options.layout): options.layout in ("scaffold", "pieces"),
    }
    for option, given in conflicts.items():
        if keep_border and given:
            raise OptionError(
                Option("keep_border"),
                " keeps one sample's size and edges, so it cannot go with ",
                option,
                ".",
            )
    if mix and (options.pieces or options.layout == "pieces"):
        option = Option("pieces") if options.pieces else Option("layout", "pieces")
        raise OptionError(Option("mix"), " is for patches, so it cannot go with ", option, ".")
    if keep_border and options.pieces and source.sample_mask is not None:
        raise OptionError(
            "With ",
            Option("sample_mask"),
            ", ",
            Option("keep_border"),
            " uses patches, so it cannot go with ",
            Option("pieces"),
            ".",
        )
