"""A command line as values. A command has the flags that it declares; `Keywords` has the rest."""

from typing import Literal, cast

from quiltcli.options import Keywords, MapRole, Match, NormalFormat, OverlapSize, PatchSize, Tile


class Flags(Keywords, total=False):
    inputs: tuple[str, ...]
    output: str | None
    ratio: float | None
    size: tuple[int, int] | None
    tile: bool
    tile_axis: Literal["x", "y"] | None
    variants: int | None
    mix: bool
    material: bool
    keep_border: bool
    extend: tuple[int, ...] | None
    # Further inputs
    source: str
    plan: str
    sample: str | None
    mask: str | None
    sample_mask: str | None
    source_guide: str | None
    target_guide: str | None
    maps: tuple[str, ...]
    normals: tuple[str, ...]
    labels: tuple[str, ...]
    match_on: tuple[str, ...]
    normal_format: NormalFormat
    # Further outputs
    preview: str | None
    save_plan: str | None
    gltf: str | None
    save_passes: str | None
    source_map: str | None
    synthesis_map: str | None
    position_map: str | None
    show_seams: str | None
    error_profile: str | None
    # Of one command
    roles: tuple[tuple[MapRole, str], ...]
    normal_inputs: tuple[str, ...]
    label_inputs: tuple[str, ...]
    format: str | None
    strength: float
    shade: float
    match: Match | None
    passes: int | None
    shrink: float
    alpha: tuple[float, ...] | None
    tile_size: int
    colours: int
    patch_sizes: tuple[PatchSize, ...] | None
    overlaps: tuple[OverlapSize, ...] | None
    tolerances: tuple[float, ...] | None
    # Running
    quality: int | None
    skip_existing: bool
    scheduler: str | None
    json: bool
    quiet: bool


def keywords(flags: Flags) -> Keywords:
    """The flags that are library options."""
    return cast(Keywords, {k: v for k, v in flags.items() if k in Keywords.__annotations__})


def tiling(flags: Flags) -> Tile:
    return flags["tile_axis"] or flags.get("tile", True)
