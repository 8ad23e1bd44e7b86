"""Saying when a result will look wrong."""

from quiltcli.options import Options
from quiltcli.raster.arrays import Pair, Wrap, size_text
from quiltcli.sample.lighting import unevenness
from quiltcli.sample.prepared import Sample
from quiltcli.study.findings import Study

UNEVEN = 0.3  # the share of the sample in which the tone drifts by more than the texture hides
CLOSE_UP = 0.7  # of the sample's sides


def light_notes(sample: Sample, options: Options, can_delight: bool = True) -> tuple[str, ...]:
    """Where the tone changes by more than the texture hides, patches will show as steps."""
    if options.delight or options.level or unevenness(sample.upright[0], sample.usable) < UNEVEN:
        return ()
    cure = "--delight to even it out, and --level" if can_delight else "--level"
    return (f"The light or tone is uneven, so steps may show. Add {cure} to smooth the seams.",)


def scale_notes(sample: Sample, shape: Pair, options: Options) -> tuple[str, ...]:
    """A size below the sample's is often meant to shrink it, and gives a close-up instead."""
    own = sample.atlas.shapes[0]
    share = max(shape[0] / own[0], shape[1] / own[1])
    if share > CLOSE_UP or options.scale is not None:
        return ()
    size = size_text((sample.block * own[0], sample.block * own[1]))
    return (
        f"The result is smaller than the sample ({size}), so it is a close-up. "
        f"To show as much of the surface, add --scale {share:.2g}.",
    )


def tiling_notes(study: Study, wrap: Wrap) -> tuple[str, ...]:
    if any(wraps and not tiles for wraps, tiles in zip(wrap, study.continuable)):
        return ()
    return ("Its edges already join, so it may be better as it was.",)


def fit_notes(study: Study, options: Options) -> tuple[str, ...]:
    if not options.fit or study.lattice:
        return ()
    return (
        "No grid was found, so --fit does nothing. A grid must be seen face on: see --corners.",
    )
