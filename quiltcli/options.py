"""What a caller may ask for: one frozen, validated object, and the presets behind it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, Self, TypedDict, get_args

from quiltcli.errors import Advice, Option, OptionError

PresetName = Literal["best", "paper"]
Seam = Literal["cut", "minimax", "watershed", "smooth", "feather", "none"]
SearchMethod = Literal["exact", "fast", "random"]
LayoutName = Literal["auto", "patches", "scaffold", "pieces", "exchange"]
Match = Literal["luminance", "blurred", "colour"]
NormalFormat = Literal["opengl", "directx"]
Tile = bool | Literal["x", "y", "both"]
PatchSize = int | tuple[int, int] | Literal["auto"]
OverlapSize = float | tuple[int, int]
NormalRole = Literal["normal", "normal-gl", "normal-dx"]
AmountRole = Literal["height", "roughness", "gloss", "metallic", "ao", "orm", "opacity", "data"]
MapRole = Literal["colour", NormalRole, AmountRole, "label", "ignore"]
Jobs = int | Literal["auto"]

SEAMS = get_args(Seam)
SEARCHES = get_args(SearchMethod)
LAYOUTS = get_args(LayoutName)
MATCHES = get_args(Match)
NORMAL_FORMATS = get_args(NormalFormat)
MAP_ROLES: tuple[MapRole, ...] = get_args(MapRole)

SWITCHES = (
    "adaptive",
    "flip",
    "rotate",
    "delight",
    "packed",
    "level",
    "fit",
    "keep_palette",
    "pieces",
)

MAX_PATCH = 4096  # pixels a side
MAX_BALANCE = 100
MAX_CANDIDATES = 256
MAX_SEED = 2**63 - 1
FILM_DIAGONAL = 43.27  # millimetres, of the 35 mm film by which `focal_length` is counted
MAX_JOBS = 256  # worker processes
MAX_COORDINATE = 2**31  # pixels, in --corners
MIN_CORNER_SINE = 0.02  # of the turn at a corner; with less, its two sides count as one line


class Method(NamedTuple):
    """The options that a preset decides, with none left open. `Options` describes each."""

    patch_size: PatchSize
    overlap: OverlapSize
    tolerance: float
    seam: Seam
    search: SearchMethod
    balance: float
    max_copy: float
    candidates: int


class Preset(NamedTuple):
    """A preset's default options, and its behaviour that no option controls.

    The fields' defaults are what the papers do.
    """

    method: Method
    follows_study: bool = False  # lays out, places, cuts and tunes by what was found in the sample
    cleans_sample: bool = False  # takes off a shared edge, and paints over what does not show
    counts_in_largest: bool = False  # sizes are in the largest map's pixels, and masks exact
    guides_fills: bool = False  # fills each hole from around it, and follows a guess
    levels_locally: bool = False  # as `Plan.local` says
    true_shapes: bool = False  # the area within --corners gets its real proportions
    coarse: bool = False  # compares and cuts large patches at a reduced size
    favours_target: bool = False  # a transfer sharpens its target, and redraws only the details
    match: Match = "luminance"  # what a transfer compares, unless it is told
    alpha_rise: float = 0.8  # how much a transfer's alpha grows from its first pass to its last


PRESETS = {
    "best": Preset(
        Method(
            patch_size="auto",
            overlap=0.375,
            tolerance=0.02,
            seam="watershed",
            search="fast",
            balance=0.14,
            max_copy=0.23,
            candidates=8,
        ),
        follows_study=True,
        cleans_sample=True,
        counts_in_largest=True,
        guides_fills=True,
        levels_locally=True,
        true_shapes=True,
        coarse=True,
        favours_target=True,
        match="blurred",
        alpha_rise=0.4,
    ),
    "paper": Preset(
        Method(
            patch_size=40,
            overlap=0.25,
            tolerance=0.1,
            seam="cut",
            search="exact",
            balance=0.0,
            max_copy=1.0,
            candidates=1,
        )
    ),
}


def check_number(
    name: str,
    value: object,
    low: float,
    high: float = math.inf,
    *,
    whole: bool = False,
    above: bool = False,
) -> None:
    """Raise an OptionError unless `value` is a finite number from `low` to `high`.

    With `whole` it must be an integer, and with `above` it may not equal `low`.
    """
    number: Any = value
    if isinstance(value, Integral if whole else Real) and not isinstance(value, bool):
        high_enough = number > low if above else number >= low
        if high_enough and number <= high and number != math.inf:
            return
    wanted = "a whole number" if whole else "a number"
    limits = f"above {low}" if above else f"of at least {low}"
    if high < math.inf:
        limits += f" and at most {high}"
    raise OptionError(Option(name, value), f" is out of range. Use {wanted} {limits}.")


def check_pair(name: str, value: object, low: int, high: float = math.inf) -> None:
    """Raise an OptionError unless `value` is two whole numbers from `low` to `high`."""
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise OptionError(Option(name, value), " is not a pair of whole numbers.")
    for number in value:
        check_number(name, number, low, high, whole=True)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Raise an OptionError unless `value` is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise OptionError(Option(name, value), f" is not known. Use one of: {', '.join(choices)}.")


def check_switch(name: str, value: object) -> None:
    """Raise an OptionError unless `value` is None, or a truth value of any type, such as 1."""
    is_one_value = not hasattr(value, "__len__") or getattr(value, "ndim", None) == 0
    if not is_one_value or value not in (None, False, True):
        raise OptionError(Option(name, value), " is no switch. Use True or False.")


def _check_corners(corners: Sequence[float]) -> None:
    """Raise an OptionError unless the corners go clockwise round a convex quadrilateral."""
    if not hasattr(corners, "__len__") or len(corners) != 8:
        raise OptionError(
            Option("corners"),
            " takes eight numbers, joined by commas without spaces: X,Y of each, "
            "clockwise from the top left.",
        )
    for value in corners:
        check_number("corners", value, 0, MAX_COORDINATE)
    sines = _turn_sines(corners)
    if min(sines) >= MIN_CORNER_SINE:
        return
    if min(map(abs, sines)) < MIN_CORNER_SINE:
        fault = "has three corners in a line"
    elif max(sines) < 0:
        fault = "runs anticlockwise"
    else:
        fault = "has sides that cross or bend inwards"
    raise OptionError(
        Option("corners", tuple(corners)), f" {fault}. Go clockwise from the top left."
    )


def _turn_sines(corners: Sequence[float]) -> list[float]:
    """Return the sine of the turn at each of four corners. A clockwise turn is positive."""
    points = [complex(x, y) for x, y in zip(corners[::2], corners[1::2])]
    sides = [points[k] - points[k - 1] for k in range(4)]
    sines = []
    for k in range(4):
        cross_product = (sides[k - 1].conjugate() * sides[k]).imag
        lengths = abs(sides[k - 1] * sides[k])
        sines.append(cross_product / (lengths or 1))
    return sines


class Keywords(TypedDict, total=False):
    """The fields of `Options` as the type of `**options`, which type checkers cannot derive."""

    preset: PresetName
    patch_size: PatchSize | None
    overlap: OverlapSize | None
    tolerance: float | None
    seam: Seam | None
    search: SearchMethod | None
    balance: float | None
    max_copy: float | None
    candidates: int | None
    probe: float
    start: tuple[int, int] | None
    adaptive: bool
    flip: bool
    rotate: bool
    delight: bool | None
    packed: bool
    level: bool | None
    fit: bool | None
    corners: Sequence[float] | None
    scale: float | None
    keep_palette: bool
    pieces: bool | None
    layout: LayoutName
    focal_length: float | None
    seed: int
    jobs: Jobs


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments that every library call takes, as one frozen, validated object.

    Pass them to a call directly, as in `synthesize(sample, seed=3)`. `None` leaves an option to
    the preset or to the call, which may also adapt it to the sample. Pairs are (width, height) or
    (x, y), as on the command line.

    Parameters
    ----------
    preset : {"best", "paper"}, default "best"
        What fills in the options left at None: tuned defaults that follow what is found in the
        sample, or the papers' exact method.
    patch_size : int, (int, int) or "auto", optional
        A patch's side in pixels, from 2 to 4096. Larger patches keep more structure. "auto"
        follows the sample's size and its features. Best: "auto"; paper: 40.
    overlap : float, int or (int, int), optional
        How far neighbouring patches overlap: a share of the patch if below 1, or else whole
        pixels, fewer than the patch has. Best: 0.375; paper: 0.25.
    tolerance : float, optional
        How much worse than the best match a patch may be and still be drawn, as a share of the
        best one's error: the papers' ε. At least 0. Best: 0.02, but 0.1 in `fill` and
        `make_seamless`; paper: 0.1.
    seam : {"cut", "minimax", "watershed", "smooth", "feather", "none"}, optional
        How a patch is joined to the pixels under it. "cut" takes the path of least total error,
        "minimax" the path whose worst pixel is lowest, and "watershed" weighs the whole boundary,
        worst step first. "smooth" softens the "cut", "feather" cross-fades over the overlap, and
        "none" lets the patches meet in its middle. Best: "watershed"; paper: "cut".
    search : {"exact", "fast", "random"}, optional
        How a patch is found. "exact" compares every position, "fast" refines a shortlist from a
        reduced sample, and "random" does no matching. Best: "fast"; paper: "exact".
    balance : float, optional
        The cost of over-using part of the sample, from 0 to 100. At 0, only the match counts.
        Best: 0.14; paper: 0.
    max_copy : float, optional
        The largest share of the sample's area that is copied whole, above 0 and at most 1, which
        sets no limit. Best: 0.23; paper: 1.
    candidates : int, optional
        How many of the best matches are also compared by how well they cut, from 1 to 256.
        Best: 8; paper: 1.
    probe : float, default 1.0
        Search only this random share of the positions, above 0 and at most 1.
    start : (int, int), optional
        Take the first patch from this top left pixel of the sample, not from a random place.
    adaptive : bool, default False
        Split badly matching patches into four.
    flip : bool, default False
        Also copy from the mirrored sample.
    rotate : bool, default False
        Also copy from the quarter-turned sample.
    delight : bool, default False
        Even out the sample's lighting and vignetting first. Unless it is given, `grow_material`
        does that to a sample that needs it.
    packed : bool, default False
        Treat alpha as a channel of data, not as transparency.
    level : bool, optional
        Smooth away the step in value at each seam. Off by default, but on in `grow_material`.
    fit : bool, optional
        Stretch a regular pattern as little as makes it wrap on its grid. Off by default, but on in
        `grow_material`.
    corners : sequence of 8 floats, optional
        Use only this quadrilateral of the sample, straightened as if seen face on: the x and y of
        each corner in pixels, clockwise from the top left.
    scale : float, optional
        Resize the sample by this factor first, so that 0.25 shows four times as far. A call's
        `ratio` counts from the resized sample.
    keep_palette : bool, default False
        Make no new colours. It cannot go with `level`, `fit`, `delight`, `scale`, `corners` or a
        `seam` that blends, and `grow_material` then neither levels nor fits.
    pieces : bool, optional
        Lay whole stones, bricks or tiles in place of square patches. Only synthesis and
        `grow_material` can. Off by default, but `grow_material` does if it is sure of the pieces.
        It cannot go with the options from `patch_size` to `adaptive`, with `keep_palette`, or
        with the preset "paper".
    layout : {"auto", "patches", "scaffold", "pieces", "exchange"}, default "auto"
        How synthesis and `grow_material` cover the result. "auto" chooses by the sample. The one
        named is used, or an error says why it cannot be; "patches" and "exchange" suit any sample.
        With "exchange", `patch_size` is the size of its cells, and the other options up to
        `adaptive` are errors. The preset "paper" has only "patches".
    focal_length : float, optional
        The lens's, in millimetres as on 35 mm film. It tells the true shape within `corners`, where
        those do not. The command takes it from the photograph's EXIF. By default it is 28.
    seed : int, default 0
        From 0 to 2**63 - 1. The same seed gives the same result, and another gives another.
    jobs : int or "auto", default "auto"
        The number of worker processes, from 1 to 256. "auto" uses every available CPU, if the job
        is large enough to gain from them. The pixels do not depend on it.

    Raises
    ------
    OptionError
        If an option is out of range, or two cannot go together.

    Examples
    --------
    >>> import quiltcli
    >>> options = quiltcli.Options(preset="paper", patch_size=24)
    >>> options.value("patch_size"), options.value("seam")
    (24, 'cut')
    """

    preset: PresetName = "best"
    patch_size: PatchSize | None = None
    overlap: OverlapSize | None = None
    tolerance: float | None = None
    seam: Seam | None = None
    search: SearchMethod | None = None
    balance: float | None = None
    max_copy: float | None = None
    candidates: int | None = None
    probe: float = 1.0
    start: tuple[int, int] | None = None
    adaptive: bool = False
    flip: bool = False
    rotate: bool = False
    delight: bool | None = False
    packed: bool = False
    level: bool | None = None
    fit: bool | None = None
    corners: Sequence[float] | None = None
    scale: float | None = None
    keep_palette: bool = False
    pieces: bool | None = None
    layout: LayoutName = "auto"
    focal_length: float | None = None
    seed: int = 0
    jobs: Jobs = "auto"

    def __post_init__(self) -> None:
        """Check every option, and that they go together."""
        check_choice("preset", self.preset, PRESETS)
        method = self.method
        check_choice("seam", method.seam, SEAMS)
        check_choice("search", method.search, SEARCHES)
        check_number("tolerance", method.tolerance, 0)
        check_number("balance", method.balance, 0, MAX_BALANCE)
        check_number("max_copy", method.max_copy, 0, 1, above=True)
        check_number("candidates", method.candidates, 1, MAX_CANDIDATES, whole=True)
        check_number("probe", self.probe, 0, 1, above=True)
        check_number("seed", self.seed, 0, MAX_SEED, whole=True)
        if self.jobs != "auto":
            check_number("jobs", self.jobs, 1, MAX_JOBS, whole=True)
        if self.start is not None:
            check_pair("start", self.start, 0)
        for name in ("scale", "focal_length"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), 0, above=True)
        if self.corners is not None:
            _check_corners(self.corners)
        self._check_switches()
        self._check_sizes()
        self._check_palette()
        self._check_layout()
        if self.pieces and self._of_patches:
            raise OptionError(
                self._of_patches, " is for patches, so it cannot go with ", Option("pieces"), "."
            )

    @property
    def of_patches(self) -> str | None:
        """The flag of the first given option that applies only to patches, or else None."""
        option = self._of_patches
        if option is None:
            return None
        flag = "--" + option.name.replace("_", "-")
        return flag if option.value is None else f"{flag} {option.value}"

    @property
    def _of_patches(self) -> Option | None:
        """That option itself."""
        tuning = patch_tuning(self)
        return tuning[0] if tuning else Option("keep_palette") if self.keep_palette else None

    def without_pieces(self, command: str) -> Self:
        """Return these options, or raise an OptionError if they ask `command` for a layout."""
        if self.pieces:
            raise OptionError(
                f"{command} has only patches.",
                Advice(" ", Option("pieces"), " is for synth and material."),
            )
        if self.layout not in ("auto", "patches"):
            raise OptionError(
                f"{command} has only patches.",
                Advice(" ", Option("layout"), " is for synth and material."),
            )
        return self

    def _check_switches(self) -> None:
        """Raise an OptionError if a switch is not true, false or None."""
        for name in SWITCHES:
            check_switch(name, getattr(self, name))

    def _check_layout(self) -> None:
        """Raise an OptionError if the layout is unknown, or another option contradicts it."""
        check_choice("layout", self.layout, LAYOUTS)
        tuning = patch_tuning(self)
        pieces = [Option("pieces")] if self.pieces else []
        no_pieces = [Option("pieces", False)] if self.pieces is False else []
        conflicts: dict[str, Sequence[Option | None]] = {
            "auto": [],
            "patches": pieces,
            "scaffold": [*pieces, *(each for each in tuning if each.name == "preset")],
            "pieces": [*no_pieces, self._of_patches],
            "exchange": [each for each in tuning if each.name != "patch_size"],
        }
        for option in filter(None, conflicts[self.layout]):
            raise OptionError(Option("layout", self.layout), " cannot go with ", option, ".")

    def _check_palette(self) -> None:
        """Raise an OptionError if `keep_palette` comes with an option that mixes colours."""
        mixes_colours = {
            Option("level"): self.level,
            Option("fit"): self.fit,
            Option("delight"): self.delight,
            Option("scale"): self.scale not in (None, 1),
            Option("corners"): self.corners is not None,
            Option("seam", self.seam): self.seam in ("smooth", "feather"),
        }
        for option, mixes in mixes_colours.items():
            if self.keep_palette and mixes:
                raise OptionError(
                    option, " makes new colours, so it cannot go with ", Option("keep_palette"), "."
                )

    def _check_sizes(self) -> None:
        """Raise an OptionError if the patch size or the overlap is out of range."""
        patch = self.method.patch_size
        overlap = self.method.overlap
        if isinstance(patch, tuple | list):
            check_pair("patch_size", patch, 2, MAX_PATCH)
        elif patch != "auto":
            check_number("patch_size", patch, 2, MAX_PATCH, whole=True)
        if isinstance(overlap, tuple | list):
            check_pair("overlap", overlap, 1, MAX_PATCH - 1)
            return
        check_number("overlap", overlap, 0, MAX_PATCH - 1, above=True)
        if overlap > 1 and overlap % 1:
            raise OptionError(
                Option("overlap", overlap),
                " is neither a share nor whole pixels. Use a number below 1, such as 0.25, or"
                " a whole number.",
            )

    def value(self, name: str) -> Any:
        """Return the option called `name` as it was given, or else as the preset has it."""
        given = getattr(self, name)
        return getattr(preset_of(self).method, name) if given is None else given

    @property
    def habits(self) -> Preset:
        """The same as `preset_of`."""
        return preset_of(self)

    @property
    def method(self) -> Method:
        """The options from `patch_size` to `candidates`, with the preset's in place of None."""
        return Method(*map(self.value, Method._fields))


def preset_of(options: Options) -> Preset:
    """Return the preset that the options name."""
    return PRESETS[options.preset]


def patch_tuning(options: Options) -> list[Option]:
    """Return the given options that say how patches are placed."""
    is_given = {Option(name): getattr(options, name) is not None for name in Method._fields}
    is_given[Option("start")] = options.start is not None
    is_given[Option("probe")] = options.probe != 1
    is_given[Option("adaptive")] = options.adaptive
    is_given[Option("preset", options.preset)] = not preset_of(options).follows_study
    return [option for option, given in is_given.items() if given]


def counts_pixels(options: Options) -> bool:
    """Whether an option gives a patch's size, its overlap or its place in pixels."""
    overlap = options.overlap or 0
    has_overlap = isinstance(overlap, tuple | list) or overlap >= 1
    return has_overlap or options.patch_size not in (None, "auto") or options.start is not None
