"""Small pictures of a result and its input, for the review page.

Each map is reduced as soon as it is made, so that none has to be kept.
"""

import io
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PIL import Image

from quiltcli.maps.material import NORMAL_ROLES, Map
from quiltcli.maps.srgb import to_srgb
from quiltcli.plans.plan import Endless
from quiltcli.raster._kernels import shrink
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.pixels import BYTE, split_alpha, to_rgb8, with_depth
from quiltcli.raster.resize import resize, resize_nearest
from quiltcli.rendering.endless.laying import apply_macro, lay
from quiltcli.views.gltf import normal_texture, orm_texture

Shown = Callable[[Array], Array]  # turns a picture's values into sRGB, or into linear floats
Pictures = dict[str, Array]

# The longer side of each picture, in pixels.
WHOLE = 768
NORMALS = 512
AMOUNTS = 256
PART = 288
AFAR = 288
MACRO = 128
TILES_AFAR = 4  # each way
LIT_BY = *NORMAL_ROLES, "height", "roughness", "gloss", "metallic", "ao", "orm"
MOST_BYTES = 340_000  # for one result's files, which take a third more as text
QUALITIES = 80, 65, 50, 30, 10
BEHIND = 128  # the grey that shows through what is transparent


class Glance:
    """Collects what the page shows of one result."""

    def __init__(self, coverage: tuple[float, float] | None, wrap: Wrap) -> None:
        """A result with a `coverage` is set beside its sample's plain repeat."""
        self.coverage = coverage
        self.wrap = wrap
        self.pictures: Pictures = {}
        self.maps: list[Map] = []

    def add_map(self, each: Map, image: Array) -> None:
        """Take one of a material's finished maps, if the light depends on it."""
        if each.role not in LIT_BY and not each.packing:
            return
        shape = _within(shape_of(image), NORMALS)
        is_exact = each.meaning.digits or each.meaning.code
        small = resize_nearest(image, shape) if is_exact else _reduced(image, shape)
        self.maps.append(replace(each, pixels=small))

    def add_main(self, after: Array, before: Array, shown: tuple[Shown, Shown]) -> None:
        """Take the main picture and its input, with what shows the values of each."""
        shape = _within(shape_of(after), WHOLE)
        own = _within(shape_of(before), WHOLE)
        if self.coverage:
            across, down = self.coverage
            own = min(own, _within((round(shape[0] / down), round(shape[1] / across)), WHOLE))
        wholes = shown[0](_reduced(after, shape)), shown[1](_reduced(before, own))
        self.pictures["after"], self.pictures["before"] = wholes
        parts = self._parts(after, before)
        self.pictures["after_part"], self.pictures["before_part"] = (
            show(part) for show, part in zip(shown, parts)
        )

    def files(self, endless: Endless | None, macro: Array | None) -> dict[str, bytes]:
        """Return every picture as a file: a JPEG, or a PNG for the shuffle map."""
        pictures = dict(self.pictures)
        if self.coverage or all(self.wrap):
            pictures |= self._afar(endless, macro)
        self.maps.sort(key=lambda each: each.name)  # they came from several threads
        if (normal := normal_texture(self.maps, self.wrap)) is not None:
            pictures["normal"] = normal
        if (amounts := orm_texture(self.maps)) is not None:
            pictures["amounts"] = _reduced(amounts, _within(shape_of(amounts), AMOUNTS))
        exact = {}
        if endless and macro is not None:
            pictures["macro"] = _reduced(macro, _within(shape_of(macro), MACRO))
            shape = _within(shape_of(endless.shuffle), WHOLE // 2)
            exact["shuffle"] = _encoded(resize_nearest(endless.shuffle, shape), "PNG")
        for quality in QUALITIES:
            files = {
                name: _encoded(each, "JPEG", quality) for name, each in pictures.items()
            } | exact
            if sum(map(len, files.values())) <= MOST_BYTES:
                break
        return files

    def _parts(self, after: Array, before: Array) -> tuple[Array, Array]:
        """Return the same place in both at full size: where repeats meet, or else most changed."""
        size = np.minimum(shape_of(after), PART)
        if self.coverage:
            period = np.divide(shape_of(after), self.coverage[::-1])
            start = (period - size / 2).clip(0, shape_of(after) - size).astype(int)
            rows, columns = (np.arange(first, first + side) for first, side in zip(start, size))
            steps = shape_of(before) / period
            lines = [
                ((each + 0.5) * step).astype(int) for each, step in zip((rows, columns), steps)
            ]
            repeat = before.take(lines[0], 0, mode="wrap").take(lines[1], 1, mode="wrap")
            return after[np.ix_(rows, columns)], repeat
        middle = np.array([0.5, 0.5])
        if shape_of(after) == shape_of(before):
            change = abs(self.pictures["after"].astype(np.int16) - self.pictures["before"])
            coarse = resize(change.sum(axis=2, keepdims=True).astype(np.float32), (16, 16))[..., 0]
            middle = np.add(np.unravel_index(coarse.argmax(), coarse.shape), 0.5) / 16
        return _around(after, middle), _around(before, middle)

    def _afar(self, endless: Endless | None, macro: Array | None) -> Pictures:
        """Return the result and the plain repeat small, and repeated where the result tiles."""
        after = self.pictures["after"]
        tiles = TILES_AFAR if all(self.wrap) else TILES_AFAR // 2
        rows, columns = _within(shape_of(after), AFAR // tiles)
        if endless:
            rows, columns = (
                max(side // endless.blocks, 1) * endless.blocks for side in (rows, columns)
            )
        counts = [
            AFAR // side + 1 if wraps else 1 for side, wraps in zip((rows, columns), self.wrap)
        ]
        shape = min(rows * counts[0], AFAR), min(columns * counts[1], AFAR)
        tile = _reduced(after, (rows, columns))
        if endless and macro is not None:
            laid = lay(tile, endless, shape)
            apply_macro(laid, macro, (rows, columns))
        else:
            laid = _repeated(tile, shape)
        across, down = self.coverage or (1, 1)
        own = max(round(rows / down), 1), max(round(columns / across), 1)
        repeat = _repeated(_reduced(self.pictures["before"], _within(own, WHOLE)), shape)
        return {"after_afar": laid, "before_afar": repeat}


def as_colours(image: Array) -> Array:
    """Return sRGB or linear floats, with straight alpha, as 8-bit RGB on grey."""
    colour, alpha = split_alpha(image)
    rgb = to_rgb8(to_srgb(colour))
    if alpha is None:
        return rgb
    share = with_depth(alpha, BYTE) / np.float32(255)
    return (rgb * share + BEHIND * (1 - share) + 0.5).astype(BYTE)


def as_amounts(sample: Array) -> Shown:
    """Return what shows values such as metres, from the least in a sample to the most."""
    some = resize_nearest(split_alpha(sample)[0], _within(shape_of(sample), MACRO)).astype(float)
    known = some[np.isfinite(some)]
    low, high = np.quantile(known, [0.002, 0.998]) if len(known) else (0, 1)

    def shown(image: Array) -> Array:
        """Return values as 8-bit RGB."""
        with np.errstate(all="ignore"):
            return to_rgb8((split_alpha(image)[0].astype(float) - low) / (high - low or 1))

    return shown


def _within(shape: Pair, side: int) -> Pair:
    """Return a shape, scaled down if need be to fit a square."""
    factor = max(max(shape) / side, 1)
    return max(round(shape[0] / factor), 1), max(round(shape[1] / factor), 1)


def _reduced(image: Array, shape: Pair) -> Array:
    """Return a picture of any depth at another size, quickly."""
    factor = min(len(image) // shape[0], image.shape[1] // shape[1])
    if image.dtype != BYTE:
        stride = max(factor // 2, 1)
        return resize(image[::stride, ::stride], shape)
    if factor > 1:
        image = shrink(np.ascontiguousarray(image), factor)
    if image.shape[2] != 3 or shape_of(image) == shape:
        return resize(image, shape)
    return np.asarray(Image.fromarray(image).resize(shape[::-1], Image.Resampling.HAMMING))


def _repeated(tile: Array, shape: Pair) -> Array:
    """Return a tile laid end to end over an area."""
    return tile.take(np.arange(shape[0]), 0, mode="wrap").take(np.arange(shape[1]), 1, mode="wrap")


def _around(image: Array, middle: Array) -> Array:
    """Return the PART of a picture around a place, which is given in shares of its sides."""
    shape = np.array(shape_of(image))
    top, left = (middle * shape - PART / 2).clip(0, (shape - PART).clip(0)).astype(int)
    return image[top : top + PART, left : left + PART].copy()


def _encoded(pixels: Array, kind: str, quality: int = 0) -> bytes:
    """Return 8-bit RGB as a file's bytes."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, kind, quality=quality)
    return file.getvalue()
