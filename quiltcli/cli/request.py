"""From a command line to its jobs. What can be refused before the work is refused here."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from quiltcli import images
from quiltcli.cli.destinations import Destinations, check_outputs
from quiltcli.cli.job import STREAM, Job, open_input, shown
from quiltcli.errors import OptionError, QuiltError
from quiltcli.options import Options, check_number
from quiltcli.tasks.inputs import output_shape
from quiltcli.tasks.tuning import as_pair, overlap_for

# Options that name one further output, and how its name ends inside a folder.
FURTHER = {
    "source_map": ".source-map.npy",
    "synthesis_map": ".synthesis-map.png",
    "position_map": ".position-map.png",
    "show_seams": ".seams.png",
    "error_profile": ".error-profile.png",
    "preview": ".preview.png",
    "save_plan": ".plan.npz",
}
OUR_NAMES = re.compile(r"\.(quilt|pass-\d+|preview|seams|error-profile|\w+-map)(-\d+)?\.\w+$")
LOSSLESS = ".png", ".tif", ".tiff", ".exr", ".tga", ".bmp"


class Request:
    """A command's parsed flags."""

    def __init__(self, flags: dict[str, Any]) -> None:
        self.flags, self.contents = flags, dict[str, bytes]()
        self.options = {f.name: flags[f.name] for f in fields(Options) if f.name in flags}
        options = Options(**self.options)
        if options.patch_size not in (None, "auto"):
            overlap_for(options, as_pair(options.patch_size))
        self.jobs = options.jobs
        self.options.pop("jobs", None)
        if flags["quality"] is not None:
            check_number("--quality", flags["quality"], 1, 100, whole=True)
        if flags.get("variants") is not None:
            check_number("--variants", flags["variants"], 1, 10_000, whole=True)
        if flags.get("size") is not None:
            output_shape((1, 1), flags["ratio"], flags["size"], 1)
        elif flags.get("ratio") is not None:
            check_number("--ratio", flags["ratio"], 0, above=True)
        self.batch, self.headers = False, dict[str, images.Header]()

    @property
    def tile(self) -> bool | str:
        return self.flags["tile_axis"] or self.flags.get("tile", True)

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

    def roles(self, **flags_by_role: str) -> dict[str, str]:
        """The further inputs that were given: the usual ones, and `the_role="flag"`."""
        flags_by_role["the_sample_mask"] = "sample_mask"
        found = {role.replace("_", " "): self.flags.get(f) for role, f in flags_by_role.items()}
        for role, flag in (("map", "maps"), ("normal map", "normals"), ("match map", "match_on")):
            found |= {f"{role} {k}": p for k, p in enumerate(self.flags.get(flag, ()), 1)}
        return {role: path for role, path in found.items() if path is not None}

    def sample_roles(self, paths: Sequence[str]) -> dict[str, str]:
        """The inputs of a job that copies from one sample, or from a mix."""
        mixed = {f"sample {k}": path for k, path in enumerate(paths, 1)}
        return (mixed if len(paths) > 1 else {"the sample": paths[0]}) | self.roles()

    def refuse_maps(self, reason: str) -> None:
        if any(self.flags[flag] for flag in ("maps", "normals", "match_on")):
            raise OptionError(
                f"--with, --normal and --match-on belong to one sample, so they cannot go with "
                f"{reason}. For several maps, repeat the flag before each."
            )

    def header(self, path: str) -> images.Header:
        if path not in self.headers:
            with open_input(path, self.contents) as file:
                self.headers[path] = images.probe(file, shown(path))
        return self.headers[path]

    def default_extension(self, paths: Iterable[str]) -> str:
        for path in paths:
            try:
                if self.header(path).is_float:
                    return ".exr" if path.lower().endswith(".exr") else ".tif"
            except QuiltError:
                continue  # the job reports it
        return ".png"

    def job(
        self,
        make: Callable[..., Any],
        name: str,
        inputs: dict[str, str],
        settings: dict[str, Any],
        *,
        pixels_from: Sequence[str] = (),
        ratio: float = 1,
        extension: str | None = None,
    ) -> Job:
        """A job named after the input `name`, whose result is `ratio` times its size by default."""
        flags, place = self.flags, Destinations(name, self.batch)
        extension = extension or self.default_extension(pixels_from or [name])
        outputs = {"image": place.of(flags["output"], "--output", f".quilt{extension}")}
        for kind, ending in FURTHER.items():
            if flags.get(kind) is not None:
                outputs[kind] = place.of(flags[kind], "--" + kind.replace("_", "-"), ending)
        for role, path in inputs.items():
            if role.startswith(("map ", "normal map ")):
                own = Path(path).suffix.lower()
                own = own if own in LOSSLESS else self.default_extension([path])
                outputs[role] = Destinations(path).beside(outputs["image"], f".quilt{own}")
        variants = [outputs]
        if flags.get("variants") is not None:
            seeds = range(flags["seed"], flags["seed"] + flags["variants"])
            variants = [{k: place.numbered(p, seed) for k, p in outputs.items()} for seed in seeds]
        job = Job(make, name, inputs, self.options | settings, variants, quality=flags["quality"])
        job.normal_format, job.measure = flags.get("normal_format", "opengl"), flags["json"]
        job.contents = self.contents
        try:
            header = self.header(name)
            shape = header.height, header.width
            job.shape = output_shape(shape, settings.get("ratio"), settings.get("size"), ratio)
        except QuiltError as error:
            job.refusal = error
        return job

    def run(self, jobs: list[Job]) -> None:
        from quiltcli.cli.batch import run_jobs

        named = [self.flags.get(flag) for flag in ("output", "save_passes", *FURTHER)]
        check_outputs(jobs, [path for path in named if path], self.flags["json"])
        # An input that all jobs share is reported once, unless each job owes a line of JSON.
        for role, path in jobs[0].inputs.items() if self.batch and not self.flags["json"] else ():
            if path != jobs[0].name and role != "the plan":
                self.header(path)
        run_jobs(jobs, self.batch, self.jobs, self.flags)
