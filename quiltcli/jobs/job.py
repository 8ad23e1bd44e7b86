"""One unit of a command's work, described so that any process or machine can do it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

from quiltcli.errors import Input, InputName, QuiltError
from quiltcli.jobs.flags import Flags, keywords
from quiltcli.jobs.inputs.archives import Location
from quiltcli.jobs.inputs.pictures import Inputs
from quiltcli.jobs.kinds import Output
from quiltcli.jobs.product import Product
from quiltcli.maps.meaning import Meaning
from quiltcli.maps.names import AssignedRole
from quiltcli.options import MapRole, Options
from quiltcli.raster.arrays import Pair, Wrap
from quiltcli.rendering.decision import Decision
from quiltcli.wavefront.runner import Runner

COPIED = Input.SAMPLE, Input.IMAGE, Input.SOURCE  # the inputs whose pixels end up in the result
FURTHER_MAPS = Input.MAP, Input.NORMAL_MAP, Input.LABEL_MAP
Make = Callable[["Job", Inputs, Runner], Iterator[Product]]  # yields one product a variant
Rewrite = Callable[[bytes, Decision], tuple[bytes, list[str]]]  # gives a companion, and notes


@dataclass(eq=False, repr=False)
class Job:
    """The inputs and outputs of one picture or one material, and the function that does it."""

    make: Make
    flags: Flags
    name: str  # the input that the outputs are named after
    inputs: dict[InputName, Location] = field(default_factory=dict)
    variants: list[dict[Output, str]] = field(default_factory=lambda: [{}])  # each one's paths
    contents: dict[Location, bytes] = field(default_factory=dict)  # inputs that were read already
    main: list[InputName] = field(default_factory=list)  # the main picture, or those of a mix
    further: list[InputName] = field(default_factory=list)  # maps that follow a lone picture
    roles: dict[InputName, AssignedRole] = field(default_factory=dict)  # of a material's maps
    meanings: dict[InputName, Meaning] = field(default_factory=dict)  # as flags and names say
    in_manifest: list[str] = field(default_factory=list)  # the outputs that make up a download
    rewrites: dict[Location, Rewrite] = field(default_factory=dict)  # of the companions
    spaces: dict[InputName, str] = field(default_factory=dict)  # of colour, as those state them
    ignored: list[Location] = field(default_factory=list)  # the maps that --map leaves out
    title: str = ""  # of a material
    shape: Pair | None = None  # of the result, where the header tells
    preview_repeats: float = 3  # the preview's side over the result's; 0 if it is made to fit
    refusal: QuiltError | None = None  # why it cannot run, if planning found out
    notes: list[str] = field(default_factory=list)  # from planning
    # To make it alone, if it is one of a batch: the words for its inputs, and its --output.
    own_words: list[str] = field(default_factory=list)
    own_output: str = ""

    @property
    def outputs(self) -> list[str]:
        """The paths of all that it writes."""
        return [path for variant in self.variants for path in variant.values()]

    @property
    def options(self) -> Options:
        """The flags that are options of the library."""
        return Options(**keywords(self.flags))


class Report(TypedDict, total=False):
    """What `--json` says of one variant."""

    output: str
    outputs: list[str]
    size: Pair
    verdict: str
    settings: dict[str, Any]
    seam_error: dict[str, float]
    seconds: float
    roles: dict[str, MapRole]


class Look(NamedTuple):
    """What --report shows of one variant."""

    pictures: dict[str, bytes]  # small files, by what they show
    coverage: tuple[float, float] | None  # if it is set beside its sample's plain repeat
    wrap: Wrap
    blocks: int  # a side, or 0 if it is not endless


@dataclass(eq=False, repr=False)
class Outcome:
    """What became of a job."""

    reports: list[Report] = field(default_factory=list)
    looks: list[Look] = field(default_factory=list)  # one for each report, under --report
    notes: list[str] = field(default_factory=list)
    coverage: tuple[float, float] = 1, 1  # the result's width and height, in those of the sample
    error: QuiltError | None = None
    files: dict[str, bytes] = field(default_factory=dict)  # encoded elsewhere, still to be written
