"""Growing two materials, and laying the second into the first by their heights."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, repeat
from operator import attrgetter
from typing import Any, Unpack

from quiltcli.blending.cover import Cover
from quiltcli.blending.decision import BlendDecision
from quiltcli.blending.join import Join
from quiltcli.blending.layer import Layer
from quiltcli.blending.notes import map_notes, tiling_notes
from quiltcli.blending.weights import WHOLE
from quiltcli.errors import Input, Message, Option, OptionError
from quiltcli.maps.material import MapSet, main_map
from quiltcli.maps.reading import material_set
from quiltcli.maps.shared_edge import without_shared_edges
from quiltcli.options import Keywords, MapRole, Options, Tile
from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.sizes import as_wrap, output_shape, require_memory_for_pixels
from quiltcli.rendering.decision import Decision
from quiltcli.sample.straightening import framed_shape
from quiltcli.tasks.synth import plan_growth
from quiltcli.wavefront.runner import Runner, runner_for

# For each pixel of the result: the reliefs, the weights and the fitted height, and their making.
WORKING_BYTES = 32


@dataclass(frozen=True, eq=False)
class Blend:
    """Two materials joined into one. It has no single plan, so it is no `Result`.

    Attributes
    ----------
    image : numpy.ndarray
        The colour, or else the most telling map.
    maps : dict of str to numpy.ndarray
        Each map, under the name and in the type that it has in `base`.
    roles : dict of str to str
        What each of those maps was taken for, such as "height" or "normal-gl".
    weights : numpy.ndarray
        Each pixel's share of `over`, from 0 to 255, as uint8 (height, width).
    settings : dict
        What was used, as `--json` reports it. Those of each growth are under "base" and "over".
    notes : tuple of str
        Advice for the user, which the command prints.

    Examples
    --------
    >>> blend = quiltcli.blend_materials({"colour": sample}, {"colour": ~sample}, amount=0.25)
    >>> print(blend.weights.shape, round(blend.weights.mean() / 255, 2))
    (128, 128) 0.25
    """

    image: Array
    maps: dict[str, Array] = field(repr=False)
    roles: dict[str, MapRole]
    weights: Array = field(repr=False)
    settings: dict[str, Any]
    notes: tuple[str, ...] = ()


def blend_materials(
    base: Mapping[str, Array],
    over: Mapping[str, Array],
    ratio: float | None = None,
    *,
    size: Pair | None = None,
    tile: Tile = True,
    mask: Array | None = None,
    amount: float | None = None,
    softness: float | None = None,
    roles: Mapping[str, MapRole] | None = None,
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Blend:
    """Grow two materials as `grow_material` does, and lay the second into the first's low places.

    Parameters
    ----------
    base : mapping of str to numpy.ndarray
        The maps of the material that lies below, whose names, types and conventions the result
        has. A name such as "height" or "Rock022_NormalGL" gives the map's role.
    over : mapping of str to numpy.ndarray
        The maps of the material that covers it. One that `base` lacks is left out, and one that
        only `base` has gets a neutral value.
    ratio : float, default 2
        The result's sides over those of `base`. At 1, `base` is taken as it is, and not grown.
    size : (int, int), optional
        The largest result's width and height, in place of a ratio.
    tile : bool or {"x", "y"}, default True
        Makes the results wrap around, in both directions or in one.
    mask : numpy.ndarray, optional
        Where `over` goes: white for all of it, and grey for that share. It is stretched to the
        result.
    amount : float, optional
        The share to cover everywhere, from 0 to 1. It or `mask` is needed, and the two multiply.
    softness : float, optional
        How wide a band a hard edge in the mask becomes, in pixels. By default it is an eighth of
        the result's shorter side.
    roles : mapping of str to str, optional
        The role of any map, of either material, whose name does not tell it.
    runner : Runner, optional
        A pool of workers to use. By default one is started for this call.
    **options
        Any field of `Options` but `corners`, `start` and `keep_palette`, for both materials.
        `pieces=True` insists on pieces only in `base`.

    Returns
    -------
    Blend
        The maps, and each pixel's share of `over`.

    Raises
    ------
    OptionError
        If a value is out of range, or does not fit the pictures.
    QuiltError
        If the job does not fit in memory, or a worker is lost.

    Examples
    --------
    >>> stones = {"colour": sample, "height": sample[..., 0]}
    >>> snow = {"colour": np.full_like(sample, 250)}
    >>> quiltcli.blend_materials(stones, snow, amount=0.3).maps["height"].shape
    (128, 128)
    """
    chosen = Options(**options)
    cover = Cover.asked(mask, amount, softness)
    stated = roles or {}
    # A name that is in neither goes to `base`, which refuses it.
    base_roles = {name: role for name, role in stated.items() if name in base or name not in over}
    over_roles = {name: role for name, role in stated.items() if name in over}
    sources = material_set(base, base_roles, chosen), material_set(over, over_roles, chosen)
    with runner_for(chosen, runner) as run:
        (decision,) = plan_blend(*sources, cover, chosen, run, ratio=ratio, size=size, tile=tile)
        made = decision.material(run.workers)
    weights = decision.weights
    return Blend(made.image, made.maps, made.roles, weights, made.settings, made.notes)


def plan_blend(
    base: MapSet,
    over: MapSet,
    cover: Cover,
    options: Options,
    runner: Runner,
    *,
    ratio: float | None,
    size: Pair | None,
    tile: Tile,
    variants: int = 1,
) -> Iterator[BlendDecision]:
    """Yield the decision for each variant of a blend."""
    _check_options(options)
    wrap = as_wrap(tile)
    if all(wrap) and size is None:
        # The joined maps get the edge back, and not each side.
        base = without_shared_edges(base, options, "dropped")
        over = without_shared_edges(over, options, "dropped")
    shared = frozenset(each.name for each in base.maps if each.edge)
    shape = blend_shape(max(base.shapes), options, ratio, size)
    require_memory_for_pixels(shape, WORKING_BYTES)
    grow = partial(
        plan_growth,
        runner=runner,
        ratio=None,
        size=shape[::-1],
        tile=tile,
        keep_border=False,
        variants=variants,
    )
    belows = repeat(None) if keeps_base(ratio) else grow(base, _without_asking(options, "fit"))
    # What covers a paving seldom has pieces, so only BASE must.
    aboves = grow(_named_as_over(over), _without_asking(options, "fit", "pieces"))
    coloured = any(each.role == "colour" and each.pixels.shape[2] > 2 for each in over.maps)
    layer = partial(Layer, size=shape, wrap=wrap, zoom=options.scale or 1, coloured=coloured)
    for seed, (below, above) in enumerate(zip(belows, aboves), options.seed):
        if below:
            base_layer = layer(below.maps, below.render)
        else:
            base_layer = layer(base.maps, attrgetter("pixels"), zoom=1)
        over_layer = layer(above.maps, above.render)
        join = Join(base_layer, over_layer, cover, seed, runner.workers)
        yield replace(_decision(join, cover, below, above), shared_edges=shared)


def keeps_base(ratio: float | None) -> bool:
    """Whether BASE is taken as it is, and not grown."""
    return ratio == 1


def blend_shape(base: Pair, options: Options, ratio: float | None, size: Pair | None) -> Pair:
    """Return the result's rows and columns, for a BASE whose largest map has the shape `base`."""
    return output_shape(base if keeps_base(ratio) else framed_shape(base, options), ratio, size, 2)


def _check_options(options: Options) -> None:
    """Refuse the options that cannot hold for two materials."""
    for name, given in {"corners": options.corners, "start": options.start}.items():
        if given is not None:
            raise OptionError(Option(name), " is for one sample, and a blend has two.")
    if options.keep_palette:
        raise OptionError(
            "A blend makes new colours, so it cannot go with ", Option("keep_palette"), "."
        )


def _without_asking(options: Options, *switches: str) -> Options:
    """Return the options with those of the `switches` that are on left to their default.

    A material is then fitted and laid in pieces where it can be, without a word where it cannot.
    """
    defaults: dict[str, Any] = {name: None for name in switches if getattr(options, name)}
    return replace(options, **defaults)


def _named_as_over(source: MapSet) -> MapSet:
    """Return OVER with maps that an error tells from those of BASE."""
    names = Input.OVER_MAP.each(len(source.maps))
    maps = [replace(each, input_name=name) for each, name in zip(source.maps, names)]
    return replace(source, maps=maps)


def _decision(join: Join, cover: Cover, below: Decision | None, above: Decision) -> BlendDecision:
    """Return a join with its settings and notes, and those of the growths that it is made of."""
    growths = [below, above] if below else [above]
    settings = {
        "amount": cover.amount,
        "softness": cover.softness_for(join.base.size),
        "covered": round(float(join.weights.mean()) / WHOLE, 3),
        "seed": above.settings["seed"],
        "base": below and below.settings,
        "over": above.settings,
        "over_roles": above.roles,
    }
    notes: list[str] = [Message("BASE: ", note) for note in (below.notes if below else ())]
    notes += [note for each in above.maps for note in each.notes]
    notes += [Message("OVER: ", note) for note in above.notes]
    notes += map_notes(join.base, join.over)
    if below is None:
        notes += tiling_notes(main_map(join.base.maps), join.base.wrap)
    return BlendDecision(
        above.plan,
        join.base.maps,
        own_settings=settings,
        notes=(*notes, *cover.notes(join.base.wrap)),
        seams=lambda: chain.from_iterable(each.seams() for each in growths),
        join=join,
    )
