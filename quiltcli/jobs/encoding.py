"""Encoding a job's pictures, with what their inputs' files said of the values."""

from pathlib import Path
from typing import BinaryIO

from quiltcli import images
from quiltcli.jobs.inputs import STREAM, Inputs
from quiltcli.jobs.job import Job, Output
from quiltcli.jobs.palettes import Palettes
from quiltcli.jobs.product import Pixels, Product


class Encoder:
    """Writes the pictures of one job, each in the format that its path names."""

    def __init__(self, job: Job, inputs: Inputs) -> None:
        self.job = job
        self.inputs = inputs
        self.palettes = Palettes(job, inputs) if job.flags.get("keep_palette") else None

    def write(
        self, file: BinaryIO, pixels: Pixels, product: Product, output: Output, path: str
    ) -> list[str]:
        """Write one of a product's pictures, and return notes on what its format lost."""
        picture = self._picture(pixels)
        deep = pixels.image.dtype.kind == "f" or picture.signed
        extension = Path(path).suffix.lower() or (".tif" if deep else ".png")
        if self.job.flags.get("format") and pixels.like and self.job.meanings[pixels.like].colour:
            picture = images.in_curve_of(picture, extension)
        if self.palettes and self.palettes.palette(output):
            assert product.decision
            self.palettes.write(file, output, path, product.decision.plan, picture)
            return []
        name = "standard output" if path == STREAM else path
        return images.encode(file, picture, extension, name, self.job.flags["quality"])

    def _picture(self, pixels: Pixels) -> images.Picture:
        """Return pixels with what their input's file said of its values."""
        image, like = pixels
        if like is None:
            return images.Picture(image)
        model = self.inputs.picture(like)
        # A grey profile does not fit a colour result.
        same_colours = (model.pixels.shape[2] < 3) == (image.shape[2] < 3)
        same_depth = model.pixels.dtype == image.dtype
        return images.Picture(
            image,
            icc=model.icc if same_colours else None,
            # Alpha that the input did not have, such as a transfer target's, is straight.
            premultiplied=model.premultiplied and model.pixels.shape[2] in (2, 4),
            spare=model.spare,
            signed=model.signed and same_depth,
            no_data=model.no_data if same_depth else None,
            tags=model.tags,
        )
