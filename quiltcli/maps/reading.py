"""Making `Map`s of arrays. Every guess at what a map is, is made here, once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from quiltcli.errors import Input, InputName, Message, Option, OptionError, kind_of
from quiltcli.maps import words
from quiltcli.maps.material import Map, MapSet, check_shapes
from quiltcli.maps.meaning import Meaning
from quiltcli.maps.names import NORMALS, AssignedRole, assign_roles, parse_names
from quiltcli.maps.normals import convention_of, looks_normal, require_normal_map
from quiltcli.maps.pixel_clues import digit_channels, is_grey, role_by_pixels
from quiltcli.maps.values import with_values
from quiltcli.options import MAP_ROLES, NORMAL_FORMATS, MapRole, NormalFormat, Options, check_choice
from quiltcli.raster.arrays import Array, row_strips, shape_of
from quiltcli.raster.checks import as_image, as_list
from quiltcli.raster.pixels import to_common_format

SCALAR_ROLES = "height", "roughness", "gloss", "metallic", "ao", "opacity"
BENT_CONVENTIONS: dict[str, NormalFormat] = {"gl": "opengl", "dx": "directx"}  # by a word's end
GREY_TEST_STRIDE = 7  # pixels between those that are looked at


def lone_map(
    images: Array | Sequence[Array], input_name: InputName, stated: Meaning, name: str = ""
) -> Map:
    """Read a picture that has no role, or the several of a mix.

    `stated` is what flags or keywords say of it. Its file's `name`, and then its pixels, tell
    whether it is an amount such as a height.
    """
    given = as_list(images)
    input_names = kind_of(input_name).each(len(given)) if len(given) > 1 else [input_name]
    pixels, *others = to_common_format(list(map(as_image, given, input_names)))
    if stated.direction is not None:
        check_choice("normal", stated.direction, NORMAL_FORMATS)
        require_normal_map(pixels, input_names[0])
    meaning = _lone_meaning(pixels, stated, name)
    flat = all(np.ndim(image) == 2 for image in given)
    return Map(name, input_names[0], pixels, meaning, flat=flat, mixed_with=tuple(others))


def material_map(
    name: str, input_name: InputName, image: Array, assigned: AssignedRole, options: Options
) -> Map:
    """Read one map of a material. Where its name left its role open, its pixels decide."""
    pixels = as_image(image, input_name)
    role, notes = _role_by_looking(name, input_name, pixels, assigned)
    if role != assigned.role:
        assigned = assigned._replace(role=role, kind=role, word="")
    meaning = _data_meaning(pixels, meaning_of(assigned, options), assigned.word)
    if assigned.word == words.LAB_PBR_WORD and (pixels.shape[2] == 4 or not is_grey(pixels)):
        meaning = replace(meaning, code=True)
    meaning = replace(meaning, scalar=_is_scalar(pixels, assigned.kind))
    meaning = with_values(meaning, pixels, assigned.kind)
    flat = np.ndim(image) == 2
    packing = words.ORM_PACKING if role == "orm" else words.PACKINGS.get(assigned.word, ())
    if len(packing) > pixels.shape[2]:
        packing = packing[:3] if pixels.shape[2] == 3 else ()
    return Map(
        name, input_name, pixels, meaning, role, assigned.alpha, flat, notes=notes, packing=packing
    )


def meaning_of(assigned: AssignedRole, options: Options) -> Meaning:
    """Return what a role says of a map's values. Alpha is transparency in a colour map alone."""
    is_colour = assigned.kind == "colour"
    direction = None
    if assigned.kind in NORMALS:
        direction = NORMALS[assigned.kind] or "opengl"
    return Meaning(
        colour=is_colour,
        emissive=assigned.word in (*words.EMISSION_WORDS, *words.TINT_WORDS),
        glows=assigned.word in words.EMISSION_WORDS,
        direction=direction,
        code=assigned.kind == "label" or options.keep_palette,
        opaque=options.packed or not is_colour or assigned.alpha is not None,
    )


def picture_set(
    images: Array | Sequence[Array],
    kind: Input,
    options: Options,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
) -> MapSet:
    """Read the lone picture, or the mix, that a library call was given."""
    return MapSet([lone_map(images, kind, Meaning.asked(options.packed))], sample_mask, match_on)


def material_set(
    maps: Mapping[str, Array],
    roles: Mapping[str, MapRole] | None,
    options: Options,
    sample_mask: Array | None = None,
) -> MapSet:
    """Read the named maps that a library call was given. `roles` overrule the names."""
    if not hasattr(maps, "keys") or not all(isinstance(name, str) for name in maps):
        raise OptionError(
            'A material is a dictionary of pictures by their names, such as {"colour": array}.'
        )
    stated = _checked_roles(roles or {}, list(maps))
    assigned = assign_roles(parse_names(list(maps)), [stated.get(name) for name in maps])
    found = [
        material_map(name, input_name, maps[name], its_role, options)
        for name, input_name, its_role in zip(maps, Input.MAP.each(len(maps)), assigned)
        if its_role.role != "ignore"
    ]
    if not found:
        raise OptionError("A material needs at least one map.")
    check_shapes([shape_of(each.pixels) for each in found], [each.name for each in found])
    return MapSet(found, sample_mask)


def _checked_roles(roles: Mapping[str, MapRole], names: list[str]) -> dict[str, MapRole]:
    """Refuse unknown roles and unknown maps, and accept the spelling "color"."""
    checked: dict[str, MapRole] = {}
    for name, role in roles.items():
        if name not in names:
            raise OptionError(f"{name} has a role, but is none of the maps: {', '.join(names)}.")
        checked[name] = "colour" if str(role) == "color" else role
        check_choice("roles", checked[name], MAP_ROLES)
    return checked


def _role_by_looking(
    name: str, input_name: InputName, pixels: Array, assigned: AssignedRole
) -> tuple[MapRole, tuple[str, ...]]:
    """Return a map's role, with a normal map's convention, and notes on what was guessed."""
    notes = []
    role = assigned.role
    if assigned.alone and _is_photograph(pixels, assigned):
        role = "colour"
    elif not assigned.sure and assigned.word != words.LAB_PBR_WORD:
        is_digits = role == "height" and digit_channels(pixels, is_height=True)
        role = role if is_digits else role_by_pixels(pixels, role)
    if role != assigned.role or assigned.guess:
        notes.append(
            Message(
                f"Took {name} for {role}, which is a guess. ",
                Option("roles", {"FILE": "ROLE"}),
                " overrules it.",
            )
        )
    if role in NORMALS:
        require_normal_map(pixels, input_name)
    if role == "normal":
        convention = convention_of(pixels)
        if convention:
            role = "normal-gl" if convention == "opengl" else "normal-dx"
        else:
            notes.append(
                Message(
                    f"Neither the name nor the pixels of {name} tell its convention, so it is "
                    "taken for OpenGL (green up). If level grooves look raised in your engine, "
                    "use ",
                    Option("roles", {name: "normal-dx"}),
                    ".",
                )
            )
    return role, tuple(notes)


def _is_photograph(pixels: Array, assigned: AssignedRole) -> bool:
    """Whether a map that would be grey by its name is in colour, as rusty_metal.jpg is."""
    if assigned.role not in SCALAR_ROLES and assigned.word not in words.SHAPE_WORDS:
        return False
    return not (is_grey(pixels) or digit_channels(pixels, is_height=True) or looks_normal(pixels))


def _lone_meaning(pixels: Array, stated: Meaning, name: str) -> Meaning:
    """Return what is `stated` of a lone picture, with what its name and its pixels add."""
    parsed = parse_names([PurePath(name).stem])[0]
    meaning = replace(stated, scalar=_is_scalar(pixels, parsed.role))
    # "river_flow" could be a photograph, but no grey "brass_anisotropy_rotation" is.
    if parsed.role_word in words.ANGLE_WORDS and parsed.role_word.startswith("aniso"):
        meaning = _data_meaning(pixels, meaning, parsed.role_word)
    is_data = parsed.role in (*SCALAR_ROLES, "orm")
    believed = is_data and (parsed.role in ("height", "orm") or meaning.scalar)
    return with_values(meaning, pixels, parsed.role if believed else None)


def _data_meaning(pixels: Array, meaning: Meaning, word: str) -> Meaning:
    """Return a meaning with the directions that the `word` in a data map's name says it holds."""
    if word in words.ANGLE_WORDS and is_grey(pixels):
        return replace(meaning, angle=True, code=True)
    if word in (*words.ANGLE_WORDS, *words.FLOW_WORDS) and not is_grey(pixels):
        return replace(meaning, direction="opengl", flow=True)
    if word in words.BENT_NORMAL_WORDS and pixels.shape[2] > 2:
        named = BENT_CONVENTIONS.get(word[-2:])
        return replace(meaning, direction=named or convention_of(pixels) or "opengl")
    return meaning


def _is_scalar(pixels: Array, named_role: MapRole | None) -> bool:
    """Whether a map holds one amount a pixel: by the role in its name, or else by being grey."""
    if named_role == "colour":
        return False
    # The pixels must agree, since "rusty_metal" also ends in a role.
    if named_role in SCALAR_ROLES and role_by_pixels(pixels, named_role) == named_role:
        return True
    if pixels.shape[2] < 3:
        return True
    some = pixels[::GREY_TEST_STRIDE, ::GREY_TEST_STRIDE]
    return all((some[rows, :, :3] == some[rows, :, :1]).all() for rows in row_strips(some, 1 << 15))
