"""What a transfer compares between source and target: tones, colours or painted labels."""

import numpy as np

from quiltcli.errors import Input, OptionError
from quiltcli.raster.arrays import Array, box_mean
from quiltcli.raster.pixels import luminance, split_alpha, to_common_format, to_rgb8
from quiltcli.sample.features import features_of

SHARPEN = 1.2
MOST_LABELS = 16
NEAR_LABEL, PAINTED = 5, 0.7  # in a painted guide, this share of pixels is so near a label
SAME_LABEL = 24  # levels by which a soft brush or JPEG may miss a label's colour


def tone_maps(
    source: Array, target: Array, match: str, fit: bool, blur: int
) -> tuple[Array, Array]:
    """Correspondence maps from two pictures' features. With `fit`, in the source's tones."""
    target, seen = flatten_alpha(target)
    if match == "colour":
        source, target = to_rgb8(source), to_rgb8(target)
    else:
        source, target = luminance(source), luminance(target)
    smooth = box_mean(source, blur)
    if match == "blurred":
        source, target = smooth, box_mean(target, blur)
    return source, _fitted(_sharpened(target, 8 * blur), seen, smooth) if fit else target


def flatten_alpha(features: Array) -> tuple[Array, Array]:
    """The colours over their own mean, so that transparency is not black; and what is visible."""
    colour, alpha = split_alpha(features)
    if alpha is None:
        return colour, np.ones(colour.shape[:2], bool)
    mean = 255 * colour.sum(axis=(0, 1), dtype=np.int64) // max(int(alpha.sum(dtype=np.int64)), 1)
    flat = np.minimum(colour + (255 - alpha) * mean.astype(np.int32) // 255, 255)
    return flat.astype(np.uint8), alpha[..., 0] >= alpha.max() // 2


def _sharpened(target: Array, radius: int) -> Array:
    """Eyes and outlines must stand out from the texture's own contrast to be seen."""
    detail = target.astype(np.int16) - box_mean(target, radius)
    return target + np.rint(SHARPEN * detail).astype(np.int16)


def _moments(image: Array) -> tuple[Array, Array]:
    """Each channel's mean and deviation, from sums that are exact."""
    count = image.shape[0] * image.shape[1]
    mean = image.sum(axis=(0, 1), dtype=np.int64) / count
    squares = np.square(image, dtype=np.int32).sum(axis=(0, 1), dtype=np.int64) / count
    return mean, np.sqrt(np.maximum(squares - mean * mean, 0))


def _fitted(target: Array, seen: Array, source: Array) -> Array:
    """The target, whose `seen` pixels get the source's mean and contrast."""
    (mean, spread), (wanted, contrast) = _moments(target[seen][None]), _moments(source)
    gain = contrast / np.maximum(spread, 1)
    values = target * gain.astype(np.float32) + (wanted - mean * gain).astype(np.float32)
    return np.rint(np.clip(values, 0, 255)).astype(np.uint8)


def is_painted(guide: Array) -> bool:
    """Whether a guide is a few flat colours, and not a ramp or a depth map."""
    stride = 1 + max(guide.shape[:2]) // 512
    if guide.dtype == np.uint16 and guide.max() < 256:
        guide = guide.astype(np.uint8)
    if guide.dtype != np.uint8 and len(np.unique(guide[::stride, ::stride, 0])) > 256:
        return False
    colours = to_rgb8(guide)
    try:
        labels, slack = _labels(colours, Input.SOURCE_GUIDE)
    except OptionError:
        return False
    gaps = abs(colours[::stride, ::stride, None] - labels).max(axis=3).min(axis=2)
    return not slack or bool((gaps <= NEAR_LABEL).mean() > PAINTED)


def value_maps(source_guide: Array, target_guide: Array) -> tuple[Array, Array]:
    """Correspondence maps of continuous guides: their values, spread over one scale."""
    guides = to_common_format([split_alpha(guide)[0] for guide in (source_guide, target_guide)])
    offered, wanted = features_of([guide.astype(np.float32) for guide in guides])
    if all((guide == guide[..., :1]).all() for guide in (offered, wanted)):
        return offered[..., :1].copy(), wanted[..., :1].copy()
    return offered, wanted


def label_maps(source_guide: Array, target_guide: Array) -> tuple[Array, Array]:
    """Correspondence maps with a channel a label, so that any two labels differ equally."""
    guides = source_guide, target_guide
    # Deep maps of small label numbers would all turn black at 8 bits.
    if all(guide.dtype == np.uint16 and guide.max() < 256 for guide in guides):
        guides = source_guide.astype(np.uint8), target_guide.astype(np.uint8)
    source, target = map(to_rgb8, guides)
    labels, slack = _labels(source, Input.SOURCE_GUIDE)
    wanted, target_slack = _labels(target, Input.TARGET_GUIDE)
    # A colour picked by eye will do, if it is far nearer to one label than they are to each other.
    gaps = abs(labels[:, None] - labels).max(axis=2)
    slack = max(slack, target_slack, gaps[gaps > 0].min(initial=255) // 6)
    for colour in wanted:
        if abs(labels - colour).max(axis=1).min() > slack:
            raise OptionError(
                f"The label {_hex(colour)} is in ",
                *(Input.TARGET_GUIDE, " but not in ", Input.SOURCE_GUIDE),
                f", which has {', '.join(map(_hex, labels))}. Paint both with the same colours.",
            )
    return _one_hot(source, labels), _one_hot(target, labels)


def _hex(colour: Array) -> str:
    return "#" + bytes(colour.tolist()).hex()


def _labels(guide: Array, input_name: Input) -> tuple[Array, int]:
    """A guide's colours, commonest first, and how far a pixel may be from its own."""
    codes = guide.astype(np.int32) @ np.array([65536, 256, 1], np.int32)
    slack = 0 if len(np.unique(codes)) <= MOST_LABELS else SAME_LABEL
    if slack:
        # Colours that fill no small square are the soft edges between labels.
        corner = codes[:-3, :-3]
        codes = corner[
            (corner == codes[3:, 3:]) & (corner == codes[3:, :-3]) & (corner == codes[:-3, 3:])
        ]
    found, counts = np.unique(codes, return_counts=True)
    if slack:
        common = counts * 500 > counts.sum()
        found, counts = found[common], counts[common]
    labels: list[Array] = []
    for code in found[np.argsort(-counts, kind="stable")]:
        colour = code >> np.array([16, 8, 0]) & 255
        if all(abs(colour - label).max() > slack for label in labels):
            labels.append(colour)
    if not 1 <= len(labels) <= MOST_LABELS:
        raise OptionError(
            "Cannot find labels in ", input_name, f". Paint it in 1 to {MOST_LABELS} flat colours."
        )
    return np.array(labels), slack


def _one_hot(guide: Array, labels: Array) -> Array:
    gaps = np.stack(
        [abs(guide - label.astype(np.int16)).sum(axis=2, dtype=np.int16) for label in labels]
    )
    return (gaps.argmin(axis=0)[..., None] == np.arange(len(labels))) * np.uint8(255)
