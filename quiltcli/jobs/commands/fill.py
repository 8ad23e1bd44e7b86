"""The work of `quilt fill`."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from quiltcli.errors import Input, QuiltError
from quiltcli.jobs.flags import tiling
from quiltcli.jobs.inputs.identity import folded, same_file
from quiltcli.jobs.inputs.pictures import Inputs
from quiltcli.jobs.job import Job
from quiltcli.jobs.outputs.earlier import pictures_in
from quiltcli.jobs.planning import material_jobs, note_materials
from quiltcli.jobs.product import Product
from quiltcli.jobs.reading import read_lone, read_maps
from quiltcli.jobs.request import Request
from quiltcli.maps.material import MapSet
from quiltcli.raster.arrays import Array
from quiltcli.sample.resolutions import hole_at
from quiltcli.tasks.fill import plan_fill
from quiltcli.tasks.holes import as_margins, extended, missing_pixels
from quiltcli.wavefront.runner import Runner

FORGOTTEN_MASK = "If one input marks the hole, put --mask before it."


def jobs(request: Request) -> list[Job]:
    """Return a job for each material, or else for each picture."""
    margins = as_margins(request.flags["extend"] or 0)
    planned = material_jobs(request, make) or note_materials(_picture_jobs(request))
    for job in planned:
        job.shape = job.shape and extended(job.shape, margins)
    folder = request.flags["mask"]
    if folder and os.path.isdir(folder):
        masks = pictures_in(folder, None)
        request.offered += masks
        for job in planned:
            _take_own_mask(job, masks, folder)
    return planned


def _take_own_mask(job: Job, masks: list[str], folder: str) -> None:
    """Give a job the mask of its picture's stem, or its material's name. Without one, it fails."""
    if job.inputs.pop(Input.MASK, None) is None:
        return  # it was refused already
    stem = Path(job.name).stem if Input.IMAGE in job.inputs else job.title
    alike = [path for path in masks if folded(Path(path).stem) == folded(stem)]
    alike = [path for path in alike if not same_file(path, job.name)]
    found = [path for path in alike if Path(path).stem == stem] or alike
    if len(found) == 1:
        job.inputs[Input.MASK] = found[0]
    elif found:
        job.refusal = QuiltError(f"{job.name} has several masks: {', '.join(found)}. Keep one.")
    else:
        job.refusal = job.refusal or QuiltError(
            f"{job.name} has no mask: {folder} lacks {stem}.png."
        )


def _picture_jobs(request: Request) -> list[Job]:
    """Return a job for each lone picture."""
    other = request.flags["sample"]
    if other:
        request.refuse_maps("--from")
        request.refuse_plan("--from")
    return [
        request.plan_job(
            make,
            path,
            {Input.IMAGE: path},
            pixels_from=[path, other or path],
            batch_hint=FORGOTTEN_MASK,
        )
        for path in request.samples()
    ]


def make(job: Job, inputs: Inputs, runner: Runner) -> Iterator[Product]:
    """Yield a fill for each seed."""
    source = read_maps(job, inputs, runner.workers)
    mask = inputs[Input.MASK] if Input.MASK in inputs.paths else _voids(source, inputs)
    other = read_lone(job, inputs, [Input.SAMPLE]) if Input.SAMPLE in inputs.paths else None
    for variant in range(len(job.variants)):
        options = replace(job.options, seed=job.flags["seed"] + variant)
        extend = job.flags["extend"] or 0
        tile = tiling(job.flags)
        yield Product(
            plan_fill(source, options, runner, mask=mask, extend=extend, tile=tile, other=other)
        )


def _voids(source: MapSet, inputs: Inputs) -> Array | None:
    """Return all that any map lacks, at the largest map's size, if a file marks voids."""
    marked = [inputs.picture(each.input_name).voids for each in source.deciding]
    masks = [voids for voids in marked if voids is not None]
    if not masks:
        return None
    masks += map(missing_pixels, source.deciding)
    return np.logical_or.reduce([hole_at(mask, max(source.shapes)) for mask in masks])
