"""A command line on its way to becoming jobs: the steps that all commands' planning shares.

Planning reads only the headers of pictures. What can be refused before the work is refused here.
"""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import BinaryIO

from quiltcli import images
from quiltcli.engine.tuning import as_pair, overlap_for
from quiltcli.errors import Input, InputName, OptionError, QuiltError, kind_of
from quiltcli.jobs.flags import Flags, keywords
from quiltcli.jobs.inputs.archives import Location, ZipMember
from quiltcli.jobs.inputs.pictures import STREAM, display_name, name_inputs, open_input
from quiltcli.jobs.job import FURTHER_MAPS, Job, Make
from quiltcli.jobs.kinds import Kind, Output
from quiltcli.jobs.outputs.destinations import Destinations, check_outputs, is_folder, with_seed
from quiltcli.jobs.outputs.earlier import pictures_in, results_among
from quiltcli.maps.meaning import Meaning
from quiltcli.options import Options, check_number
from quiltcli.raster.arrays import Pair
from quiltcli.raster.sizes import output_shape
from quiltcli.sample.straightening import framed_shape

MAX_VARIANTS = 10_000
# The outputs that have a flag of their own, such as --preview.
FURTHER_OUTPUTS = [kind for kind in Kind if kind.value.startswith(".")]
# The inputs that a flag gives one file for. Each one's key in `Flags` is its name in lower case.
SINGLE_FILE_INPUTS = (
    Input.MASK,
    Input.SAMPLE,
    Input.SOURCE_GUIDE,
    Input.TARGET_GUIDE,
    Input.SAMPLE_MASK,
)
# The inputs that --packed does not apply to.
MASKS = Input.MASK, Input.SAMPLE_MASK, Input.SOURCE_GUIDE, Input.TARGET_GUIDE
# A further map in one of these formats is written in the same format.
LOSSLESS_EXTENSIONS = ".png", ".tif", ".tiff", ".exr", ".tga", ".bmp", ".dds", ".r16", ".raw"


class Request:
    """A command's checked flags, and what planning has learned so far about its files."""

    def __init__(self, flags: Flags) -> None:
        self.flags = flags
        self.options = Options(**keywords(flags))
        _check_ranges(flags, self.options)
        self.batch = False  # whether the inputs are several, or a folder: set during planning
        self.contents: dict[Location, bytes] = {}  # of pipes, which can be read only once
        self.headers: dict[Location, images.Header] = {}  # of the pictures probed so far
        self.offered: list[Location] = []  # all files of the inputs' folders, used or not
        self.left_out: list[str] = []  # listed inputs that are results of an earlier run
        # The output folders that may be created if they do not exist.
        paths = flags["output"], *self.output_flags().values()
        self.output_folders = [path for path in paths if path and is_folder(path)]

    # Inputs

    def expand_folders(self, paths: Sequence[str], mix: bool = False) -> list[str]:
        """Return the paths with each folder replaced by its pictures, and set `batch`."""
        expanded = []
        results = results_among(paths, self.flags["output"])
        self.left_out += results
        for path in paths:
            if path != STREAM and os.path.isdir(path):
                expanded += pictures_in(path, self.flags["output"])
            elif path not in results:
                expanded.append(path)
        self.batch = not mix and (len(expanded) > 1 or expanded != list(paths))
        return expanded

    def samples(self, mix: bool = False) -> list[str]:
        """Return the main inputs of a command that takes further maps, and set `batch`."""
        if not self.flags["inputs"]:
            raise OptionError("Missing argument: give a picture or a folder.")
        paths = self.expand_folders(self.flags["inputs"], mix)
        if len(paths) > 1:
            self.refuse_maps("--mix" if mix else "a batch")
        return paths

    def further_inputs(self) -> dict[InputName, Location]:
        """Return the inputs that flags name, such as masks and further maps."""
        flags = self.flags
        inputs: dict[InputName, Location] = {}
        for kind in SINGLE_FILE_INPUTS:
            path = flags.get(kind.name.lower())
            if isinstance(path, str):
                inputs[kind] = path
        inputs |= name_inputs(Input.MAP, flags.get("maps", ()))
        inputs |= name_inputs(Input.LABEL_MAP, flags.get("labels", ()))
        inputs |= name_inputs(Input.MATCH_MAP, flags.get("match_on", ()))
        inputs |= name_inputs(Input.NORMAL_MAP, flags.get("normals", ()))
        return inputs

    def meaning(self, kind: Input) -> Meaning:
        """Return what the flags say that the values of one kind of input are."""
        normal = self.flags["normal_format"] if kind is Input.NORMAL_MAP else None
        packed = self.options.packed and kind not in MASKS
        return Meaning.asked(packed, normal, label=kind is Input.LABEL_MAP)

    def header(self, path: Location) -> images.Header:
        """Return a picture's header, which is read only once."""
        if path not in self.headers:
            with self._open_header(path) as file:
                self.headers[path] = images.probe(file, display_name(path))
        return self.headers[path]

    def _open_header(self, path: Location) -> AbstractContextManager[BinaryIO]:
        """Open a picture for its header, without unpacking all of a large one in a zip."""
        if isinstance(path, ZipMember):
            return path.open_header()
        return open_input(path, self.contents)

    def shape(self, path: Location) -> Pair:
        """Return a picture's rows and columns."""
        header = self.header(path)
        return header.height, header.width

    def flags_for(self, photograph: Location) -> Flags:
        """Return the flags with what --corners needs to know of a photograph's lens."""
        if self.options.corners is None:
            return self.flags
        return self.flags | {"focal_length": self.header(photograph).focal_length}

    # Outputs

    def output_flags(self) -> dict[Kind, str]:
        """Return the file or folder that was typed for each further output."""
        given = {kind: self.flags.get(kind.name.lower()) for kind in FURTHER_OUTPUTS}
        return {kind: path for kind, path in given.items() if isinstance(path, str)}

    def further_outputs(self, destinations: Destinations) -> dict[Output, str]:
        """Return the path of each further output, for one job."""
        return {
            kind: destinations.path_for(given, kind.flag, kind.value)
            for kind, given in self.output_flags().items()
        }

    def default_extension(self, paths: Iterable[Location]) -> str:
        """Return the extension for a result of these pictures: .png, unless it cannot hold them."""
        for path in paths:
            try:
                header = self.header(path)
            except QuiltError:
                continue  # the job reports it
            if header.is_float or header.is_signed:
                return ".exr" if str(path).lower().endswith(".exr") else ".tif"
        return ".png"

    def variant_outputs(
        self,
        outputs: dict[Output, str],
        outputs_of_seed: Callable[[int], dict[Output, str]] | None = None,
    ) -> list[dict[Output, str]]:
        """Return the paths of each variant. With --variants, `outputs` get the seed in their names.

        `outputs_of_seed` gives further paths, which are taken as they are and come first.
        """
        first_seed = self.flags.get("seed", 0)
        count = self.flags.get("variants")
        variants = []
        for seed in range(first_seed, first_seed + (count or 1)):
            paths = outputs_of_seed(seed) if outputs_of_seed else {}
            for output, path in outputs.items():
                paths[output] = with_seed(path, seed) if count else path
            variants.append(paths)
        return variants

    # Jobs

    def plan_job(
        self,
        make: Make,
        name: str,
        inputs: dict[InputName, Location],
        *,
        pixels_from: Sequence[str] = (),
        ratio: float = 1,
        extension: str | None = None,
        batch_hint: str = "",
    ) -> Job:
        """Return a job on the main `inputs` and those that flags name.

        Its outputs are called after the input `name`, and its result is `ratio` times that one's
        size unless a flag says otherwise. The default `extension` is one that can hold the pixels
        of the pictures `pixels_from`, or else of `name`. For `batch_hint`, see `Destinations`.
        """
        further = self.further_inputs()
        extension = extension or self.default_extension(pixels_from or [name])
        outputs = self._job_outputs(Destinations(name, self.batch, batch_hint), extension, further)
        variants = self.variant_outputs(outputs)
        job = Job(make, self.flags, name, inputs | further, variants, self.contents)
        job.meanings = {input_name: self.meaning(kind_of(input_name)) for input_name in job.inputs}
        job.main = list(inputs)
        job.further = [input_name for input_name in further if input_name in outputs]
        try:
            job.flags = self.flags_for(job.inputs.get(Input.SAMPLE, job.inputs[job.main[0]]))
            job.shape = self._result_shape(job, ratio)
        except QuiltError as error:
            job.refusal = error  # the other jobs of a batch still run
        return job

    def _job_outputs(
        self, destinations: Destinations, extension: str, further: dict[InputName, Location]
    ) -> dict[Output, str]:
        """Return the paths of the result, the further outputs, and the quilted `further` maps."""
        main = destinations.path_for(self.flags["output"], "--output", f".quilt{extension}")
        outputs: dict[Output, str] = {Kind.IMAGE: main}
        outputs |= self.further_outputs(destinations)
        for input_name, path in further.items():
            if kind_of(input_name) in FURTHER_MAPS:
                map_extension = Path(path).suffix.lower()
                if map_extension not in LOSSLESS_EXTENSIONS:
                    map_extension = self.default_extension([path])
                outputs[input_name] = Destinations(str(path)).beside(main, f".quilt{map_extension}")
        return outputs

    def _result_shape(self, job: Job, ratio: float) -> Pair:
        """Return the rows and columns of a job's result."""
        flags = self.flags
        shape = self.shape(job.name)
        # --corners and --scale frame what is copied from: not a target, nor an image with --from.
        if Input.TARGET not in job.inputs and not flags.get("sample"):
            shape = framed_shape(shape, job.options, job.main[0])
        return output_shape(shape, flags.get("ratio"), flags.get("size"), ratio)

    # Refusals

    def refuse_maps(self, reason: str) -> None:
        """Refuse any further maps, since they cannot go with `reason`, such as "--mix"."""
        if any(self.flags.get(key) for key in ("maps", "normals", "labels", "match_on")):
            raise OptionError(
                f"--with, --normal, --label and --match-on belong to one sample, so they cannot "
                f"go with {reason}. For several maps, repeat the flag before each."
            )

    def refuse_plan(self, reason: str) -> None:
        """Refuse any --save-plan, since it cannot go with `reason`, such as "--from"."""
        if self.flags["save_plan"]:
            raise OptionError(
                f"--save-plan replays on maps of one picture, so it cannot go with {reason}."
            )

    def check(self, jobs: list[Job]) -> None:
        """Refuse the planned jobs if an output is bad, or a picture that all of them read."""
        as_json = self.flags["json"]
        listed = [path for path in self.flags["inputs"] if path not in self.left_out]
        listed += [file for _, file in self.flags.get("roles", ())]
        writers = list(jobs)
        if (report := self.flags["report"]) is not None:
            writers.append(
                Job(jobs[0].make, self.flags, "--report", variants=[{Kind.REPORT: report}])
            )
        check_outputs(writers, self.output_folders, as_json, listed=listed, offered=self.offered)
        # A bad shared input is one error for the batch, unless each job owes a line of JSON.
        if not self.batch or as_json:
            return
        for input_name, path in jobs[0].inputs.items():
            shared = all(job.inputs.get(input_name) == path and path != job.name for job in jobs)
            if shared and input_name is not Input.PLAN:
                self.header(path)  # raises if it cannot be read


def _check_ranges(flags: Flags, options: Options) -> None:
    """Refuse values that are wrong for any picture, and that `Options` does not check."""
    if options.patch_size not in (None, "auto"):
        overlap_for(options, as_pair(options.patch_size))  # raises if the overlap does not fit
    if flags["quality"] is not None:
        check_number("quality", flags["quality"], 1, 100, whole=True)
    if flags.get("variants") is not None:
        check_number("variants", flags["variants"], 1, MAX_VARIANTS, whole=True)
    if flags.get("size") is not None:
        output_shape((1, 1), flags["ratio"], flags["size"], 1)  # raises on a bad size, or on both
    elif flags.get("ratio") is not None:
        check_number("ratio", flags["ratio"], 0, above=True)
