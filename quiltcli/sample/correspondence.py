"""The correspondence maps that a transfer compares: of tones, colours or painted labels.

Each `*_maps` function returns the source's map and the target's, as uint8 (height, width,
channels). A patch of the source suits a place in the target where the two maps are alike.
"""

import numpy as np

from quiltcli.errors import Input, OptionError
from quiltcli.raster.arrays import Array, box_mean
from quiltcli.raster.pixels import luminance, split_alpha, to_common_format, to_rgb8
from quiltcli.sample.features import features_of

SHARPEN_GAIN = 1.2  # of the target's detail, which is added to it again
SHARPEN_RADIUS = 8  # times the radius of the blur: what is finer than this is detail
MAX_LABELS = 16  # in one guide
LABEL_TOLERANCE = 24  # 8-bit levels by which a soft brush or JPEG may miss a label's colour
LABEL_GAP_PARTS = 6  # a target's label may be off by one such part of the least gap between two
RARE_COLOUR = 500  # a colour with at most one in so many of the flat pixels is no label
PAINTED_TOLERANCE = 5  # 8-bit levels: a pixel within this of a label counts as painted
PAINTED_SHARE = 0.7  # a guide is painted if more than this share of its pixels is
SURVEYED_SIDE = 512  # pixels: a guide is thinned to at most this size to be judged


def tone_maps(
    source: Array, target: Array, match: str, fit: bool, blur: int
) -> tuple[Array, Array]:
    """Return correspondence maps made from two pictures' features.

    They are RGB if `match` is "colour", and otherwise luminance. If it is "blurred", they are
    blurred with a radius of `blur` pixels. With `fit`, the target's is sharpened, and is given the
    source's mean and contrast.
    """
    target, visible = flatten_alpha(target)
    convert = to_rgb8 if match == "colour" else luminance
    source = convert(source)
    target = convert(target)
    blurred_source = box_mean(source, blur)
    if match == "blurred":
        source = blurred_source
        target = box_mean(target, blur)
    if fit:
        target = _match_tones(_sharpened(target, SHARPEN_RADIUS * blur), visible, blurred_source)
    return source, target


def flatten_alpha(features: Array) -> tuple[Array, Array]:
    """Return the colours laid over their own mean, and a mask of the visible pixels.

    Features are multiplied by their alpha, so transparent parts would otherwise count as black.
    """
    colour, alpha = split_alpha(features)
    if alpha is None:
        return colour, np.ones(colour.shape[:2], bool)
    mean = 255 * colour.sum(axis=(0, 1), dtype=np.int64) // max(int(alpha.sum(dtype=np.int64)), 1)
    flat = np.minimum(colour + (255 - alpha) * mean.astype(np.int32) // 255, 255)
    return flat.astype(np.uint8), alpha[..., 0] >= alpha.max() // 2


def _sharpened(target: Array, radius: int) -> Array:
    """Return the target with an unsharp mask applied, as int16.

    Eyes and outlines must stand out from the texture's own contrast to be seen.
    """
    detail = target.astype(np.int16) - box_mean(target, radius)
    return target + np.rint(SHARPEN_GAIN * detail).astype(np.int16)


def _mean_and_deviation(image: Array) -> tuple[Array, Array]:
    """Return each channel's mean and standard deviation, from exact integer sums."""
    count = image.shape[0] * image.shape[1]
    mean = image.sum(axis=(0, 1), dtype=np.int64) / count
    mean_square = np.square(image, dtype=np.int32).sum(axis=(0, 1), dtype=np.int64) / count
    return mean, np.sqrt(np.maximum(mean_square - mean * mean, 0))


def _match_tones(target: Array, visible: Array, source: Array) -> Array:
    """Return the target, scaled so that its `visible` part has the source's mean and contrast."""
    target_mean, target_deviation = _mean_and_deviation(target[visible][None])
    source_mean, source_deviation = _mean_and_deviation(source)
    gain = source_deviation / np.maximum(target_deviation, 1)
    offset = source_mean - target_mean * gain
    values = target * gain.astype(np.float32) + offset.astype(np.float32)
    return np.rint(np.clip(values, 0, 255)).astype(np.uint8)


def is_painted(guide: Array) -> bool:
    """Return whether a guide is a few flat colours, and not a ramp or a depth map."""
    stride = 1 + max(guide.shape[:2]) // SURVEYED_SIDE
    if _holds_small_numbers(guide):
        guide = guide.astype(np.uint8)
    if guide.dtype != np.uint8 and len(np.unique(guide[::stride, ::stride, 0])) > 256:
        return False
    colours = to_rgb8(guide)
    try:
        labels, tolerance = _find_labels(colours, Input.SOURCE_GUIDE)
    except OptionError:
        return False
    if tolerance == 0:
        return True
    distances = abs(colours[::stride, ::stride, None] - labels).max(axis=3).min(axis=2)
    return bool((distances <= PAINTED_TOLERANCE).mean() > PAINTED_SHARE)


def value_maps(source_guide: Array, target_guide: Array) -> tuple[Array, Array]:
    """Return correspondence maps of continuous guides: their values, spread over one scale.

    The maps have one channel if both guides are grey.
    """
    guides = to_common_format([split_alpha(guide)[0] for guide in (source_guide, target_guide)])
    source, target = features_of([guide.astype(np.float32) for guide in guides])
    if all((values == values[..., :1]).all() for values in (source, target)):
        return source[..., :1].copy(), target[..., :1].copy()
    return source, target


def label_maps(source_guide: Array, target_guide: Array) -> tuple[Array, Array]:
    """Return correspondence maps of painted guides, with one channel for each label.

    Any two labels then differ equally. Raises OptionError if a guide has no labels, or if the
    target's has one that the source's lacks.
    """
    if _holds_small_numbers(source_guide) and _holds_small_numbers(target_guide):
        source_guide = source_guide.astype(np.uint8)
        target_guide = target_guide.astype(np.uint8)
    source = to_rgb8(source_guide)
    target = to_rgb8(target_guide)
    labels, source_tolerance = _find_labels(source, Input.SOURCE_GUIDE)
    target_labels, target_tolerance = _find_labels(target, Input.TARGET_GUIDE)
    # A colour picked by eye will do, if it is far nearer to one label than they are to each other.
    gaps = abs(labels[:, None] - labels).max(axis=2)
    least_gap = gaps[gaps > 0].min(initial=255)
    tolerance = max(source_tolerance, target_tolerance, least_gap // LABEL_GAP_PARTS)
    for colour in target_labels:
        if abs(labels - colour).max(axis=1).min() > tolerance:
            raise OptionError(
                f"The label {_hex(colour)} is in ",
                Input.TARGET_GUIDE,
                " but not in ",
                Input.SOURCE_GUIDE,
                f", which has {', '.join(map(_hex, labels))}. Paint both with the same colours.",
            )
    return _one_hot(source, labels), _one_hot(target, labels)


def _holds_small_numbers(guide: Array) -> bool:
    """Return whether a 16-bit guide's values fit a byte. Scaled to 8 bits, all would be black."""
    return bool(guide.dtype == np.uint16 and guide.max() < 256)


def _hex(colour: Array) -> str:
    """Return an RGB colour as #rrggbb."""
    return "#" + bytes(colour.tolist()).hex()


def _find_labels(guide: Array, input_name: Input) -> tuple[Array, int]:
    """Return an RGB guide's (n, 3) label colours, commonest first, and their tolerance.

    That is by how many levels a pixel may differ from its label: 0 if there are only a few colours.
    """
    packed = guide.astype(np.int32) @ np.array([65536, 256, 1], np.int32)  # as 0xRRGGBB
    if len(np.unique(packed)) <= MAX_LABELS:
        tolerance = 0
        colours, counts = np.unique(packed, return_counts=True)
    else:
        tolerance = LABEL_TOLERANCE
        colours, counts = _flat_colours(packed)
    labels: list[Array] = []
    for number in colours[np.argsort(-counts, kind="stable")]:
        colour = (number >> np.array([16, 8, 0])) & 255
        if all(abs(colour - label).max() > tolerance for label in labels):
            labels.append(colour)
    if not 1 <= len(labels) <= MAX_LABELS:
        raise OptionError(
            "Cannot find labels in ", input_name, f". Paint it in 1 to {MAX_LABELS} flat colours."
        )
    return np.array(labels), tolerance


def _flat_colours(packed: Array) -> tuple[Array, Array]:
    """Return the packed colours that often fill all corners of a 4x4 square, and how often.

    The others are the soft edges between labels.
    """
    corner = packed[:-3, :-3]
    flat = (corner == packed[3:, 3:]) & (corner == packed[3:, :-3]) & (corner == packed[:-3, 3:])
    colours, counts = np.unique(corner[flat], return_counts=True)
    common = counts * RARE_COLOUR > counts.sum()
    return colours[common], counts[common]


def _one_hot(guide: Array, labels: Array) -> Array:
    """Return (height, width, labels) bytes: 255 for each pixel's nearest label, and else 0."""
    distances = np.stack(
        [abs(guide - label.astype(np.int16)).sum(axis=2, dtype=np.int16) for label in labels]
    )
    is_nearest = distances.argmin(axis=0)[..., None] == np.arange(len(labels))
    return is_nearest.view(np.uint8) * np.uint8(255)
