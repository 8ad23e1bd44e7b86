"""From a command line to its jobs. What can be refused before the work is refused here."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from quiltcli import images
from quiltcli.engine.tuning import as_pair, overlap_for
from quiltcli.errors import Input, InputName, OptionError, QuiltError, kind_of
from quiltcli.jobs.archives import Location, Member
from quiltcli.jobs.destinations import OUR_NAMES, Destinations, check_outputs, is_folder
from quiltcli.jobs.flags import Flags, keywords
from quiltcli.jobs.inputs import STREAM, assign, display_name, open_input
from quiltcli.jobs.job import FURTHER_MAPS, Job, Kind, Make, Output
from quiltcli.maps.meaning import Meaning
from quiltcli.options import Options, check_number
from quiltcli.raster.arrays import Pair
from quiltcli.raster.sizes import output_shape
from quiltcli.sample.straightening import framed_shape

FURTHER = [kind for kind in Kind if kind.value.startswith(".")]
MASKS = Input.MASK, Input.SAMPLE_MASK, Input.SOURCE_GUIDE, Input.TARGET_GUIDE
LOSSLESS = ".png", ".tif", ".tiff", ".exr", ".tga", ".bmp", ".dds", ".r16", ".raw"


class Request:
    """A command's parsed flags."""

    def __init__(self, flags: Flags) -> None:
        self.flags, self.contents = flags, dict[Location, bytes]()
        self.options = options = Options(**keywords(flags))
        if options.patch_size not in (None, "auto"):
            overlap_for(options, as_pair(options.patch_size))
        if flags["quality"] is not None:
            check_number("--quality", flags["quality"], 1, 100, whole=True)
        if flags.get("variants") is not None:
            check_number("--variants", flags["variants"], 1, 10_000, whole=True)
        if flags.get("size") is not None:
            output_shape((1, 1), flags["ratio"], flags["size"], 1)
        elif flags.get("ratio") is not None:
            check_number("--ratio", flags["ratio"], 0, above=True)
        self.batch, self.headers = False, dict[Location, images.Header]()
        self.folders = [
            path for path in (flags["output"], *self.named().values()) if path and is_folder(path)
        ]

    def expand(self, paths: Sequence[str], mix: bool = False) -> list[str]:
        """The main inputs, with each folder replaced by the pictures in it."""
        found = []
        for path in paths:
            found += self._listing(path) if path != STREAM and os.path.isdir(path) else [path]
        self.batch = not mix and (len(found) > 1 or found != list(paths))
        return found

    def _listing(self, folder: str) -> list[str]:
        # Results of an earlier run into the same folder are not new samples.
        same = Path(self.flags["output"] or ".").resolve() == Path(folder).resolve()
        found = [
            os.path.join(folder, path.name)
            for path in sorted(Path(folder).iterdir())
            if path.suffix.lower() in images.READABLE and not path.is_dir()
            if not path.name.startswith(".") and not (same and OUR_NAMES.search(path.name))
        ]
        if not found:
            raise QuiltError(f"There are no pictures in the folder {folder}.")
        return found

    def further(self) -> dict[InputName, Location]:
        """The inputs that flags name."""
        flags = self.flags
        kinds = Input.MASK, Input.SAMPLE, Input.SOURCE_GUIDE, Input.TARGET_GUIDE, Input.SAMPLE_MASK
        single = {kind: flags.get(kind.name.lower()) for kind in kinds}
        found: dict[InputName, Location] = {
            k: path for k, path in single.items() if type(path) is str
        }
        found |= assign(Input.MAP, flags.get("maps", ()))
        found |= assign(Input.LABEL_MAP, flags.get("labels", ()))
        found |= assign(Input.MATCH_MAP, flags.get("match_on", ()))
        return found | assign(Input.NORMAL_MAP, flags.get("normals", ()))

    def meaning(self, kind: Input) -> Meaning:
        """What the flags say of one kind of input."""
        normal = self.flags["normal_format"] if kind is Input.NORMAL_MAP else None
        packed = self.options.packed and kind not in MASKS
        return Meaning.asked(packed, normal, kind is Input.LABEL_MAP)

    def samples(self, mix: bool = False) -> list[str]:
        """The main inputs of a command that takes further maps."""
        if not self.flags["inputs"]:
            raise OptionError("Missing argument: give a picture or a folder.")
        paths = self.expand(self.flags["inputs"], mix)
        if len(paths) > 1:
            self.refuse_maps("--mix" if mix else "a batch")
        return paths

    def refuse_maps(self, reason: str) -> None:
        if any(map(self.flags.get, ("maps", "normals", "labels", "match_on"))):
            raise OptionError(
                f"--with, --normal, --label and --match-on belong to one sample, so they cannot "
                f"go with {reason}. For several maps, repeat the flag before each."
            )

    def refuse_plan(self, reason: str) -> None:
        if self.flags["save_plan"]:
            raise OptionError(
                f"--save-plan replays on maps of one picture, so it cannot go with {reason}."
            )

    def header(self, path: Location) -> images.Header:
        if path not in self.headers:
            with (
                path.start()
                if isinstance(path, Member)
                else open_input(path, self.contents) as file
            ):
                self.headers[path] = images.probe(file, display_name(path))
        return self.headers[path]

    def shape(self, path: Location) -> Pair:
        return self.header(path).height, self.header(path).width

    def default_extension(self, paths: Iterable[Location]) -> str:
        for path in paths:
            try:
                if self.header(path).is_float or self.header(path).is_signed:
                    return ".exr" if str(path).lower().endswith(".exr") else ".tif"
            except QuiltError:
                continue  # the job reports it
        return ".png"

    def job(
        self,
        make: Make,
        name: str,
        inputs: dict[InputName, Location],
        *,
        pixels_from: Sequence[str] = (),
        ratio: float = 1,
        extension: str | None = None,
        instead: str = "",
    ) -> Job:
        """A job named after the input `name`, whose result is `ratio` times its size by default."""
        flags, further = self.flags, self.further()
        place = Destinations(name, self.batch, instead)
        extension = extension or self.default_extension(pixels_from or [name])
        main = place.of(flags["output"], "--output", f".quilt{extension}")
        outputs: dict[Output, str] = {Kind.IMAGE: main}
        outputs |= self.outputs(place)
        for input_name, path in further.items():
            if kind_of(input_name) in FURTHER_MAPS:
                own = Path(path).suffix.lower()
                own = own if own in LOSSLESS else self.default_extension([path])
                outputs[input_name] = Destinations(str(path)).beside(main, f".quilt{own}")
        job = Job(make, flags, name, inputs | further, self.variants(outputs), self.contents)
        job.meanings = {input_name: self.meaning(kind_of(input_name)) for input_name in job.inputs}
        job.main = list(inputs)
        job.further = [input_name for input_name in further if input_name in outputs]
        try:
            shape = self.shape(name)
            if Input.TARGET not in inputs and not flags.get("sample"):
                shape = framed_shape(shape, self.options, next(iter(inputs)))
            job.shape = output_shape(shape, flags.get("ratio"), flags.get("size"), ratio)
        except QuiltError as error:
            job.refusal = error
        return job

    def outputs(self, place: Destinations) -> dict[Output, str]:
        """The further outputs that flags name."""
        return {kind: place.of(at, kind.flag, kind.value) for kind, at in self.named().items()}

    def variants(
        self, outputs: dict[Output, str], own: Callable[[int], dict[Output, str]] = lambda _: {}
    ) -> list[dict[Output, str]]:
        """For each seed, its `own` outputs, and `outputs` with the seed in their names."""
        first, count = self.flags.get("seed", 0), self.flags.get("variants")
        return [
            own(seed)
            | {k: Destinations.numbered(p, seed) if count else p for k, p in outputs.items()}
            for seed in range(first, first + (count or 1))
        ]

    def named(self) -> dict[Kind, str]:
        given = {kind: self.flags.get(kind.name.lower()) for kind in FURTHER}
        return {kind: path for kind, path in given.items() if isinstance(path, str)}

    def check(self, jobs: list[Job]) -> None:
        flags = self.flags
        check_outputs(jobs, self.folders, flags["json"])
        # An input that all jobs share is reported once, unless each job owes a line of JSON.
        for input_name, path in jobs[0].inputs.items() if self.batch and not flags["json"] else ():
            if input_name is not Input.PLAN and all(
                job.inputs.get(input_name) == path != job.name for job in jobs
            ):
                self.header(path)
