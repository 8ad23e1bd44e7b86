"""Doing one job: read its pictures, call the library, write what was asked for."""

import re
import time
from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from quiltcli import images
from quiltcli.errors import Input, InputName, QuiltError
from quiltcli.jobs.files import Files, Parcel
from quiltcli.jobs.inputs import STREAM, Inputs, display_name
from quiltcli.jobs.job import COPIED, NOT_PICTURES, Job, Kind, Outcome, Output, Product, Report
from quiltcli.jobs.palettes import Palettes
from quiltcli.maps.normals import require_normal_map
from quiltcli.options import Jobs
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.raster.checks import map_scale
from quiltcli.raster.sizes import require_memory_for_pixels, require_memory_for_result
from quiltcli.raster.threads import map_in_threads
from quiltcli.rendering.painting import paint
from quiltcli.rendering.result import Result
from quiltcli.sample.framing import Treatment
from quiltcli.views.origins import position_map, show_seams, synthesis_map
from quiltcli.views.profile import error_profile
from quiltcli.wavefront.runner import Runner

VIEWS: dict[Output, Callable[[Result], Array]] = {
    Kind.SYNTHESIS_MAP: synthesis_map,
    Kind.POSITION_MAP: position_map,
    Kind.SHOW_SEAMS: show_seams,
    Kind.ERROR_PROFILE: error_profile,
}
SAME_SIZE = Kind.IMAGE, Kind.SYNTHESIS_MAP, Kind.SHOW_SEAMS


class Work:
    """A job in progress."""

    def __init__(self, job: Job, files: Files) -> None:
        self.job, self.files, self.outcome = job, files, Outcome(notes=list(job.notes))
        self.inputs = Inputs(job.inputs, job.contents, job.meanings)
        self.palettes: Palettes | None = None

    def run(self, runner: Runner) -> Outcome:
        job, outcome = self.job, self.outcome
        try:
            self._check_sizes()
            started = time.perf_counter()
            self._check_maps()
            self.inputs.agree(*COPIED, *[Input.TARGET] * bool(job.flags.get("mask")))
            if job.flags.get("keep_palette"):
                self.palettes = Palettes(job, self.inputs)
            for product, outputs in zip(job.make(job, self.inputs, runner), job.variants):
                report = self._report(product, outputs)
                with self.files.together(job.maps):
                    write = partial(self._write, product)
                    # Only a material's maps are in memory already, and so cost nothing to overlap.
                    items = list(outputs.items())
                    for some in [items] if job.is_material else [[item] for item in items]:
                        outcome.notes += chain(*map_in_threads(write, some, runner.workers))
                report["seconds"] = round(time.perf_counter() - started, 3)
                outcome.reports.append(report)
                started = time.perf_counter()
        except QuiltError as error:
            outcome.error = error.naming(self.inputs.names)
        except MemoryError:
            outcome.error = QuiltError(f"Out of memory on {display_name(job.name)}.")
        outcome.notes[:0] = [note for each in self.inputs.pictures.values() for note in each.notes]
        return outcome

    def _check_sizes(self) -> None:
        """What the header and the options rule out, before anything is decoded."""
        job, outputs = self.job, self.job.variants[0]
        if job.refusal:
            raise job.refusal
        if job.shape is None:
            return
        # The least it can take, since the format is not known yet: 8-bit grey.
        require_memory_for_pixels(job.shape, 16 if Kind.SOURCE_MAP in outputs else 4)
        for output, path in outputs.items():
            repeats = job.preview_repeats if output is Kind.PREVIEW else output in SAME_SIZE
            if repeats and path != STREAM:
                height, width = (round(repeats * side) for side in job.shape)
                require_memory_for_pixels((height, width), 1)
                images.check_writable(Path(path).suffix.lower(), width, height, path)

    def _check_maps(self) -> None:
        """Further maps are rendered last, but a bad one should fail first."""
        inputs, flags = self.inputs, self.job.flags
        for input_name in self.job.further:
            path, sample = inputs.paths[input_name], inputs[next(iter(inputs.paths))]
            map_scale(shape_of(inputs[input_name]), shape_of(sample), input_name)
            if self.job.meanings[input_name].direction:
                require_normal_map(inputs[input_name], input_name)
            elif (flags["flip"] or flags["rotate"]) and re.search(
                "(?i)normal|nrm", Path(path).stem
            ):
                self.outcome.notes.append(
                    f"If {path} is a normal map, give it with --normal, so that its vectors turn."
                )

    def _report(self, product: Product, outputs: dict[Output, str]) -> Report:
        report = Report(output=outputs[Kind.IMAGE], outputs=list(outputs.values()))
        report["size"] = shape_of(product.image)[::-1]
        if self.job.is_material:
            report["roles"] = product.roles
        if result := product.result:
            self.outcome.notes += result.notes
            report["settings"] = result.settings
            if self.job.flags["json"]:
                errors = result.seam_errors if len(result.seam_errors) else np.zeros(1)
                mean, peak = round(errors.mean(), 2), round(errors.max(), 2)
                report["seam_error"] = {"mean": mean, "peak": peak}
        return report

    def _write(self, product: Product, input_name: tuple[Output, str]) -> list[str]:
        """Write one output, and return notes on what its format lost."""
        output, path = input_name
        result, like = product.result, output if isinstance(output, InputName) else product.like
        content = product.image if output is Kind.IMAGE else product.extras.get(output)
        if output is Kind.PREVIEW and self.job.is_material:
            like = None  # lit, and so no longer the colour map's values
        if content is None:
            assert result is not None
            if output in NOT_PICTURES:
                with self.files.open(path) as file:
                    if output is Kind.SAVE_PLAN:
                        from quiltcli.plans.file import save_plan

                        save_plan(result.plan, file)
                    else:
                        np.save(file, result.source_map)
                return []
            if isinstance(output, InputName):
                treatment = Treatment(self.job.meanings[output], result.settings["level"])
                content = paint(result.plan, self.inputs[output], treatment)
            elif output in VIEWS:
                content, like = VIEWS[output](result), None
            else:
                require_memory_for_result(
                    (3 * len(product.image), 3 * product.image.shape[1]), product.image, 0
                )
                content = np.tile(product.image, (3, 3, 1))
        with self.files.open(path) as file:
            if isinstance(content, bytes):
                file.write(content)
                return []
            picture = self._picture(content, like)
            deep = content.dtype.kind == "f" or picture.signed
            extension = Path(path).suffix.lower() or (".tif" if deep else ".png")
            if (
                self.job.is_material
                and like
                and self.job.meanings[like].colour
                and self.job.flags["format"]
            ):
                picture = images.in_curve_of(picture, extension)
            if self.palettes and self.palettes.palette(output):
                plan = result.plan if result else product.plan
                assert plan
                self.palettes.write(file, output, path, plan, picture)
                return []
            name, quality = "standard output" if path == STREAM else path, self.job.flags["quality"]
            return images.encode(file, picture, extension, name, quality)

    def _picture(self, pixels: Array, like: InputName | None) -> images.Picture:
        """Pixels that mean what an input's do. A grey profile does not fit a colour result."""
        if like is None:
            return images.Picture(pixels)
        model = self.inputs.picture(like)
        icc = model.icc if (model.pixels.shape[2] < 3) == (pixels.shape[2] < 3) else None
        same_depth = model.pixels.dtype == pixels.dtype
        # Alpha that the input did not have, such as a transfer target's, is straight.
        premultiplied = model.premultiplied and model.pixels.shape[2] in (2, 4)
        signed, no_data = (model.signed, model.no_data) if same_depth else (False, None)
        return images.Picture(
            pixels, icc, (), premultiplied, model.spare, signed, no_data, model.tags
        )


def work_away(job: Job, workers: Jobs = 1) -> Outcome:
    """Do a job in a worker, of the pool or of a cluster, and bring back its encoded files."""
    parcel = Parcel()
    with Runner(workers) as runner:
        outcome = Work(job, parcel).run(runner)
    finished = [path for report in outcome.reports for path in report["outputs"]]
    outcome.files = {path: parcel.contents[path] for path in finished}
    return outcome
