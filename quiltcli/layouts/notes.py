"""Notes that warn the user when a result will look wrong. Each function gives one note, or none."""

from quiltcli.errors import Advice, Message, Option
from quiltcli.options import Options
from quiltcli.raster.arrays import Pair, Wrap, size_text
from quiltcli.sample.lighting import unevenness
from quiltcli.sample.prepared import Sample
from quiltcli.study.findings import Study

UNEVEN_SHARE = 0.3  # of the sample, in which the tone drifts by more than the texture hides
CLOSE_UP_SHARE = 0.7  # of the sample's sides: a result no larger than this is a close-up


def light_notes(sample: Sample, options: Options, can_delight: bool = True) -> tuple[str, ...]:
    """Return a note if the sample's tone is so uneven that the patches will show as steps."""
    if options.delight or options.level:
        return ()
    if unevenness(sample.upright[0], sample.usable) < UNEVEN_SHARE:
        return ()
    evening = Message(Option("delight", True), " to even it out, and ") if can_delight else ""
    advice = Advice(" Add ", evening, Option("level", True), " to smooth the seams.")
    return (Message("The light or tone is uneven, so steps may show.", advice),)


def scale_notes(sample: Sample, shape: Pair, options: Options) -> tuple[str, ...]:
    """Return a note if a result of `shape` is much smaller than the sample.

    Such a size is often meant to shrink the texture, and gives a close-up instead.
    """
    height, width = sample.atlas.shapes[0]
    share = max(shape[0] / height, shape[1] / width)
    if share > CLOSE_UP_SHARE or options.scale is not None:
        return ()
    rounded = float(f"{share:.2g}")
    size = size_text((sample.scale * height, sample.scale * width))
    return (
        Message(
            f"The result is smaller than the sample ({size}), so it is a close-up.",
            Advice(" To show as much of the surface, add ", Option("scale", rounded), "."),
        ),
    )


def frame_notes(study: Study) -> tuple[str, ...]:
    """Return a note if the sample has a frame. Only its user knows whether that is a joint."""
    frame = study.frame
    if frame is None:
        return ()
    width = frame.width * study.sample.scale
    pixels = "1 pixel" if width == 1 else f"{width} pixels"
    return (
        f"The sample has a frame, {pixels} wide ({', '.join(frame.sides)}), which may show as "
        "lines in the result. Unless it is a joint, crop it off.",
    )


def tiling_notes(study: Study, wrap: Wrap) -> tuple[str, ...]:
    """Return a note if the sample tiles along every axis that is to wrap, or only a frame does."""
    if study.frame:
        return frame_notes(study)
    if any(wraps and not tiles for wraps, tiles in zip(wrap, study.continuable)):
        return ()
    return ("Its edges already join, so it may be better as it was.",)


def fit_notes(study: Study, options: Options) -> tuple[str, ...]:
    """Return a note if --fit was given for a sample that has no lattice."""
    if not options.fit or study.lattice:
        return ()
    return (
        Message(
            "No grid was found, so ",
            Option("fit"),
            " does nothing.",
            Advice(" A grid must be seen face on: see ", Option("corners"), "."),
        ),
    )
