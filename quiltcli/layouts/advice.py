"""The way out that goes with the verdict `check`. One that is not sure to help is tried first."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from quiltcli.errors import Advice, Message, Option
from quiltcli.layouts.request import GrowthRequest
from quiltcli.options import Method, patch_tuning
from quiltcli.study.findings import Study

Helps = Callable[[GrowthRequest], bool]  # whether a request gets a result that needs no check
UNTUNED: dict[str, Any] = dict.fromkeys([*Method._fields, "start"]) | {
    "probe": 1,
    "adaptive": False,
    "preset": "best",
}


def cure(study: Study, request: GrowthRequest, helps: Helps) -> str:
    """Return the first change that `helps`, with a space before it; or else any other way out."""
    for advice, changed in _changes(study, request):
        if helps(changed):
            return advice
    if study.sample.masks and all(study.repeats):
        return " An exchange would keep it, but would show what the mask hides."
    if request.against_repeats(study) and not study.has_long_edges:
        return " A sample that tiles would keep it."
    return ""


def _changes(study: Study, request: GrowthRequest) -> Iterator[tuple[Advice, GrowthRequest]]:
    """Yield each change that may help, in words and as the request that it makes."""
    options = request.options
    if request.against_repeats(study) is None:
        yield from _of_a_tile(study, request)
    if options.pieces and options.layout == "auto":
        advice = Advice(" Patches would keep it: use ", Option("pieces", False), ".")
        yield advice, replace(request, options=replace(options, pieces=False))
    may_tune = not (options.pieces or options.layout == "exchange" or patch_tuning(options))
    if may_tune and study.has_long_edges and request.against_repeats(study):
        patch = min(*study.sample.atlas.shapes[0], *request.shape) // 2
        larger = Option("patch_size", study.sample.scale * patch), " with ", Option("max_copy", 1)
        tuned = replace(options, patch_size=patch, max_copy=1)
        yield (
            Advice(" ", *larger, " would keep it, and repeat more."),
            replace(request, options=tuned),
        )


def _of_a_tile(study: Study, request: GrowthRequest) -> Iterator[tuple[Advice, GrowthRequest]]:
    """Yield the changes that let a sample that tiles be exchanged."""
    options = request.options
    parts: list[Message] = []
    if request.stretch(study):
        size = Option("size", request.whole_size(study))
        request = replace(request, shape=request.whole_shape(study))
        yield Advice(" ", size, " holds whole repeats of the sample, and would keep it."), request
        parts.append(Message(size, " with "))
    if options.layout != "exchange":
        how = ", without any option that tunes patches." if patch_tuning(options) else "."
        advice = Advice(" ", *parts, Option("layout", "exchange"), " would keep it", how)
        yield advice, replace(request, options=replace(options, layout="exchange", **UNTUNED))
