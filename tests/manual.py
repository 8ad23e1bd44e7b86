"""Running the manual's examples, and writing its reference from the code."""

import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
from support import ROOT, SAMPLES

import quiltcli
from quiltcli.cli.app import NAMES, quilt

PUBLIC = """The library is what `quiltcli.__all__` lists, imported from `quiltcli` itself. Its
submodules are private, and may move in any release. In the examples, `np` is NumPy, and `sample`
is an 8-bit RGB array of 64x64 pixels."""


def run_examples(page, folder):
    """Run a page's sh and python blocks in `folder`; return how many there were."""
    shutil.copytree(SAMPLES, folder / "samples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    for language, code in blocks:
        for command in _shell(code) if language == "sh" else [[sys.executable, "-c", code]]:
            subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, check=True)
    return len(blocks)


def _shell(code):
    """The commands that run a block. Windows has no sh, so there only quilt's own lines are run."""
    if sys.platform != "win32":
        return [["sh", "-ec", code]]
    lines = [shlex.split(line, comments=True) for line in code.replace("\\\n", "").splitlines()]
    return [words for words in lines if words[:1] == ["quilt"]]


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(plain))


def _documented(title, value):
    """A heading, a signature if it can be called, and the whole docstring."""
    parts = [title]
    if inspect.isfunction(value) or value in (quiltcli.Options, quiltcli.Runner):
        parts.append(f"`{value.__name__}{_signature(value)}`")
    summary, _, rest = inspect.getdoc(value).partition("\n\n")
    return [*parts, summary, *([f"```text\n{rest}\n```"] if rest else [])]


def _entry(name, value):
    parts = _documented(f"### `{name}`", value)
    if inspect.isclass(value) and issubclass(value, quiltcli.Result):
        for key, member in vars(value).items():
            if not key.startswith("_") and (inspect.isfunction(member) or hasattr(member, "func")):
                parts += _documented(f"#### `{name}.{key}`", member)
    if inspect.isclass(value) and (rest := _undocumented(value, "\n".join(parts))):
        parts.append(f"Kept because a release had them, but not meant for new code: {rest}.")
    return "\n\n".join(parts)


def _undocumented(value, text):
    """The public members of a class that its entry does not mention."""
    names = [key for key in sorted(vars(value)) if not key.startswith("_")]
    return ", ".join(f"`{key}`" for key in names if not re.search(rf"\b{key}\b", text))


def reference():
    parts = ["# Reference", "`make gallery` writes this page from the code.", "## Commands"]
    for name, command in ((name, quilt.get_command(None, name)) for name in NAMES):
        settings = quilt.context_settings | {"terminal_width": 100}
        context = click.Context(command, info_name=f"quilt {name}", **settings)
        parts += [f"### `quilt {name}`", f"```text\n{command.get_help(context)}\n```"]
    names = sorted(quiltcli.__all__, key=lambda name: name[0].isupper())
    parts += ["## Library", PUBLIC, *(_entry(name, getattr(quiltcli, name)) for name in names)]
    return "\n\n".join(parts) + "\n"
