"""Doing one job: read its pictures, call the library, write what was asked for."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from quiltcli import images, views
from quiltcli.cli.files import Files, Parcel
from quiltcli.cli.job import STREAM, Job, Outcome, open_input, shown
from quiltcli.engine.arrays import Array, shape_of
from quiltcli.errors import QuiltError
from quiltcli.tasks import Result, Runner, save_plan
from quiltcli.tasks.inputs import require_pixels, require_room
from quiltcli.tasks.result import map_scale, require_normal_map
from quiltcli.wavefront.pool import WorkerLost

VIEWS: dict[str, Callable[[Result], Array]] = {
    "synthesis_map": views.synthesis_map,
    "position_map": views.position_map,
    "show_seams": views.show_seams,
    "error_profile": views.error_profile,
}
SAME_SIZE = "image", "synthesis_map", "show_seams"


@dataclass
class Product:
    """What a command made for one variant."""

    image: Array
    like: str | None  # the role whose colour profile it has
    result: Result | None = None
    extras: dict[str, Array | bytes] = field(default_factory=dict)  # by kind of output


class Work:
    """A job in progress."""

    def __init__(self, job: Job, runner: Runner, files: Files) -> None:
        self.job, self.runner, self.files = job, runner, files
        self.outcome, self.pictures = Outcome(), dict[str, images.Picture]()

    def pixels(self, role: str) -> Array:
        path = self.job.inputs[role]
        if path not in self.pictures:
            with open_input(path, self.job.contents) as file:
                self.pictures[path] = images.decode(file.read(), shown(path))
            self.outcome.notes += self.pictures[path].notes
        return self.pictures[path].pixels

    def optional(self, role: str) -> Array | None:
        return self.pixels(role) if role in self.job.inputs else None

    def numbered(self, role: str) -> list[str]:
        return [name for name in self.job.inputs if re.fullmatch(rf"{role} \d+", name)]

    def samples(self) -> list[Array]:
        return [self.pixels(role) for role in self.numbered("sample") or ["the sample"]]

    def keywords(self, sample: Array) -> dict[str, Any]:
        """The library call's keywords. Further maps are checked against `sample` first."""
        self._check_maps(sample)
        keywords = {"sample_mask": self.optional("the sample mask"), "runner": self.runner}
        if match_on := [self.pixels(role) for role in self.numbered("match map")]:
            return self.job.settings | keywords | {"match_on": match_on}
        return self.job.settings | keywords

    def _check_maps(self, sample: Array) -> None:
        turning = self.job.settings["flip"] or self.job.settings["rotate"]
        for role in self.numbered("map") + self.numbered("normal map"):
            path = self.job.inputs[role]
            map_scale(shape_of(self.pixels(role)), shape_of(sample), role)
            if role.startswith("normal"):
                require_normal_map(self.pixels(role), role)
            elif turning and re.search("normal|nrm", Path(path).stem.lower()):
                self.outcome.notes.append(
                    f"If {path} is a normal map, give it with --normal, so that its vectors turn."
                )

    def run(self) -> Outcome:
        try:
            self._check()
            started = time.perf_counter()
            for product, outputs in zip(self.job.make(self), self.job.variants):
                report = self._report(product, outputs)
                with self.files.together():
                    for kind, path in outputs.items():
                        self._write(product, kind, path)
                report["seconds"] = round(time.perf_counter() - started, 3)
                self.outcome.reports.append(report)
                started = time.perf_counter()
        except WorkerLost:
            raise
        except QuiltError as error:
            self.outcome.error = type(error)(self._with_names(str(error)))
        except MemoryError:
            self.outcome.error = QuiltError(f"Out of memory on {shown(self.job.name)}.")
        return self.outcome

    def _check(self) -> None:
        """What the header and the options rule out, before anything is decoded."""
        job = self.job
        if job.refusal:
            raise job.refusal
        outputs = job.variants[0]
        if job.shape is None:
            return
        # The least it can take, since the format is not known yet: 8-bit grey.
        require_pixels(job.shape, 16 if "source_map" in outputs else 4)
        for kind, path in outputs.items():
            if kind in (*SAME_SIZE, "preview") and path != STREAM:
                repeats = 1 if kind in SAME_SIZE else job.preview_repeats
                height, width = (round(repeats * side) for side in job.shape)
                require_pixels((height, width), 1)
                images.check_writable(Path(path).suffix.lower(), width, height, path)

    def _with_names(self, message: str) -> str:
        """Put the files' names in place of the roles that the library speaks of."""
        roles = "|".join(sorted(self.job.inputs, key=len, reverse=True))
        pattern = rf"(?<![\w/.-])({roles})(?![\w/-]|\.\w)"
        return re.sub(pattern, lambda role: shown(self.job.inputs[role[0]]), message)

    def _report(self, product: Product, outputs: dict[str, str]) -> dict[str, Any]:
        report: dict[str, Any] = {"output": outputs["image"], "outputs": list(outputs.values())}
        report["size"] = shape_of(product.image)[::-1]
        if result := product.result:
            self.outcome.notes += result.notes
            report["settings"] = result.settings
            if self.job.measure:
                errors = result.seam_errors if len(result.seam_errors) else np.zeros(1)
                report["seam_error"] = {
                    "mean": round(errors.mean(), 2),
                    "peak": round(errors.max(), 2),
                }
        return report

    def _write(self, product: Product, kind: str, path: str) -> None:
        result, like = product.result, product.like
        content = product.image if kind == "image" else product.extras.get(kind)
        if content is None:
            assert result is not None
            if kind in ("source_map", "save_plan"):
                with self.files.open(path) as file:
                    if kind == "save_plan":
                        return save_plan(result.plan, file)
                    return np.save(file, result.source_map)
            if kind in VIEWS:
                content, like = VIEWS[kind](result), None
            elif kind == "preview":
                require_room((3 * len(product.image), 3 * product.image.shape[1]), product.image, 0)
                content = np.tile(product.image, (3, 3, 1))
            else:
                normal = self.job.normal_format if kind.startswith("normal") else None
                content, like = result.render(self.pixels(kind), normal=normal), kind
        with self.files.open(path) as file:
            if isinstance(content, bytes):
                file.write(content)
                return
            extension = Path(path).suffix.lower() or (
                ".tif" if content.dtype.kind == "f" else ".png"
            )
            picture = images.Picture(content, self._profile(like, content))
            name = "standard output" if path == STREAM else path
            self.outcome.notes += images.encode(file, picture, extension, name, self.job.quality)

    def _profile(self, role: str | None, pixels: Array) -> bytes | None:
        """An input's colour profile, unless a grey input has become part of a colour result."""
        picture = self.pictures[self.job.inputs[role]] if role else None
        fits = picture and (picture.pixels.shape[2] < 3) == (pixels.shape[2] < 3)
        return picture.icc if picture and fits else None


def work_away(job: Job) -> Outcome:
    """Do a job in a worker, of the pool or of a cluster, and bring back its encoded files."""
    parcel = Parcel()
    outcome = Work(job, Runner(1), parcel).run()
    finished = [path for report in outcome.reports for path in report["outputs"]]
    outcome.files = {path: parcel.contents[path] for path in finished}
    return outcome
