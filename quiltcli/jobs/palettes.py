"""--keep-palette: a plan is replayed on a picture's indices, as on a map of labels."""

from pathlib import Path
from typing import BinaryIO

import numpy as np

from quiltcli.errors import Input, InputName, OptionError
from quiltcli.images.indexed import Palette, check_indexed, read_indexed, write_indexed
from quiltcli.images.picture import Picture
from quiltcli.jobs.inputs import Inputs
from quiltcli.jobs.job import COPIED, Job, Kind, Output
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array
from quiltcli.tasks.render import render


class Palettes:
    """Refuses, before any work, a job whose main picture cannot stay indexed."""

    def __init__(self, job: Job, inputs: Inputs) -> None:
        outputs = job.variants[0]
        self.main = inputs.having(*COPIED) or job.main
        self.indexed: dict[InputName, tuple[Array, Palette]] = {}
        turning = job.flags.get("flip") or job.flags.get("rotate")
        for input_name in (*self.main, *inputs.having(Input.MAP, Input.LABEL_MAP)):
            pixels = inputs[input_name]
            with inputs.open(input_name) as file:
                found = read_indexed(file.read())
            # A material's normals may be among them, and turning those makes new colours.
            if found and (input_name in self.main or not turning or not job.roles):
                self.indexed[input_name] = found
            elif input_name in self.main:
                kind = "grey" if pixels.shape[2] < 3 else "true colour"
                raise OptionError(
                    "--keep-palette needs an indexed picture, and ", input_name, f" is {kind}."
                )
        for input_name in self.main:
            if self.indexed[input_name][1] != self.indexed[self.main[0]][1]:
                both = self.main[0], " and ", input_name
                raise OptionError("--keep-palette needs one palette, and ", *both, " have two.")
        if job.flags.get("mask") and Input.TARGET in inputs.paths:
            raise OptionError(
                "--mask brings in the target's colours, so it cannot go with --keep-palette."
            )
        for output, path in outputs.items():
            if palette := self.palette(output):
                check_indexed(_extension(path), palette, path)

    def palette(self, output: Output) -> Palette | None:
        input_name = self.main[0] if output is Kind.IMAGE else output
        return (
            self.indexed[input_name][1]
            if isinstance(input_name, InputName) and input_name in self.indexed
            else None
        )

    def write(
        self, file: BinaryIO, output: Output, path: str, plan: Plan, picture: Picture
    ) -> None:
        """Write `picture`, which is the plan's result, by its indices."""
        palette, onto = self.palette(output), None
        assert palette
        sources = [output] if isinstance(output, InputName) else self.main
        if Input.IMAGE in sources and Input.SAMPLE in sources:
            sources, onto = [Input.SAMPLE], self.indexed[Input.IMAGE][0]
        indices = render(
            plan, [self.indexed[input_name][0] for input_name in sources], label=True, onto=onto
        )
        colours = palette.apply(indices)[..., : picture.pixels.shape[2]]
        if colours.shape[2] > 2 and not np.array_equal(colours, picture.pixels):
            raise OptionError(
                f"--keep-palette cannot hold for {path}: it has new colours or alpha."
            )
        write_indexed(file, Picture(indices, picture.icc), palette, _extension(path))


def _extension(path: str) -> str:
    return Path(path).suffix.lower() or ".png"
