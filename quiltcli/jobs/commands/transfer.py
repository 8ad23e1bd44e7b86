"""The work of `quilt transfer`."""

import os
from collections.abc import Iterator
from functools import partial

from quiltcli.errors import Input, InputName
from quiltcli.jobs.flags import keywords, tiling
from quiltcli.jobs.inputs.archives import Location
from quiltcli.jobs.inputs.pictures import Inputs
from quiltcli.jobs.job import Job
from quiltcli.jobs.kinds import Kind
from quiltcli.jobs.outputs.destinations import Destinations
from quiltcli.jobs.product import Pixels, Product
from quiltcli.jobs.request import Request
from quiltcli.layouts.transfer import alpha_schedule
from quiltcli.rendering.decision import Decision
from quiltcli.tasks.transfer import SHADE_ADVICE, cannot_shade, check_transfer, transfer
from quiltcli.wavefront.runner import Runner

PLAN_LACKS_SHADING = "A plan has no shading, so quilt render will give this result without --shade."


def jobs(request: Request) -> list[Job]:
    """Return a job for each target. All of them copy from the one source."""
    flags = request.flags
    guides = flags["source_guide"], flags["target_guide"]
    check_transfer(flags["shrink"], flags["strength"], flags["shade"], guides, request.options)
    if flags["mask"]:
        request.refuse_plan("--mask")
    pass_count = len(alpha_schedule(flags["alpha"], flags["passes"]))
    pass_folder = None
    if flags["save_passes"]:
        pass_folder = os.path.join(flags["save_passes"], "")  # a final slash marks it as a folder
        request.output_folders.append(pass_folder)
    targets = request.expand_folders(flags["inputs"])
    return [_target_job(request, target, pass_folder, pass_count) for target in targets]


def _target_job(request: Request, target: str, pass_folder: str | None, pass_count: int) -> Job:
    """Return the job for one target, with an output for each pass if there is a folder for them."""
    source = request.flags["source"]
    # Outside a mask, the result keeps the target's own pixels.
    pixels_from = [source, target] if request.flags["mask"] else [source]
    inputs: dict[InputName, Location] = {Input.SOURCE: source, Input.TARGET: target}
    job = request.plan_job(make, target, inputs, pixels_from=pixels_from)
    if request.flags["shade"] and request.flags["save_plan"]:
        job.notes.append(PLAN_LACKS_SHADING)
    if pass_folder:
        destinations = Destinations(target)
        extension = request.default_extension(pixels_from)
        for number in range(1, pass_count + 1):
            ending = f".pass-{number}{extension}"
            job.variants[0][number] = destinations.path_for(pass_folder, "--save-passes", ending)
    return job


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    """Yield the one redrawn target, with the picture after each pass if those are to be saved."""
    flags = job.flags
    # The library sees signed values with half their range added, and would take them for light.
    signed = inputs.picture(Input.SOURCE).signed
    if signed and flags["shade"]:
        raise cannot_shade()
    result = transfer(
        inputs[Input.SOURCE],
        inputs[Input.TARGET],
        flags["ratio"],
        size=flags["size"],
        passes=flags["passes"],
        shrink=flags["shrink"],
        alpha=flags["alpha"],
        match=flags["match"],
        strength=flags["strength"],
        shade=flags["shade"],
        source_guide=inputs.get(Input.SOURCE_GUIDE),
        target_guide=inputs.get(Input.TARGET_GUIDE),
        mask=inputs.get(Input.MASK),
        tile=tiling(flags),
        keep_passes=bool(flags["save_passes"]),
        sample_mask=inputs.usable_mask(),
        runner=runner,
        **keywords(flags),
    )
    # The input whose colour profile the result gets: the target, if part of it is kept.
    like = Input.TARGET if result.plan.partial else Input.SOURCE
    # The decision has no maps to render: shading and the target's alpha are in no plan, so the
    # finished pictures are written as they are. It serves the views and the report.
    decision = Decision(
        result.plan,
        (),
        own_settings=result.settings,
        notes=tuple(note for note in result.notes if not (signed and note == SHADE_ADVICE)),
        seams=lambda: [result.seam_errors],
    )
    product = Product(decision, {Kind.IMAGE: partial(Pixels, result.image, like)})
    for number, image in enumerate(result.passes, 1):
        product.special[number] = partial(Pixels, image, like)
    yield product
