"""What every command makes first: a plan, with the maps that it is to be rendered on."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from quiltcli.maps.directions import turning_notes
from quiltcli.maps.hidden import unseen_in
from quiltcli.maps.material import Map, main_map
from quiltcli.maps.shared_edge import edge_of
from quiltcli.options import MapRole
from quiltcli.plans.plan import Plan, PlanKind
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.raster.threads import map_in_threads
from quiltcli.records import Record
from quiltcli.rendering.renderer import as_block, render_map
from quiltcli.rendering.replay import seam_errors
from quiltcli.rendering.result import Material, Result, Verdict
from quiltcli.rendering.used import Used
from quiltcli.sample.framing import AS_ASKED, UNTREATED, Treatment
from quiltcli.sample.prepared import Sample
from quiltcli.study.summary import Summary

SeamErrors = Callable[[], Iterable[Array]]  # measured only if a report asks for them


class Decision(Record):
    """A plan, and all that rendering it and reporting on it need. No pixel is made until asked."""

    plan: Plan
    maps: Sequence[Map]
    treatment: Treatment = UNTREATED
    used: Used | None = None  # None for a replay
    notes: tuple[str, ...] = ()
    seams: SeamErrors = list
    onto: Array | None = None  # what the plan is pasted on, if that is not the map itself
    verdict: Verdict | None = None  # of a growth
    own_settings: dict[str, Any] = field(default_factory=dict)  # that only its command reports

    def __post_init__(self) -> None:
        """Let the plan remember what became of the maps' shared edge and tone, for a replay."""
        edge = edge_of(self.maps)
        if edge and not self.plan.edge:
            object.__setattr__(self, "plan", replace(self.plan, edge=edge))
        if self.treatment.evening != AS_ASKED:
            object.__setattr__(self, "plan", replace(self.plan, evening=self.treatment.evening))

    @classmethod
    def of(
        cls,
        plan: Plan,
        sample: Sample,
        used: Used,
        notes: tuple[str, ...] = (),
        seams: SeamErrors | None = None,
    ) -> Self:
        """Return the decision for a plan that was made on a sample, with the settings `used`."""
        if sample.masks and sample.usable is not None and sample.usable.all():
            notes += ("The sample mask is all white, so it keeps nothing out.",)
        shared = [shape_of(each.pixels) for each in sample.maps if each.shared_edge]
        used = replace(
            used,
            level=sample.treatment.level,
            packed=sample.meaning.opaque,
            shared_edge=plan.atlas.originals[0] in shared,
        )
        seams = seams or partial(seam_errors, plan, sample.features)
        return cls(plan, sample.maps, sample.treatment, used, notes, seams)

    @property
    def settings(self) -> dict[str, Any]:
        """What was used and found, as users see it. It is for reports alone."""
        return (self.used.as_dict() if self.used else {}) | self.own_settings

    @property
    def layout(self) -> str | None:
        """The name of the layout that made the plan."""
        return self.used.layout if self.used else None

    @property
    def found(self) -> Summary:
        """What the study of its sample found."""
        assert self.used
        assert self.used.found
        return self.used.found

    @property
    def main(self) -> Map:
        """The map that stands for the others."""
        return main_map(self.maps)

    @property
    def roles(self) -> dict[str, MapRole]:
        """The role of each map that has one, by its name."""
        return {each.name: each.role for each in self.maps if each.role}

    @property
    def coverage(self) -> tuple[float, float]:
        """How many times the sample fits across and down the result, after any scale or stretch."""
        across, down = _coverage(self.plan)
        if self.plan.block:
            of_block = _coverage(self.plan.block)
            return across * of_block[0], down * of_block[1]
        return across, down

    @property
    def _turns_sample(self) -> bool:
        """Whether the plan may mirror or turn parts of the sample."""
        bends = self.plan.bends
        mirrors_pieces = bends is not None and bool((bends[:, [0, 1], [1, 2]] < 0).any())
        return mirrors_pieces or len(self.plan.atlas.orientations) > 1

    def using(self, **changes: Any) -> Self:
        """Return the same decision with other values for some fields of `used`."""
        assert self.used
        return replace(self, used=replace(self.used, **changes))

    def of_kind(self, kind: PlanKind) -> Self:
        """Return the same decision, with a plan that says what it makes."""
        return replace(self, plan=replace(self.plan, kind=kind))

    def with_notes(self, *notes: str) -> Self:
        """Return the same decision with further notes."""
        return replace(self, notes=self.notes + notes)

    def render(self, each: Map) -> Array:
        """Return one of its maps, quilted."""
        unseen = unseen_in(each, self.maps)
        return render_map(self.plan, each, self.treatment, self.onto, unseen)

    def macro(self, tile: Array) -> Array:
        """Return an endless plan's macro map. `tile` is the main map, quilted."""
        from quiltcli.rendering.endless.macro import macro_map, neutral_macro
        from quiltcli.rendering.endless.tone import is_evened

        endless = self.plan.endless
        block = self.main
        assert endless
        has_lost_tone = self.treatment.level and is_evened(endless, block.meaning)
        if block.role != "colour" or not has_lost_tone:
            return neutral_macro()
        if self.plan.block:
            block = as_block(self.plan.block, block, self.treatment, unseen_in(block, self.maps))
        return macro_map(block.pixels, np.atleast_3d(tile), endless)

    def result(self, image: Array | None = None) -> Result:
        """Return the library's result for the main map, whose `image` may be rendered already."""
        if image is None:
            image = self.render(self.main)
        guesses = tuple(note for each in self.maps for note in each.notes)
        if self._turns_sample:
            guesses += turning_notes(self.maps)
        notes = guesses + self.notes
        usable = self.treatment.usable
        made = image, self.plan, self.settings, notes, (), self.seams
        return Result(*made, verdict=self.verdict, _usable=usable)

    def material(self, workers: int) -> Material:
        """Return the library's result for all the maps, which are rendered on so many threads."""
        largest_first = sorted(self.maps, key=lambda each: -each.pixels.size)
        rendered = map_in_threads(self.render, largest_first, workers)
        by_name = {each.name: image for each, image in zip(largest_first, rendered)}
        images = {each.name: by_name[each.name] for each in self.maps}
        result = self.result(images[self.main.name])
        material = Material(**vars(result), maps=images, roles=self.roles)
        if self.plan.endless is None:
            return material
        toned = frozenset(each.name for each in self.maps if each.meaning.colour)
        macro = self.macro(result.image)
        return replace(material, shuffle=self.plan.endless.shuffle, macro=macro, _toned=toned)


def _coverage(plan: Plan) -> tuple[float, float]:
    """Return how many times the first picture of a plan's atlas fits across and down."""
    atlas = plan.atlas
    step_across = step_down = 1.0  # how many of the sample's pixels one of the result spans
    if atlas.warps:
        warp = atlas.warps[0]
        row = warp.shape[0] / 2
        column = warp.shape[1] / 2
        centre = warp.points(row, column)
        step_across = math.dist(centre, warp.points(row, column + 1))
        step_down = math.dist(centre, warp.points(row + 1, column))
    rows, columns = atlas.originals[0]
    return plan.size[1] * step_across / columns, plan.size[0] * step_down / rows
