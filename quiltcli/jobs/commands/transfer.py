"""quilt transfer"""

import os
from collections.abc import Iterator
from functools import partial

from quiltcli.errors import Input
from quiltcli.jobs.destinations import Destinations
from quiltcli.jobs.flags import keywords, tiling
from quiltcli.jobs.inputs import Inputs
from quiltcli.jobs.job import Job, Kind
from quiltcli.jobs.product import Pixels, Product
from quiltcli.jobs.request import Request
from quiltcli.layouts.transfer import alpha_schedule
from quiltcli.rendering.decision import Decision
from quiltcli.tasks.transfer import check_transfer, transfer
from quiltcli.wavefront.runner import Runner


def jobs(request: Request) -> list[Job]:
    flags, source, planned = request.flags, request.flags["source"], []
    guides = flags["source_guide"], flags["target_guide"]
    check_transfer(flags["shrink"], flags["strength"], flags["shade"], *guides, request.options)
    if flags["mask"]:
        request.refuse_plan("--mask")
    passes = len(alpha_schedule(flags["alpha"], flags["passes"]))
    if folder := flags["save_passes"]:
        request.folders.append(folder := os.path.join(folder, ""))
    for target in request.expand(flags["inputs"]):
        seen = [source, target] if flags["mask"] else [source]
        job = request.job(
            make, target, {Input.SOURCE: source, Input.TARGET: target}, pixels_from=seen
        )
        for number in range(1, passes + 1) if folder else ():
            ending = f".pass-{number}{request.default_extension(seen)}"
            job.variants[0][number] = Destinations(target).of(folder, "--save-passes", ending)
        planned.append(job)
    return planned


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    flags = job.flags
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
        sample_mask=inputs.usable(),
        runner=runner,
        **keywords(flags),
    )
    like = Input.TARGET if result.plan.partial else Input.SOURCE
    # Its pictures are finished already, since shading and the target's alpha are in no plan.
    decision = Decision(
        result.plan,
        (),
        settings=result.settings,
        notes=result.notes,
        seams=lambda: [result.seam_errors],
    )
    product = Product(decision, {Kind.IMAGE: partial(Pixels, result.image, like)})
    for number, image in enumerate(result.passes, 1):
        product.special[number] = partial(Pixels, image, like)
    yield product
