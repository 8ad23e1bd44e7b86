"""Replaying a plan on other maps of its sample."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from quiltcli.errors import Input, OptionError
from quiltcli.limits import usable_cpus
from quiltcli.maps.material import MapSet, same_shape
from quiltcli.maps.meaning import Meaning
from quiltcli.maps.reading import lone_map, material_set
from quiltcli.maps.shared_edge import as_planned
from quiltcli.options import MapRole, NormalFormat, Options
from quiltcli.plans.plan import Plan, sample_shapes
from quiltcli.raster.arrays import Array, shape_of, size_text
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.renderer import check_replay
from quiltcli.rendering.result import Material
from quiltcli.sample.preparing import treatment_of


def render(
    plan: Plan,
    image: Array | Sequence[Array],
    *,
    normal: NormalFormat | None = None,
    onto: Array | None = None,
    label: bool = False,
    level: bool = False,
    packed: bool = False,
    delight: bool = False,
    sample_mask: Array | None = None,
) -> Array:
    """Replay a plan on one map of its sample.

    A plan holds positions only, so give `level`, `packed`, `delight` and `sample_mask` as in the
    run that made it.

    Parameters
    ----------
    plan : Plan
        From a `Result`, or from `load_plan`.
    image : numpy.ndarray or list of them
        The map. It may be a whole multiple of the sample's size, and the result is then as much
        larger. The plan of a mix takes a list, with one map for each sample.
    normal : {"opengl", "directx"}, optional
        Marks a normal map, whose vectors turn with their patch.
    onto : numpy.ndarray, optional
        Supplies the pixels that the plan leaves alone. By default the map does.
    label : bool, default False
        Marks a map of names, whose values are never mixed.
    level : bool, default False
        Smooths away the step in value at each seam.
    packed : bool, default False
        Takes alpha for a channel of data, not for transparency.
    delight : bool, default False
        Evens out the lighting first.
    sample_mask : numpy.ndarray, optional
        What is black in this picture gives no tone to the rest.

    Returns
    -------
    numpy.ndarray
        The quilted map, at its own depth and channel count.

    Raises
    ------
    OptionError
        If the map does not fit the plan.
    QuiltError
        If the result does not fit in memory.

    Examples
    --------
    >>> plan = quiltcli.synthesize(sample, ratio=2).plan
    >>> quiltcli.render(plan, sample.repeat(4, axis=0).repeat(4, axis=1)).shape
    (512, 512, 3)
    """
    each = lone_map(image, Input.MAP, Meaning.asked(packed, normal, label))
    options = Options(level=level, delight=delight)
    decision = plan_replay(plan, MapSet([each], sample_mask), options, onto)
    return decision.render(decision.main)


def render_material(
    plan: Plan,
    maps: Mapping[str, Array],
    *,
    roles: Mapping[str, MapRole] | None = None,
    level: bool = True,
    packed: bool = False,
    delight: bool = False,
    sample_mask: Array | None = None,
) -> Material:
    """Replay a plan on all the maps of a material, each by its role.

    The maps may be larger than those that the plan was made on. With the same maps and keywords
    as the run that made it, the pixels are that run's.

    Parameters
    ----------
    plan : Plan
        From a `Result`, or from `load_plan`.
    maps : mapping of str to numpy.ndarray
        The material's maps, which may differ in resolution. A name such as "height" or
        "Rock022_NormalGL" gives the map's role.
    roles : mapping of str to str, optional
        The role of any map whose name does not tell it, as `--map` gives it.
    level : bool, default True
        Smooths away the step in value at each seam.
    packed : bool, default False
        Takes the colour map's alpha for a channel of data, not for transparency.
    delight : bool, default False
        Evens out the colour map's lighting first. That is also done if the run did it unasked.
    sample_mask : numpy.ndarray, optional
        What is black in this picture gives no tone to the rest.

    Returns
    -------
    Material
        Every map, in its own type and channels.

    Raises
    ------
    OptionError
        If the maps do not fit the plan, or each other.
    QuiltError
        If the results do not fit in memory.

    Examples
    --------
    >>> maps = {"colour": sample, "height": sample[..., 0]}
    >>> first = quiltcli.grow_material(maps)
    >>> again = quiltcli.render_material(first.plan, maps)
    >>> np.array_equal(again.maps["height"], first.maps["height"])
    True
    """
    options = Options(level=level, packed=packed, delight=delight)
    decision = plan_replay(plan, material_set(maps, roles, options, sample_mask), options)
    settings = {"level": level, "packed": packed}
    return replace(decision, own_settings=settings).material(usable_cpus())


def plan_replay(
    plan: Plan, source: MapSet, options: Options, onto: Array | None = None
) -> Decision:
    """Check that the maps fit a stored plan, and return the decision that renders them."""
    source = as_planned(source, sample_shapes(plan)[0], plan.edge)
    if source.has_roles:
        _check_material(plan, source)
    else:
        check_replay(plan, source.main, onto)
    options = source.with_defaults(options)
    if source.main.mixed_with:
        source = replace(source, sample_mask=None)  # it belongs to one sample
    treatment = treatment_of(source, options, sample_shapes(plan)[0], plan.evening)
    return Decision(plan, source.maps, treatment, onto=onto)


def _check_material(plan: Plan, source: MapSet) -> None:
    """Refuse a material that cannot be the plan's sample at any resolution."""
    if len(sample_shapes(plan)) > 1:
        raise OptionError("Cannot render a material: ", Input.PLAN, " was made from a mix.")
    base = sample_shapes(plan)[0]
    if plan.partial and not plan.atlas.warps and plan.size != base:
        raise OptionError("Cannot render a material: ", Input.PLAN, " involves two pictures.")
    for each in source.maps:
        if not same_shape(shape_of(each.pixels), base):
            raise OptionError(
                "The shapes differ: ",
                each.input_name,
                f" is {size_text(each.pixels.shape)}, and ",
                Input.PLAN,
                f" was made on {size_text(base)}. Give the same material, at any resolution.",
            )
