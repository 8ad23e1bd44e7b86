"""Notes that warn the user when a result will look wrong."""

import numpy as np

from quiltcli.engine.setup import PatchSetup
from quiltcli.engine.tuning import auto_patch
from quiltcli.errors import Advice, Input, Message, Option
from quiltcli.layouts.steps import steps_show
from quiltcli.options import Options
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, Pair, Wrap, size_text
from quiltcli.sample.prepared import Sample
from quiltcli.study.findings import Study

CLOSE_UP_SHARE = 0.7  # of the sample's sides: a result no larger than this is a close-up


def patch_notes(plan: Plan, setup: PatchSetup, kept: Array | None = None) -> tuple[str, ...]:
    """Return notes on a plan of patches. `kept` has the features under a partial one."""
    sample = setup.sample
    notes = _mask_notes(setup)
    # Levelling would airbrush pixel art, and the flat faces of a pattern.
    is_flat = setup.options.keep_palette or sample.block > 1 or setup.keeps_lattice
    if setup.options.level is None and not is_flat and steps_show(plan, sample, kept):
        advice = Advice(" ", Option("level", True), " smooths them away.")
        notes += (Message("Steps in tone show at some seams.", advice),)
    return notes


def _mask_notes(setup: PatchSetup) -> tuple[str, ...]:
    """Return a note if the sample mask leaves room for only half the usual patch, or less."""
    sample = setup.study.sample
    if sample.masks != (Input.SAMPLE_MASK,) or setup.options.method.patch_size != "auto":
        return ()
    patch = max(setup.settings.patch)
    usual = auto_patch(sample, setup.study.structure, setup.options)
    twice = 2 * patch
    if twice > usual or np.count_nonzero(sample.allowed((twice, twice))) >= twice * twice:
        return ()
    return (
        Message(
            f"Patches have {sample.scale * patch} pixels a side, not {sample.scale * usual}, "
            "since no larger ones fit in what ",
            Input.SAMPLE_MASK,
            " leaves. That is slow, and cuts up the texture. Paint over any specks in it.",
        ),
    )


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
