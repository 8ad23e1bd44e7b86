"""The types of a command line's parsed values."""

from typing import Literal, cast

from quiltcli.options import Keywords, MapRole, Match, NormalFormat, OverlapSize, PatchSize, Tile


class Flags(Keywords, total=False):
    """A command's arguments and flags, by the names that Click gives them.

    Only those that the command declares are present, so code that several commands share uses
    `get`. The library's options come from `Keywords`. `quiltcli.cli` has each flag's help.
    """

    inputs: tuple[str, ...]  # the positional files and folders
    output: str | None
    ratio: float | None
    size: tuple[int, int] | None  # width and height
    tile: bool
    tile_axis: Literal["x", "y"] | None
    variants: int | None
    mix: bool
    material: bool
    keep_border: bool
    endless: bool
    extend: tuple[int, ...] | None
    # Further inputs
    source: str  # the first argument of transfer
    plan: str  # the first argument of render
    sample: str | None  # --from
    mask: str | None
    sample_mask: str | None
    source_guide: str | None
    target_guide: str | None
    maps: tuple[str, ...]  # --with
    normals: tuple[str, ...]  # --normal
    labels: tuple[str, ...]  # --label
    match_on: tuple[str, ...]
    normal_format: NormalFormat
    # Further outputs
    preview: str | None
    save_plan: str | None
    gltf: str | None
    weights: str | None
    save_passes: str | None
    source_map: str | None
    synthesis_map: str | None
    position_map: str | None
    show_seams: str | None
    error_profile: str | None
    # Of one command
    roles: tuple[tuple[MapRole, str], ...]  # --map, as (ROLE, FILE)
    normal_inputs: tuple[str, ...]  # --normal of render
    label_inputs: tuple[str, ...]  # --label of render
    format: str | None
    amount: float | None
    softness: float | None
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
    report: str | None
    skip_existing: bool
    scheduler: str | None
    json: bool
    quiet: bool


def keywords(flags: Flags) -> Keywords:
    """Return the flags that are options of the library."""
    options = {key: value for key, value in flags.items() if key in Keywords.__annotations__}
    return cast(Keywords, options)


def tiling(flags: Flags) -> Tile:
    """Return the library's `tile` argument. A command without --tile always tiles."""
    return flags["tile_axis"] or flags.get("tile", True)
