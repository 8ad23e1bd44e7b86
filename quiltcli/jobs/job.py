"""One unit of a command's work, described so that any process or machine can do it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, TypedDict

from quiltcli.errors import Input, InputName, QuiltError
from quiltcli.jobs.archives import Location
from quiltcli.jobs.flags import Flags, keywords
from quiltcli.jobs.inputs import Inputs
from quiltcli.maps.meaning import Meaning
from quiltcli.options import Keywords, MapRole
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, Pair
from quiltcli.rendering.result import Result
from quiltcli.wavefront.runner import Runner


class Kind(Enum):
    """A kind of output. One with a flag of its name has, as its value, its ending in a folder."""

    IMAGE = "image"
    SOURCE_MAP = ".source-map.npy"
    SYNTHESIS_MAP = ".synthesis-map.png"
    POSITION_MAP = ".position-map.png"
    SHOW_SEAMS = ".seams.png"
    ERROR_PROFILE = ".error-profile.png"
    PREVIEW = ".preview.png"
    SAVE_PLAN = ".plan.npz"
    GLTF = ".glb"
    WANG_JSON = "json"
    WANG_TSX = "tsx"

    @property
    def flag(self) -> str:
        return "--" + self.name.lower().replace("_", "-")


NOT_PICTURES = Kind.SOURCE_MAP, Kind.SAVE_PLAN, Kind.GLTF, Kind.WANG_JSON, Kind.WANG_TSX
COPIED = Input.SAMPLE, Input.IMAGE, Input.SOURCE
FURTHER_MAPS = Input.MAP, Input.NORMAL_MAP, Input.LABEL_MAP
Output = (
    Kind | InputName | int
)  # an input stands for its quilted map, a number for a transfer's pass


@dataclass(eq=False, repr=False)
class Product:
    """What a command made for one variant."""

    image: Array
    like: InputName | None  # whose colour profile it has
    result: Result | None = None
    extras: dict[Output, Array | bytes] = field(default_factory=dict)
    plan: Plan | None = None  # where there is no result
    roles: dict[str, MapRole] = field(default_factory=dict)  # of a material's files


Make = Callable[["Job", Inputs, Runner], Iterator[Product]]  # yields one product a variant


@dataclass(eq=False, repr=False)
class Job:
    make: Make
    flags: Flags
    name: str  # the input that the outputs are named after
    inputs: dict[InputName, Location]
    variants: list[dict[Output, str]]
    contents: dict[Location, bytes]  # inputs that were read already
    shape: Pair | None = None  # of the result, where the header tells
    preview_repeats: float = 3  # the preview's side over the result's
    refusal: QuiltError | None = None  # why it cannot run, if planning found out
    notes: list[str] = field(default_factory=list)  # from planning
    meanings: dict[InputName, Meaning] = field(default_factory=dict)
    further: list[InputName] = field(default_factory=list)  # maps to quilt as the main picture was
    is_material: bool = False

    @property
    def outputs(self) -> list[str]:
        return [path for variant in self.variants for path in variant.values()]

    @property
    def maps(self) -> list[str]:
        """The outputs that make up a material's folders."""
        own = (item for variant in self.variants if self.is_material for item in variant.items())
        return [path for kind, path in own if kind is Kind.IMAGE or isinstance(kind, InputName)]


class Report(TypedDict, total=False):
    """What `--json` says of one variant."""

    output: str
    outputs: list[str]
    size: Pair
    settings: dict[str, Any]
    seam_error: dict[str, float]
    seconds: float
    roles: dict[str, MapRole]


@dataclass(eq=False, repr=False)
class Outcome:
    """What became of a job."""

    reports: list[Report] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    error: QuiltError | None = None
    files: dict[str, bytes] = field(default_factory=dict)  # encoded elsewhere, still to be written


class Shared(Keywords):
    sample_mask: Array | None
    runner: Runner


def shared(job: Job, inputs: Inputs, runner: Runner) -> Shared:
    """The keywords that every quilting call takes."""
    return {**keywords(job.flags), "sample_mask": inputs.usable(), "runner": runner}
