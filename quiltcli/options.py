"""What a caller may ask for: one frozen, validated object, and the presets behind it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, Self, TypedDict, get_args

from quiltcli.errors import OptionError

PresetName = Literal["best", "paper"]
Seam = Literal["cut", "minimax", "watershed", "smooth", "feather", "none"]
SearchMethod = Literal["exact", "fast", "random"]
Match = Literal["luminance", "blurred", "colour"]
NormalFormat = Literal["opengl", "directx"]
Tile = bool | Literal["x", "y", "both"]
PatchSize = int | tuple[int, int] | Literal["auto"]
OverlapSize = float | tuple[int, int]
NormalRole = Literal["normal", "normal-gl", "normal-dx"]
AmountRole = Literal["height", "roughness", "gloss", "metallic", "ao", "orm", "opacity", "data"]
MapRole = Literal["colour", NormalRole, AmountRole, "label", "ignore"]
Jobs = int | Literal["auto"]
SEAMS, SEARCHES, MATCHES, NORMAL_FORMATS = map(get_args, (Seam, SearchMethod, Match, NormalFormat))
MAP_ROLES: tuple[MapRole, ...] = get_args(MapRole)
MAX_PATCH = 4096


class Method(NamedTuple):
    """The options that a preset decides."""

    patch_size: PatchSize
    overlap: OverlapSize
    tolerance: float
    seam: Seam
    search: SearchMethod
    balance: float
    max_copy: float
    candidates: int


class Preset(NamedTuple):
    """A preset's options, and what it does that no option names. False is the papers' way."""

    method: Method
    follows_study: bool = False  # places, cuts and tunes by what was found in the sample
    coarse: bool = False  # compares and cuts large patches at a reduced size
    favours_target: bool = False  # a transfer sharpens its target, and redraws only the details
    match: Match = "luminance"
    alpha_rise: float = 0.8  # from a transfer's first pass to its last


PRESETS = {
    "best": Preset(
        Method("auto", 0.375, 0.02, "watershed", "fast", 0.14, 0.23, 8),
        follows_study=True,
        coarse=True,
        favours_target=True,
        match="blurred",
        alpha_rise=0.4,
    ),
    "paper": Preset(Method(40, 0.25, 0.1, "cut", "exact", 0.0, 1.0, 1)),
}


def check_number(
    flag: str,
    value: object,
    low: float,
    high: float = math.inf,
    *,
    whole: bool = False,
    above: bool = False,
) -> None:
    """Refuse anything but a finite number from `low` (or `above` it) to `high`."""
    number: Any = value
    typed = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not (typed and low <= number <= high and number != math.inf and (number > low or not above)):
        wanted = "a whole number" if whole else "a number"
        limits = f"above {low}" if above else f"of at least {low}"
        limits += f" and at most {high}" if high < math.inf else ""
        raise OptionError(f"{flag} {value} is out of range. Use {wanted} {limits}.")


def check_pair(flag: str, value: object, low: int, high: float = math.inf) -> None:
    """Refuse anything but two whole numbers in range."""
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise OptionError(f"{flag} {value} is not a pair of whole numbers.")
    for number in value:
        check_number(flag, number, low, high, whole=True)


def check_choice(flag: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise OptionError(f"{flag} {value} is not known. Use one of: {', '.join(choices)}.")


def corners_text(corners: Sequence[float]) -> str:
    return "--corners " + ",".join(f"{value:g}" for value in corners)


def _check_corners(corners: Sequence[float]) -> None:
    if not hasattr(corners, "__len__") or len(corners) != 8:
        raise OptionError(
            "--corners takes eight numbers, joined by commas without spaces: "
            "X,Y of each, clockwise from the top left."
        )
    for value in corners:
        check_number("--corners", value, 0, 2**31)
    points = [complex(x, y) for x, y in zip(corners[::2], corners[1::2])]
    sides = [points[k] - points[k - 1] for k in range(4)]
    turns = [
        (sides[k - 1].conjugate() * sides[k]).imag / (abs(sides[k - 1] * sides[k]) or 1)
        for k in range(4)
    ]
    if min(turns) < 0.02:
        fault = "runs anticlockwise" if max(turns) < 0 else "has sides that cross or bend inwards"
        fault = "has three corners in a line" if min(map(abs, turns)) < 0.02 else fault
        raise OptionError(f"{corners_text(corners)} {fault}. Go clockwise from the top left.")


class Keywords(TypedDict, total=False):
    """`Options` as a call's keywords. Type checkers cannot derive one from the other."""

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
    delight: bool
    packed: bool
    level: bool | None
    fit: bool | None
    corners: Sequence[float] | None
    scale: float | None
    keep_palette: bool
    pieces: bool | None
    seed: int
    jobs: Jobs


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments that every library call takes. `None` leaves one to the preset.

    Pairs are (width, height) or (x, y), as on the command line.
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
    delight: bool = False
    packed: bool = False
    level: bool | None = None
    fit: bool | None = None
    corners: Sequence[float] | None = None
    scale: float | None = None
    keep_palette: bool = False
    pieces: bool | None = None
    seed: int = 0
    jobs: Jobs = "auto"

    def __post_init__(self) -> None:
        check_choice("--preset", self.preset, PRESETS)
        method = self.method
        check_choice("--seam", method.seam, SEAMS)
        check_choice("--search", method.search, SEARCHES)
        check_number("--tolerance", method.tolerance, 0)
        check_number("--balance", method.balance, 0, 100)
        check_number("--max-copy", method.max_copy, 0, 1, above=True)
        check_number("--candidates", method.candidates, 1, 256, whole=True)
        check_number("--probe", self.probe, 0, 1, above=True)
        check_number("--seed", self.seed, 0, 2**63 - 1, whole=True)
        if self.jobs != "auto":
            check_number("--jobs", self.jobs, 1, 256, whole=True)
        if self.start is not None:
            check_pair("--start", self.start, 0)
        if self.scale is not None:
            check_number("--scale", self.scale, 0, above=True)
        if self.corners is not None:
            _check_corners(self.corners)
        self._check_sizes()
        self._check_palette()
        if self.pieces and (flag := self.of_patches):
            raise OptionError(f"{flag} is for patches, so it cannot go with --pieces.")

    @property
    def of_patches(self) -> str | None:
        """The first flag given that only patches have."""
        given = {name: getattr(self, name) is not None for name in (*Method._fields, "start")}
        given |= {
            "probe": self.probe != 1,
            "adaptive": self.adaptive,
            "keep_palette": self.keep_palette,
        }
        given[f"preset {self.preset}"] = not self.habits.follows_study
        return next(("--" + name.replace("_", "-") for name in given if given[name]), None)

    def without_pieces(self, command: str) -> Self:
        if self.pieces:
            raise OptionError(f"{command} has only patches. --pieces is for synth and material.")
        return self

    def _check_palette(self) -> None:
        mixing = {
            "--level": self.level,
            "--fit": self.fit,
            "--delight": self.delight,
            "--scale": self.scale not in (None, 1),
            "--corners": self.corners is not None,
            f"--seam {self.seam}": self.seam in ("smooth", "feather"),
        }
        for flag in filter(mixing.get, mixing) if self.keep_palette else ():
            raise OptionError(f"{flag} makes new colours, so it cannot go with --keep-palette.")

    def _check_sizes(self) -> None:
        patch, overlap = self.method.patch_size, self.method.overlap
        if isinstance(patch, tuple | list):
            check_pair("--patch-size", patch, 2, MAX_PATCH)
        elif patch != "auto":
            check_number("--patch-size", patch, 2, MAX_PATCH, whole=True)
        if isinstance(overlap, tuple | list):
            check_pair("--overlap", overlap, 1, MAX_PATCH - 1)
            return
        check_number("--overlap", overlap, 0, MAX_PATCH - 1, above=True)
        if overlap > 1 and overlap % 1:
            raise OptionError(
                f"--overlap {overlap} is neither a share nor whole pixels. "
                "Use a number below 1, such as 0.25, or a whole number."
            )

    def value(self, name: str) -> Any:
        """An option as given, or else as the preset has it."""
        given = getattr(self, name)
        return getattr(self.habits.method, name) if given is None else given

    @property
    def habits(self) -> Preset:
        return PRESETS[self.preset]

    @property
    def method(self) -> Method:
        return Method(*map(self.value, Method._fields))
