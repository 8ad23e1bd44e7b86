"""Doing one job: read its pictures, call the library, write what was asked for."""

import math
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from quiltcli import images
from quiltcli.errors import Input, InputName, Message, QuiltError
from quiltcli.jobs.inputs.pictures import STREAM, Inputs, display_name
from quiltcli.jobs.job import COPIED, Job, Outcome, Report
from quiltcli.jobs.kinds import Kind, Output
from quiltcli.jobs.outputs.encoding import Encoder
from quiltcli.jobs.outputs.files import Files, FilesInMemory
from quiltcli.jobs.product import Pixels, Product
from quiltcli.options import Jobs
from quiltcli.plans.plan import sample_shapes
from quiltcli.raster.arrays import Pair
from quiltcli.raster.sizes import require_memory_for_pixels
from quiltcli.raster.threads import map_in_threads, with_threads
from quiltcli.wavefront.runner import Runner

if TYPE_CHECKING:
    from quiltcli.jobs.running.onlooker import Onlooker

SAME_SIZE = Kind.IMAGE, Kind.SYNTHESIS_MAP, Kind.SHOW_SEAMS  # the outputs of the result's size
# The least memory for a pixel of the result, before its format is known: that of 8-bit grey.
LEAST_BYTES = 4
LEAST_BYTES_WITH_SOURCE_MAP = 16
HUGE_MAP_BYTES = 2**29  # of a result: 8-bit colour has more at 16K, and 16-bit colour less at 8K


class Work:
    """A job in progress."""

    def __init__(self, job: Job, files: Files) -> None:
        self.job = job
        self.files = files
        self.outcome = Outcome(notes=list(job.notes))
        self.inputs = Inputs(job.inputs, dict(job.contents), job.meanings, job.spaces)
        self.size: Pair = 0, 0  # the width and height of the main picture that was last written
        self.onlooker: Onlooker | None = None  # of the variant that is being written

    def run(self, runner: Runner) -> Outcome:
        """Do the job. A failure is part of the outcome, after the variants that were finished."""
        try:
            self._check_sizes()
            self._make_variants(runner)
        except QuiltError as error:
            self.outcome.error = error.naming(self.inputs.names)
        except MemoryError:
            self.outcome.error = QuiltError(f"Out of memory on {display_name(self.job.name)}.")
        on_reading = [note for each in self.inputs.pictures.values() for note in each.notes]
        names = self.inputs.names
        notes = on_reading + self.outcome.notes
        self.outcome.notes = [Message(note).naming(names) for note in notes]
        return self.outcome

    def _check_sizes(self) -> None:
        """Refuse what the header and the options rule out, before anything is decoded."""
        job = self.job
        if job.refusal:
            raise job.refusal
        if job.shape is None:
            return
        paths = job.variants[0]
        pixel_bytes = LEAST_BYTES_WITH_SOURCE_MAP if Kind.SOURCE_MAP in paths else LEAST_BYTES
        require_memory_for_pixels(job.shape, pixel_bytes)
        for output, path in paths.items():
            if output is Kind.PREVIEW:
                repeats = job.preview_repeats
            else:
                repeats = 1 if output in SAME_SIZE else 0  # any other size is not known yet
            if repeats and path != STREAM:
                height = round(repeats * job.shape[0])
                width = round(repeats * job.shape[1])
                require_memory_for_pixels((height, width), 1)
                images.check_writable(Path(path).suffix.lower(), width, height, path)

    def _make_variants(self, runner: Runner) -> None:
        """Decide on, write and report each variant in turn."""
        job = self.job
        started = time.perf_counter()
        in_result = list(COPIED)
        if job.flags.get("mask"):
            in_result.append(Input.TARGET)  # a masked transfer keeps part of its target
        self.inputs.unify_encodings(*in_result)
        encoder = Encoder(job, self.inputs)
        for product, paths in zip(job.make(job, self.inputs, runner), job.variants):
            if product.decision:
                self.outcome.notes += product.result().notes
                self.outcome.coverage = product.decision.coverage
            self.onlooker = self._onlooker_for(product)
            self._write_all(encoder, product, paths, runner.workers)
            report = self._report(product, paths)
            report["seconds"] = round(time.perf_counter() - started, 3)
            self.outcome.reports.append(report)
            started = time.perf_counter()

    def _onlooker_for(self, product: Product) -> "Onlooker | None":
        """Return what takes the review page's pictures of a variant, if that was asked for."""
        if not self.job.flags.get("report"):
            return None
        from quiltcli.jobs.running.onlooker import Onlooker

        return Onlooker(product, self.inputs, self.job.main[0])

    def _write_all(
        self, encoder: Encoder, product: Product, paths: dict[Output, str], workers: int
    ) -> None:
        """Write one variant, whole or not at all: its maps side by side, and then the rest."""
        write = partial(self._write, encoder, product, paths)
        notes: dict[Output, list[str]] = {}

        def write_in_turn(outputs: list[Output]) -> None:
            """Write some outputs, each freed before the next. Any may use a core that is idle."""
            for output in outputs:
                notes[output] = with_threads(workers, partial(write, output))

        with self.files.together(self.job.in_manifest):
            map_in_threads(write_in_turn, _queues(product, paths), workers)
            write_in_turn([output for output in paths if output not in notes])
            for output in paths:
                self.outcome.notes += notes[output]
            if self.onlooker:
                self.outcome.looks.append(self.onlooker.look())
        product.kept.clear()

    def _write(
        self, encoder: Encoder, product: Product, paths: dict[Output, str], output: Output
    ) -> list[str]:
        """Make and write one output, and return notes on what its format lost."""
        content = product.make(output, paths, self.inputs)
        if output is Kind.IMAGE and isinstance(content, Pixels):
            self.size = content.image.shape[1], content.image.shape[0]
        if self.onlooker and isinstance(content, Pixels):
            self.onlooker.see(output, content)
        notes: list[str] = []
        source = self.job.inputs[output] if isinstance(output, InputName) else None
        if source in self.job.rewrites and isinstance(content, bytes) and product.decision:
            content, notes = self.job.rewrites[source](content, product.decision)
        with self.files.open(paths[output]) as file:
            if isinstance(content, Pixels):
                return encoder.write(file, content, product, output, paths[output])
            if isinstance(content, bytes):
                file.write(content)
            else:
                content(file)
        return notes + product.notes.pop(output, [])

    def _report(self, product: Product, paths: dict[Output, str]) -> Report:
        """Return what `--json` says of a variant that was written."""
        report = Report(output=paths[Kind.IMAGE], outputs=list(paths.values()), size=self.size)
        decision = product.decision
        if decision and decision.roles:
            report["roles"] = decision.roles
        if decision and decision.verdict:
            report["verdict"] = decision.verdict
        if decision and decision.settings:
            report["settings"] = decision.settings
            if self.job.flags["json"]:
                errors = product.result().seam_errors
                errors = errors if len(errors) else np.zeros(1)
                mean = round(errors.mean(), 2)
                report["seam_error"] = {"mean": mean, "peak": round(errors.max(), 2)}
        return report


def _queues(product: Product, paths: dict[Output, str]) -> list[list[Output]]:
    """Return the maps among the outputs in lists that may be written side by side, largest first.

    Huge ones share a list, so that only one of them takes memory at a time.
    """
    sizes = {}
    for output in paths:
        if product.decision and (each := product.map_of(output)):
            plan = product.decision.plan
            growth = math.prod(plan.size) / math.prod(sample_shapes(plan)[0])
            sizes[output] = growth * each.pixels.nbytes
    largest_first = sorted(sizes, key=lambda output: -sizes[output])
    huge = [output for output in largest_first if sizes[output] > HUGE_MAP_BYTES]
    others = [[output] for output in largest_first if output not in huge]
    return [huge, *others] if huge else others


def run_in_worker(job: Job, workers: Jobs = 1) -> Outcome:
    """Do a job in a worker, of the pool or of a cluster, and bring back its encoded files."""
    files = FilesInMemory()
    with Runner(workers) as runner:
        outcome = Work(job, files).run(runner)
    finished = [path for report in outcome.reports for path in report["outputs"]]
    outcome.files = {path: files.contents[path] for path in finished}
    return outcome
