"""Keeping indexed pictures indexed, for --keep-palette.

The job runs on the pictures' colours as usual. Its plan is then replayed on their palette indices,
as on a map of labels, and those are written with the old palette.
"""

from pathlib import Path
from typing import BinaryIO

import numpy as np

from quiltcli.errors import Input, InputName, OptionError
from quiltcli.images.indexed import Palette, check_indexed, read_indexed, write_indexed
from quiltcli.images.picture import Picture
from quiltcli.images.writing import BY_EXTENSION, fit_credits
from quiltcli.jobs.inputs.pictures import Inputs
from quiltcli.jobs.job import COPIED, Job
from quiltcli.jobs.kinds import Kind, Output
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.tasks.render import render


class Palettes:
    """The indices and palettes of a job's indexed inputs.

    Making one refuses, before any work, a job whose main picture cannot stay indexed. A further map
    that cannot is simply written in full colour.
    """

    def __init__(self, job: Job, inputs: Inputs) -> None:
        self.main = inputs.of_kind(*COPIED) or job.main  # what the main result is copied from
        self.indices: dict[InputName, Array] = {}  # each of shape (height, width, 1)
        self.palettes: dict[InputName, Palette] = {}
        self._read(job, inputs)
        self._check(job, inputs)

    def palette(self, output: Output) -> Palette | None:
        """Return the palette that an output is to be written with, if it has one."""
        if output is Kind.IMAGE:
            return self.palettes.get(self.main[0])
        if isinstance(output, InputName):
            return self.palettes.get(output)
        return None

    def write(
        self, file: BinaryIO, output: Output, path: str, plan: Plan, picture: Picture
    ) -> list[str]:
        """Write an output by its indices, and return notes on what its format lost.

        The indices must give `picture`, which is its result in full colour.
        """
        palette = self.palette(output)
        assert palette
        indices = self._render_indices(output, plan)
        colours = palette.apply(indices)[..., : picture.pixels.shape[2]]
        if colours.shape[2] > 2 and not np.array_equal(colours, picture.pixels):
            raise OptionError(
                f"--keep-palette cannot hold for {path}: it has new colours or alpha."
            )
        extension = _extension(path)
        losses: list[str] = []
        tags = fit_credits(picture.tags, BY_EXTENSION[extension], losses)
        write_indexed(file, Picture(indices, picture.icc, tags=tags), palette, extension)
        return [f"{path}: {loss}" for loss in losses]

    def _read(self, job: Job, inputs: Inputs) -> None:
        """Read each input that will stay indexed, and refuse a main one that is not indexed."""
        # A material's normals may be among its maps, and turning those makes new colours.
        maps_may_change = job.roles and (job.flags.get("flip") or job.flags.get("rotate"))
        for input_name in (*self.main, *inputs.of_kind(Input.MAP, Input.LABEL_MAP)):
            is_main = input_name in self.main
            pixels = inputs[input_name]  # first, since this reports a file that is damaged
            with inputs.open(input_name) as file:
                indexed = read_indexed(file.read())
            if indexed and (is_main or not maps_may_change):
                self.indices[input_name], self.palettes[input_name] = indexed
            elif is_main:
                kind = "grey" if pixels.shape[2] < 3 else "true colour"
                raise OptionError(
                    "--keep-palette needs an indexed picture, and ", input_name, f" is {kind}."
                )

    def _check(self, job: Job, inputs: Inputs) -> None:
        """Refuse a result that would need two palettes, or a format that cannot hold its one."""
        first = self.main[0]
        for other in self.main:
            if self.palettes[other] != self.palettes[first]:
                raise OptionError(
                    "--keep-palette needs one palette, and ", first, " and ", other, " have two."
                )
        if job.flags.get("mask") and Input.TARGET in inputs.paths:
            raise OptionError(
                "--mask brings in the target's colours, so it cannot go with --keep-palette."
            )
        for output, path in job.variants[0].items():
            if palette := self.palette(output):
                check_indexed(_extension(path), palette, path)

    def _render_indices(self, output: Output, plan: Plan) -> Array:
        """Replay the plan on the indices of the inputs that an output is copied from."""
        sources = [output] if isinstance(output, InputName) else self.main
        if Input.IMAGE in sources and Input.SAMPLE in sources:
            # A fill with --from copies from the sample onto the image.
            sample = self.indices[Input.SAMPLE]
            return render(plan, [sample], label=True, onto=self.indices[Input.IMAGE])
        return render(plan, [self.indices[input_name] for input_name in sources], label=True)


def _extension(path: str) -> str:
    """Return the extension that decides an output's format: .png for standard output."""
    return Path(path).suffix.lower() or ".png"
