"""Deciding what is evened out of a sample before it is used, and saying so."""

from dataclasses import replace

from quiltcli.errors import Advice, Message, Option
from quiltcli.maps.digits import as_number
from quiltcli.maps.meaning import Meaning
from quiltcli.options import Options, preset_of
from quiltcli.raster.arrays import Wrap
from quiltcli.sample.framing import BOTH_AXES
from quiltcli.sample.prepared import Sample
from quiltcli.study.drift import height_leans, light_drifts
from quiltcli.study.findings import Study

EVENED_LIGHT = Message(
    "The light was uneven, so it was evened out. ", Option("delight", False), " keeps it."
)
UNEVEN_LIGHT = Message(
    "The light is uneven, so it may show as blotches.",
    Advice(" ", Option("delight", True), " evens it out."),
)
UNTILTED = Message(
    "The height ran uphill, so its tilt was taken out. ", Option("level", False), " keeps it."
)


def axes_to_even(options: Options, wrap: Wrap, keeps_length: Wrap) -> Wrap:
    """Return the axes along which a sample may be evened.

    A strip that tiles one way is a sky or a trim, and keeps what changes across it.
    """
    if preset_of(options).follows_study and wrap[0] != wrap[1] and keeps_length[wrap.index(False)]:
        return wrap
    return BOTH_AXES


def is_lit_unevenly(study: Study, options: Options) -> bool:
    """Whether --delight was not given, could be, and would help."""
    sample = study.sample
    if options.delight or options.keep_palette or sample.block > 1 or not sample.maps:
        return False
    return light_drifts(study, sample.treatment.evening.axes)


def light_notes(study: Study, options: Options) -> tuple[str, ...]:
    """Return a note if the sample's light is uneven, and stays so."""
    return (UNEVEN_LIGHT,) if is_lit_unevenly(study, options) else ()


def untilted(sample: Sample, options: Options) -> tuple[Sample, tuple[str, ...]]:
    """Return a material whose height, if it leans, is to lose its tilt; and a note if so."""
    treatment = sample.treatment
    height = next((each for each in sample.maps if each.role == "height"), None)
    if not (height and treatment.level and preset_of(options).follows_study):
        return sample, ()
    if digits := height.meaning.digits:
        height = replace(height, pixels=as_number(height.pixels, digits), meaning=Meaning())
    if height.meaning.codes or not height_leans(sample, height, treatment.evening.axes):
        return sample, ()
    treatment = replace(treatment, evening=treatment.evening._replace(tilt=True))
    return replace(sample, treatment=treatment), (UNTILTED,)
