"""Giving a product's pictures to the `Glance` that --report shows of it."""

from functools import partial

from quiltcli.errors import Input, InputName
from quiltcli.images import Picture
from quiltcli.jobs.inputs.pictures import Inputs
from quiltcli.jobs.job import Look
from quiltcli.jobs.kinds import Kind, Output
from quiltcli.jobs.product import Pixels, Product, as_shown
from quiltcli.maps.material import Map
from quiltcli.raster.arrays import NO_WRAP, Array
from quiltcli.raster.pixels import BYTE, split_alpha
from quiltcli.views.glance import Glance, Shown, as_amounts, as_colours


class Onlooker:
    """Sees each picture of one variant as it is written. `main` is the job's main input."""

    def __init__(self, product: Product, inputs: Inputs, main: InputName) -> None:
        self.product = product
        self.inputs = inputs
        decision = product.decision
        self.before = Input.TARGET if Input.TARGET in inputs.paths else main
        if decision and decision.roles:
            self.before = decision.main.input_name
        coverage = decision.coverage if decision and decision.verdict else None
        self.glance = Glance(coverage, decision.plan.wrap if decision else NO_WRAP)

    def see(self, output: Output, pixels: Pixels) -> None:
        """Keep a small copy of an output, if the page shows it."""
        each = self.product.map_of(output)
        if each:
            self.glance.add_map(each, pixels.image)
        if output is Kind.IMAGE:
            before = self.inputs.picture(self.before)
            model = self.inputs.picture(pixels.like) if pixels.like else Picture(pixels.image)
            shown = _showing(model, each), _showing(before, each)
            self.glance.add_main(pixels.image, before.pixels, shown)

    def look(self) -> Look:
        """Return what the page shows, once all outputs have been seen."""
        decision = self.product.decision
        endless = decision.plan.endless if decision else None
        if Kind.IMAGE not in self.product.kept:
            endless = None  # a lone map of it is replayed, as a plain tile
        glance = self.glance
        pictures = glance.files(endless, self.product.macro if endless else None)
        return Look(pictures, glance.coverage, glance.wrap, endless.blocks if endless else 0)


def _showing(model: Picture, each: Map | None) -> Shown:
    """Return what puts values that are stored like `model`'s on a screen."""
    is_amount = each and (each.meaning.height or not each.meaning.colour or model.signed)
    is_terrain = model.pixels.shape[2] == 1 and model.pixels.dtype != BYTE
    if (is_amount and model.pixels.dtype != BYTE) or is_terrain:
        return as_amounts(model.pixels)
    return partial(_colours, model)


def _colours(model: Picture, image: Array) -> Array:
    """Return colours that are stored like `model`'s as 8-bit sRGB."""
    return as_colours(as_shown(split_alpha(image)[0] if model.spare else image, model))
