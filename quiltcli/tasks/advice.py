"""Saying when a result will look wrong."""

from quiltcli.options import Options
from quiltcli.sample.lighting import unevenness
from quiltcli.sample.source import Source

UNEVEN = 0.3  # the share of the sample in which the tone drifts by more than the texture hides


def light_notes(source: Source, options: Options, can_delight: bool = True) -> tuple[str, ...]:
    """Where the tone changes by more than the texture hides, patches will show as steps."""
    if options.delight or options.level or unevenness(source.upright[0], source.usable) < UNEVEN:
        return ()
    cure = "--delight to even it out, and --level" if can_delight else "--level"
    return (f"The light or tone is uneven, so steps may show. Add {cure} to smooth the seams.",)
