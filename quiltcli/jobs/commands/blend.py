"""The work of `quilt blend`. Its one job is planned for BASE, and then takes on OVER's files."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from quiltcli.blending.cover import Cover, check_cover
from quiltcli.errors import Input, OptionError, QuiltError
from quiltcli.images.convert import with_alpha
from quiltcli.images.picture import Picture
from quiltcli.images.profiles import in_colour_space_of
from quiltcli.jobs.downloads.planning import refuse_own_folder
from quiltcli.jobs.flags import tiling
from quiltcli.jobs.inputs.pictures import Inputs, name_inputs
from quiltcli.jobs.job import Job
from quiltcli.jobs.kinds import Kind
from quiltcli.jobs.pairs import is_download, reading_job, split_request, writing_job
from quiltcli.jobs.product import Pixels, Product
from quiltcli.jobs.reading import read_maps
from quiltcli.jobs.request import Request
from quiltcli.maps.material import MapSet
from quiltcli.tasks.blend import blend_shape, plan_blend
from quiltcli.wavefront.runner import Runner


def jobs(request: Request) -> list[Job]:
    """Return the one job."""
    flags = request.flags
    if len(flags["inputs"]) != 2:
        raise OptionError(
            f"A blend takes two inputs, BASE and OVER, not {len(flags['inputs'])}. Each is a "
            "folder, a .zip or a lone picture. Put --mask before a mask, and -o before the output."
        )
    check_cover(flags["mask"] is not None, flags["amount"], flags["softness"])
    if flags["mask"] is not None:
        request.header(flags["mask"])  # raises if it cannot be read
    base_request, over_request = split_request(request)
    over = reading_job(over_request)
    job = writing_job(base_request, partial(make, over))
    if is_download(over.name):
        for folder in dict.fromkeys(map(os.path.dirname, job.in_manifest)):
            refuse_own_folder(over, folder)
    job.inputs |= name_inputs(Input.OVER_MAP, [over.inputs[name] for name in over.roles])
    job.notes += over.notes
    largest = max(request.shape(job.inputs[name]) for name in job.roles)
    job.shape = blend_shape(largest, request.options, flags["ratio"], flags["size"])
    return [job]


def make(over: Job, job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    """Yield each variant. `over` is the job that reads OVER."""
    flags = job.flags
    cover = Cover.asked(inputs.get(Input.MASK), flags["amount"], flags["softness"])
    base = read_maps(job, inputs, runner.workers)
    model = inputs.picture(base.main.input_name)
    decisions = plan_blend(
        base,
        _read_over(over, inputs, model, runner.workers),
        cover,
        job.options,
        runner,
        ratio=flags["ratio"],
        size=flags["size"],
        tile=tiling(flags),
        variants=len(job.variants),
    )
    for decision in decisions:
        weights = partial(Pixels, decision.weights[..., None])
        yield Product(replace(decision, lone=not job.in_manifest), {Kind.WEIGHTS: weights})


def _read_over(over: Job, inputs: Inputs, model: Picture, workers: int) -> MapSet:
    """Read OVER's maps. Its colours get straight alpha, in the colour space of `model`."""
    own = Inputs(over.inputs, inputs.contents, over.meanings, over.spaces, inputs.pictures)
    try:
        source = read_maps(over, own, workers)
    except QuiltError as error:
        raise error.naming(own.names) from None
    maps = []
    for each in source.maps:
        if each.meaning.colour:
            read = own.picture(each.input_name)
            picture = with_alpha(replace(read, notes=each.notes), premultiplied=False)
            picture = in_colour_space_of(picture, model, each.name)
            each = replace(each, pixels=picture.pixels, notes=picture.notes)
        maps.append(each)
    return replace(source, maps=maps)
