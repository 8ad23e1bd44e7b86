"""Encoding a job's pictures, with what their inputs' files said of the values."""

from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from quiltcli import images
from quiltcli.images.convert import no_data_at_depth
from quiltcli.images.writing import holds_floats
from quiltcli.jobs.inputs.pictures import STREAM, Inputs
from quiltcli.jobs.job import Job
from quiltcli.jobs.kinds import Output
from quiltcli.jobs.product import Pixels, Product
from quiltcli.maps.directions import has_signed_vectors
from quiltcli.maps.meaning import Meaning


class Encoder:
    """Writes the pictures of one job, each in the format that its path names."""

    def __init__(self, job: Job, inputs: Inputs) -> None:
        self.job = job
        self.inputs = inputs
        self.palettes = None
        if job.flags.get("keep_palette"):
            from quiltcli.jobs.outputs.palettes import Palettes

            self.palettes = Palettes(job, inputs)

    def write(
        self, file: BinaryIO, pixels: Pixels, product: Product, output: Output, path: str
    ) -> list[str]:
        """Write one of a product's pictures, and return notes on what its format lost."""
        picture = self._picture(pixels)
        deep = pixels.image.dtype.kind == "f" or picture.signed
        extension = Path(path).suffix.lower() or (".tif" if deep else ".png")
        each = product.map_of(output)
        notes = []
        if each and has_signed_vectors(each) and not holds_floats(extension):
            picture = _with_unsigned_vectors(picture)
            notes.append(
                f"{path}: it cannot hold signed vectors, so each v is stored as v / 2 + 0.5."
            )
        if pixels.like:
            # The pixels may have overruled a material's names.
            meaning = each.meaning if each and each.role else self.job.meanings[pixels.like]
            picture = self._in_colour_space(picture, meaning, extension)
        if self.palettes and self.palettes.palette(output):
            assert product.decision
            return self.palettes.write(file, output, path, product.decision.plan, picture)
        name = "standard output" if path == STREAM else path
        return notes + images.encode(file, picture, extension, name, self.job.flags["quality"])

    def _in_colour_space(
        self, picture: images.Picture, meaning: Meaning, extension: str
    ) -> images.Picture:
        """Return colours as --format's files usually have them. Other values keep their numbers."""
        if meaning.colour or meaning.emissive:
            converts = self.job.flags.get("format")
            return images.in_curve_of(picture, extension) if converts else picture
        if extension == ".exr":
            return picture
        # Programs give every map the project's primaries, and data loses nothing without them.
        return replace(picture, tags=picture.tags._replace(chromaticities=None, space=None))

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
            no_data=no_data_at_depth(model, image.dtype),
            tags=model.tags,
        )


def _with_unsigned_vectors(picture: images.Picture) -> images.Picture:
    """Return vectors whose components run from -1 to 1 as they run from black to white."""
    pixels = picture.pixels.astype(np.float32)
    pixels[..., :3] = (pixels[..., :3] / 2 + 0.5).clip(0, 1)
    return replace(picture, pixels=pixels)
