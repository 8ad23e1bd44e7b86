"""The review page that --report writes: one file, made of the templates in this folder."""

import base64
import hashlib
import html
import os
import shutil
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from functools import cache
from importlib.resources import files
from string import Template
from tempfile import TemporaryFile
from typing import Any, BinaryIO, Self

import click

from quiltcli import __version__
from quiltcli.cli.again import command_for
from quiltcli.cli.tally import LABELS, Status, status_of
from quiltcli.cli.wording import worded
from quiltcli.jobs.inputs.pictures import display_name
from quiltcli.jobs.job import Job, Look, Outcome, Report
from quiltcli.jobs.outputs.files import Files, write_errors_for_user
from quiltcli.views.shaders import picking_template

ORDER: tuple[Status, ...] = "failed", "check", "repeat", "good", "done", "skipped"  # on the page
LAYOUTS = {
    "exchange": "Exchange: every line of the plain repeat stays, and what lies between changes.",
    "pieces": "Pieces: whole stones, bricks or slabs were found, and are laid anew.",
    "scaffold": "Scaffold: the rows and long edges are kept, and covered with other patches.",
    "patches": "Patches: each is chosen to match its neighbours.",
}
SUMMARY_LABELS = {"done": "with no verdict"}
LIVE_TEXTURES = "normal", "amounts", "shuffle", "macro"


class Page:
    """Takes a run's jobs as they end. Their cards wait on disk, so that they take no memory."""

    def __init__(self, path: str, *, batch: bool) -> None:
        self.path = path
        self.batch = batch
        self.context = click.get_current_context()
        self.counts: Counter[Status] = Counter()
        self.waiting: dict[Status, BinaryIO] = {}
        self.open_files = ExitStack()

    def __enter__(self) -> Self:
        """Return the page."""
        return self

    def __exit__(self, *_: object) -> None:
        """Drop the cards."""
        self.open_files.close()

    def skipped(self, job: Job) -> None:
        """Add a job that --skip-existing left out."""
        self._add(
            job, "skipped", notes=_items(["Its files were there already."]), paths=job.outputs
        )

    def finished(self, job: Job, outcome: Outcome) -> None:
        """Add a card for each variant of a job, and one for any error."""
        notes = _items(dict.fromkeys(map(worded, outcome.notes)))
        for report, look in zip(outcome.reports, outcome.looks):
            self._add(
                job,
                status_of(report),
                facts=_text(_facts(job, report, look)),
                notes=notes,
                views=_views(report, look),
                layout=_layout(report.get("settings", {})),
                paths=report["outputs"],
            )
        if outcome.error:
            error = f'<li class="error">{_text(worded(outcome.error.args[0]))}</li>'
            self._add(job, "failed", notes=error + notes)

    def write(self) -> None:
        """Write the page, whole or not at all."""
        script = _source("live.js") + _source("page.js")
        filters = [
            _filled(
                "filter.html",
                status=status,
                label=SUMMARY_LABELS.get(status, label),
                count=self.counts[status],
            )
            for status, label in LABELS.items()
        ]
        start, end = _filled(
            "page.html",
            command=self.context.command.name,
            version=__version__,
            total=self.counts.total(),
            filters="".join(filters),
            style=_source("page.css"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            shader=_source("live.glsl").replace("$picking", picking_template()),
            cards="\0",
        ).split("\0")
        output = Files()
        with output.together(), output.open(self.path) as file:
            file.write(start.encode())
            for status in filter(self.waiting.__contains__, ORDER):
                self.waiting[status].seek(0)
                shutil.copyfileobj(self.waiting[status], file)
            file.write(end.encode())

    def _add(self, job: Job, status: Status, paths: Iterable[str] = (), **parts: str) -> None:
        """Put a card with the others of its status. The `parts` are HTML."""
        card = _filled(
            "card.html",
            **dict.fromkeys(("facts", "views", "layout"), "") | parts,
            status=status,
            label=LABELS[status],
            name=_text(_name(job)),
            files=_items(paths),
            command=_text(command_for(job, self.context, batch=self.batch)),
        )
        self.counts[status] += 1
        with write_errors_for_user(self.path):
            if status not in self.waiting:
                self.waiting[status] = self.open_files.enter_context(TemporaryFile())  # noqa: SIM115
            self.waiting[status].write(card.encode(errors="replace"))


def _name(job: Job) -> str:
    """Return a job's input, without a material's name that only repeats its folder's."""
    folder, name = os.path.split(job.name)
    return (
        folder if job.roles and name in ("", os.path.basename(folder)) else display_name(job.name)
    )


def _facts(job: Job, report: Report, look: Look) -> str:
    """Return a result's size and the like, in a line."""
    settings = report.get("settings", {})
    facts = ["{}×{}".format(*report["size"])]
    if "renewed" in settings:
        facts.append(f"{settings['renewed']:.0%} new")
    if look.blocks:
        facts.append("endless")
    if len(job.variants) > 1 and "seed" in settings:
        facts.append(f"seed {settings['seed']}")
    return " · ".join([*facts, f"{report['seconds']:.1f} s"])


def _views(report: Report, look: Look) -> str:
    """Return the pictures of a result, beside the plain repeat or else beside its input."""
    urls = {name: _url(data) for name, data in look.pictures.items()}
    has_repeat = look.coverage is not None
    before, after = ("Plain repeat", "Result") if has_repeat else ("Before", "After")
    pairs = [
        _filled(
            "pair.html",
            kind=kind,
            title=title,
            before=before,
            after=after,
            before_url=urls[f"before_{kind}"],
            after_url=urls[f"after_{kind}"],
        )
        for kind, title in (("afar", "from afar"), ("part", "full size"))
        if f"after_{kind}" in urls
    ]
    width, height = report["size"]
    repeat = "{:.3%} {:.3%}".format(*(1 / count for count in look.coverage or (1, 1)))
    return _filled(
        "views.html",
        before=before,
        after=after,
        before_url=urls["before"],
        after_url=urls["after"],
        backdrop=f"left top / {repeat}" if has_repeat else "center / contain no-repeat",
        aspect=f"{width / height:.4f}",
        blocks=look.blocks,
        tiles=f"{look.wrap[1]:d}{look.wrap[0]:d}",
        textures=" ".join(f'data-{name}="{urls[name]}"' for name in LIVE_TEXTURES if name in urls),
        pairs="".join(pairs),
    )


def _layout(settings: dict[str, Any]) -> str:
    """Return which layout was used, and why no other was."""
    if settings.get("layout") not in LAYOUTS:
        return ""
    reasons = settings.get("turned_down", {})
    others = [f"Not {name}: {reasons[name]}." for name in LAYOUTS if name in reasons]
    return f"<p>{LAYOUTS[settings['layout']]}</p><ul>{_items(others)}</ul>"


def _url(data: bytes) -> str:
    """Return a PNG or a JPEG as a URL that holds it."""
    kind = "png" if data.startswith(b"\x89PNG") else "jpeg"
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def _text(words: str) -> str:
    """Return HTML that shows some words as they are."""
    return html.escape(words).replace("\r", "&#13;")


def _items(lines: Iterable[str]) -> str:
    """Return the items of a list."""
    return "".join(f"<li>{_text(line)}</li>" for line in lines)


def _filled(template: str, **values: object) -> str:
    """Return a template with these values, which must be HTML already."""
    return Template(_source(template)).substitute(values)


@cache
def _source(name: str) -> str:
    """Return the text of a file in this folder."""
    return files(__name__).joinpath(name).read_text(encoding="utf-8")
