"""From a job's maps, at any resolutions, to the one sample that its plan is made on."""

from dataclasses import replace
from itertools import zip_longest

from quiltcli.errors import Input, InputName, Option, OptionError
from quiltcli.limits import require_memory
from quiltcli.maps.material import MapSet, channel_with_role, normal_of
from quiltcli.maps.meaning import Meaning
from quiltcli.options import Options, preset_of
from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.raster.checks import as_image, as_list, require_same_size
from quiltcli.sample.atlas import Atlas, orientations
from quiltcli.sample.features import features_of
from quiltcli.sample.framing import AS_ASKED, Evening, Treatment, framed_map
from quiltcli.sample.hiding import hidden_map, painted_over, without_transparent, without_voids
from quiltcli.sample.prepared import Sample
from quiltcli.sample.relief import height_from_normals
from quiltcli.sample.resolutions import (
    hole_at,
    mask_at,
    mask_of_any_size,
    planning_shape,
    resampled,
)
from quiltcli.sample.straightening import straightening

# A rough figure for a sample pixel's spectra, by search.
SEARCH_BYTES = {"exact": 80, "fast": 4, "random": 0}


def prepare(
    source: MapSet,
    options: Options,
    base: Pair | None = None,
    *,
    in_place: bool = True,
    evening: Evening = AS_ASKED,
) -> Sample:
    """Return the sample: the main map's features, with a material's relief and any `match_on`.

    It has the size `base`, which is by default the `planning_shape` of a result of its own size.
    A job `in_place` mends the sample itself, so its patches must join what the sample mask keeps
    out. In any other job that never shows, and is painted over before anything is measured.
    """
    main = source.main
    if main.mixed_with and (source.sample_mask is not None or len(source.match_on)):
        raise OptionError(
            Option("sample_mask"),
            " and ",
            Option("match_on"),
            " belong to one sample, not to a mix.",
        )
    base = base or planning_shape(source, options)
    reduction = max(source.shapes)[0] // base[0]
    treatment = treatment_of(source, options, base, evening)
    maps_as_read = source.maps
    studied_maps = source.maps
    opacity = None
    cleans = preset_of(options).cleans_sample
    if cleans:
        if treatment.usable is not None and not in_place:
            source = _without_masked(source, treatment.usable)
        source, opacity = without_transparent(source)
        studied_maps = [without_voids(each) for each in source.maps]
    height = _height(source, base, options)
    originals = _matched_pictures(source, height, base)
    atlas = _atlas(originals, main.input_names, options, reduction)
    _require_memory_for_search(atlas, originals[0], options, main.input_name)

    usable = treatment.usable
    if usable is not None and atlas.warps:
        usable = atlas.warps[0].mask(usable)
    meaning = Meaning.asked(options.packed)
    framed = [
        framed_map(image, warp, meaning, treatment)
        for image, warp in zip_longest(originals, atlas.warps)
    ]
    sample = Sample(
        maps=maps_as_read,
        studied_maps=studied_maps,
        originals=originals,
        upright=features_of(framed, meaning, usable),
        atlas=atlas,
        usable=usable,
        inputs=main.input_names,
        meaning=meaning,
        treatment=treatment,
        masks=() if usable is None else (Input.SAMPLE_MASK,),
        reduction=reduction,
        mask_painted_over=cleans and usable is not None and not in_place,
    )
    for extra in match_maps(source):
        sample = sample.matching(*features_of([sample.framed(extra)], meaning, usable))
    if opacity is not None:
        outlines = sample.framed(resampled(opacity, base))
        sample = sample.matching(*features_of([outlines], meaning, usable))
    return sample if height is None else sample.with_relief(resampled(height, base))


def treatment_of(
    source: MapSet, options: Options, base: Pair, evening: Evening = AS_ASKED
) -> Treatment:
    """Return what the options ask to be done to the maps of a plan whose sample has size `base`."""
    usable = None
    if source.sample_mask is not None:
        shapes = [base, *source.shapes]
        owner = source.main.input_name
        usable = mask_of_any_size(source.sample_mask, Input.SAMPLE_MASK, shapes, owner)
        # What a larger mask keeps out of part of a pixel must not be copied either.
        exact = preset_of(options).counts_in_largest
        usable = ~hole_at(~usable, base) if exact else mask_at(usable, base)
    # A lone map may be a roughness, so it is evened only if that is asked for.
    delight = bool(options.delight) or (evening.light and source.has_roles)
    return Treatment(bool(options.level), delight and source.main.meaning.colour, usable, evening)


def match_maps(source: MapSet) -> list[Array]:
    """Return the checked `match_on` pictures."""
    given = as_list(source.match_on) if len(source.match_on) else []
    input_names = Input.MATCH_MAP.each(len(given))
    images = list(map(as_image, given, input_names))
    main = source.main
    for image, input_name in zip(images, input_names):
        require_same_size(image, input_name, shape_of(main.pixels), main.input_name)
    return images


def _without_masked(source: MapSet, usable: Array) -> MapSet:
    """Return the pictures that have a say in the plan, with all but the `usable` painted over."""
    maps = [hidden_map(each, usable) for each in source.deciding]
    match_on = [painted_over(image, usable) for image in match_maps(source)]
    return replace(source, maps=maps, match_on=match_on)


def _height(source: MapSet, base: Pair, options: Options) -> Array | None:
    """Return a material's height map, or else one that is worked out from its normals."""
    maps = source.maps
    cleans = preset_of(options).cleans_sample
    if not cleans:
        maps = [replace(each, meaning=replace(each.meaning, digits=0)) for each in maps]
    height = channel_with_role(maps, "height")
    if height is None and (normal := normal_of(source.maps)):
        pixels, convention = normal
        return height_from_normals(resampled(pixels, base), convention, untilted=cleans)
    return height


def _matched_pictures(source: MapSet, height: Array | None, base: Pair) -> list[Array]:
    """Return what stands for the surface's look. A material without colour has its height."""
    main = source.main
    if not source.has_roles:
        return main.images
    pixels = main.pixels if main.role == "colour" or height is None else height
    return [as_image(resampled(main.meaning.without_data(pixels), base), main.input_name)]


def _atlas(
    originals: list[Array], inputs: list[InputName], options: Options, reduction: int
) -> Atlas:
    """Return the atlas that --flip, --rotate, --corners and --scale ask for."""
    turns = orientations(options.flip, options.rotate)
    if options.corners is None and options.scale in (None, 1):
        return Atlas(tuple(map(shape_of, originals)), turns)
    if options.corners is not None:
        if len(originals) > 1:
            raise OptionError(Option("corners"), " belongs to one sample, not to a mix.")
        options = replace(options, corners=[value / reduction for value in options.corners])
    warps = tuple(straightening(image, options, name) for image, name in zip(originals, inputs))
    return Atlas(tuple(warp.shape for warp in warps), turns, warps)


def _require_memory_for_search(
    atlas: Atlas, image: Array, options: Options, input_name: InputName
) -> None:
    """Refuse a sample whose features and spectra will not fit in memory."""
    pixel_bytes = image.shape[2] * (2 + image.itemsize) + SEARCH_BYTES[options.method.search]
    require_memory(atlas.shape[0] * atlas.shape[1] * pixel_bytes, "Searching ", input_name)
