"""Every option that more than one command has, declared once, and the functions that declare one.

Commands put the same flag in different sections of their help. So a flag is a function from a
section's title to a Click option, and `section` calls it.
"""

from collections.abc import Callable
from typing import Any

import click

from quiltcli.cli import parsers
from quiltcli.cli.command import Option
from quiltcli.options import LAYOUTS, MAP_ROLES, NORMAL_FORMATS, PRESETS, SEAMS, SEARCHES

PATH = click.Path(readable=False, allow_dash=True)  # unchecked: a bad file fails only its own job
Flag = Callable[[str], Option]


def flag(names: str, help: str, type: Any = None, **settings: Any) -> Flag:
    """Declare a flag.

    `names` are its spellings with spaces between them. One without a dash is its key in `Flags`.
    `type` is a Click type, a tuple of choices, or None for a switch. `settings` go to Click, but
    for `usual=True`, with which -h shows the flag whatever its section.
    """
    if type is None:
        settings["is_flag"] = True
    elif isinstance(type, tuple):
        settings["type"] = click.Choice(type, case_sensitive=False)
    else:
        settings["type"] = type
    if "default" in settings and "[default" not in help:
        settings["show_default"] = True
    return lambda title: Option(names.split(), section=title, help=help, **settings)


class _FileType(click.Path):
    """A path that is not the name of an option.

    Without this, a flag whose file was forgotten would take the next flag for it.
    """

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Return the path, unless it is one of the command's options."""
        parameters = ctx.command.params if ctx else []
        if any(value in each.opts for each in parameters if isinstance(each, Option)):
            self.fail(f"it needs a file's name, and {value} is an option.", param, ctx)
        return super().convert(value, param, ctx)


def file(names: str, help: str, metavar: str = "FILE", **settings: Any) -> Flag:
    """Declare a flag that takes a path."""
    path_type = _FileType(readable=False, allow_dash=True)
    return flag(names, help, path_type, metavar=metavar, **settings)


def _preset_flag(names: str, help: str, type: Any) -> Flag:
    """Declare a flag whose default comes from the preset. Its help gets both presets' values."""
    field = names.split()[-1].lstrip("-").replace("-", "_")
    best = getattr(PRESETS["best"].method, field)
    paper = getattr(PRESETS["paper"].method, field)
    return flag(names, f"{help}  [default: {best}; paper: {paper}]", type)


def section(title: str, *flags: Flag) -> list[click.Parameter]:
    """Return the flags as Click options in one section of the help. A title may be used again."""
    return [make_option(title) for make_option in flags]


def inputs(metavar: str, required: bool = True) -> click.Argument:
    """Return the argument that takes a command's main inputs, of any number."""
    return click.Argument(["inputs"], metavar=metavar, type=PATH, nargs=-1, required=required)


# The result

OUTPUT = file(
    "-o --output",
    "A file, a folder (with a final / it is created), or - for standard output.  "
    "[default: <stem>.quilt.png]",
    "PATH",
)
SIZE = flag(
    "--size", "The result's size in pixels, as 900x600 or 2k, in place of a ratio.", parsers.SIZE
)
SEED = flag("--seed", "Another seed gives another result.", parsers.SEED, default=0)
PRESET = flag(
    "--preset", "Tuned defaults, or the papers' exact method.", tuple(PRESETS), default="best"
)
TILE = flag("--tile", "Make the result tile.")
TILE_UNLESS_TOLD = flag("--tile/--no-tile", "Make the result tile.  [default: on]", default=True)
TILE_AXIS = flag("--tile-axis", "Tile in one direction only.", ("x", "y"))
VARIANTS = flag("--variants", "Make N results from consecutive seeds.", int, metavar="N")
PREVIEW = file("--preview", "Write the result repeated 3x3.")


def ratio(of: str, default: int) -> Flag:
    """Declare --ratio. For the help: the input that it is a ratio `of`, and its default."""
    return flag(
        "-r --ratio", f"The result's size over the {of}'s.  [default: {default}]", parsers.RATIO
    )


# The sample

SAMPLE_MASK = file("--sample-mask", "Copy only from this mask's white area.", "MASK")
FLIP = flag("--flip", "Also copy from the mirrored sample.")
ROTATE = flag("--rotate", "Also copy from the quarter-turned sample.")
DELIGHT = flag("--delight", "Even out lighting and vignetting first.")
PACKED = flag("--packed", "Alpha is a fourth channel of data, not transparency.")
SCALE = flag(
    "--scale",
    "Resize the sample first: 0.25 shows four times as far. A ratio counts from there.",
    parsers.RATIO,
)
FRAMING = (
    flag(
        "--corners",
        "Straighten the area within these corners, clockwise from the top left.",
        parsers.CORNERS,
    ),
    SCALE,
)
SAMPLE = *FRAMING, SAMPLE_MASK, FLIP, ROTATE, DELIGHT, PACKED
KEEP_PALETTE = flag("--keep-palette", "An indexed picture stays indexed, with the same palette.")


# Switches that are None unless given, since the default depends on the command


def fit(default: str = "off") -> Flag:
    """Declare --fit, with the command's default for the help."""
    help = f"Stretch a pattern a little, so that its rows meet at the edges.  [default: {default}]"
    return flag("--fit/--no-fit", help, default=None)


def pieces(default: str) -> Flag:
    """Declare --pieces, with the command's default for the help."""
    help = f"Lay whole stones, bricks or tiles, in place of square patches.  [default: {default}]"
    return flag("--pieces/--no-pieces", help, default=None)


def level(default: str = "off") -> Flag:
    """Declare --level, with the command's default for the help."""
    help = f"Even out the tone or height on the two sides of each seam.  [default: {default}]"
    return flag("--level/--no-level", help, default=None)


# Materials and further maps

NORMAL_HELP = "A normal map, whose vectors turn with their patch."
NORMAL_FORMAT = flag(
    "--normal-format", "Green up, or green down.", NORMAL_FORMATS, default="opengl"
)
LABEL_HELP = "An ID map, whose values are never mixed or changed."
GLTF = file("--gltf", "Also write the material on a square, for a 3D viewer.", "FILE.glb")
PIECES_IF_SURE = pieces("on if they are plain to see")
SAVE_PLAN = file("--save-plan", "Record what was copied where, for `quilt render`.")
MAP_ROLE = flag(
    "--map roles",
    f"A map's role, if its name does not tell; repeatable. One of: {', '.join(MAP_ROLES)}.",
    parsers.ROLE,
    multiple=True,
)
FORMAT = flag(
    "--format",
    "Write every map like this.  [default: as it was]",
    ("png", "tif", "exr", "jpg", "webp"),
)
WHOLE_MATERIAL = (
    flag(
        "--material",
        "The input is a download: a folder, or its maps. All are treated alike, and "
        "written to a folder under their own names. A .zip implies it.",
    ),
    MAP_ROLE,
    FORMAT,
)
LEVEL_FOR_MATERIALS = level("off; on with --material")
KEEP_BORDER = flag(
    "--keep-border", "Renew only the inside of a sample that tiles, so that the two join."
)
FURTHER_MAPS = (
    file("--with maps", "A further map to quilt the same way; repeatable.", "MAP", multiple=True),
    file("--normal normals", NORMAL_HELP, "MAP", multiple=True),
    NORMAL_FORMAT,
    file("--label labels", LABEL_HELP, "MAP", multiple=True),
    file("--match-on", "Let a map count in the search; repeatable.", "MAP", multiple=True),
    SAVE_PLAN,
)

# The method

PATCH_NAMES = "-p --patch-size --wp"
OVERLAP_NAMES = "--overlap --wo"
TOLERANCE_NAMES = "-e --tolerance --eps"
PATCH = _preset_flag(
    f"{PATCH_NAMES} patch_size",
    "The size of the copied squares. Larger keeps more structure.",
    parsers.PATCH,
)
JOINING = (
    _preset_flag(f"{OVERLAP_NAMES} overlap", "A share of the patch, or pixels.", parsers.OVERLAP),
    _preset_flag(
        f"{TOLERANCE_NAMES} tolerance",
        "How much worse than the best a match may be.",
        parsers.NUMBER,
    ),
)
METHOD = (
    _preset_flag("--seam", "How a patch is joined.", SEAMS),
    _preset_flag("--search", "How a patch is found.", SEARCHES),
    _preset_flag("--balance", "The cost of over-using part of the sample.", parsers.NUMBER),
    _preset_flag("--max-copy", "The largest share of the sample copied whole.", parsers.NUMBER),
    _preset_flag("--candidates", "Compare the cuts of this many matches.", int),
    flag("--probe", "Search only a random share of the positions.", parsers.NUMBER, default=1),
    flag("--adaptive", "Split badly matching patches into four."),
)
LAYOUT = flag("--layout", "How the result is covered.", LAYOUTS, default="auto")
START = flag("--start", "Take the first patch from here.", parsers.POINT)

# Inspection and running

VIEWS = (
    file("--source-map", "Each pixel's sample, row and column, as .npy."),
    file("--synthesis-map", "Where each pixel came from, in colours."),
    file("--position-map", "The key to those colours."),
    file("--show-seams", "The result with its cuts drawn."),
    file("--error-profile", "A plot of the error along the seams."),
)

QUALITY = flag("--quality", "For JPEG and WebP, 1 to 100.  [default: 95; lossless]", int)
SKIP = flag("--skip-existing", "Leave out jobs whose outputs all exist.")
JOBS = flag(
    "-j --jobs", "Worker processes; the pixels do not depend on it.", parsers.JOBS, default="auto"
)
SCHEDULER = flag("--scheduler", "Send the jobs to a Dask cluster.", str, metavar="ADDRESS")
JSON = flag("--json", "Print one JSON object a job, in place of the paths.")
QUIET = flag("-q --quiet", "No progress bar and no notes.")
REPORT = file(
    "--report", "Write one page on which to review the whole run.", "FILE.html", usual=True
)
RUNNING = REPORT, QUALITY, SKIP, JOBS, SCHEDULER, JSON, QUIET
