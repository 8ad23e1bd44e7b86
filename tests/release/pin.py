"""What a release promises. Run at a release, this records it in a folder named after the version.

A recorded folder never changes: test_release.py holds every later version to each of them.
"""

import dataclasses
import inspect
import json
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import click
import numpy as np
from support import disc, quilt, save, texture
from walls import coursed, joints_of

import quiltcli
from quiltcli.cli.app import quilt as group

SAMPLE = texture(side=32)
STONES = coursed([[20, 24, 28, 24]], [16] * 6, [3, 15])
WALL = np.where(joints_of(STONES, 1)[..., None], 20, 110 + texture() // 2).astype(np.uint8)
RUNS = {
    "pieces": "synth wall.png --size 80x64 --pieces --tile --flip",
    "exchange": "synth a.png --layout exchange --tile",
    "synth-tiled": "synth a.png -r 1.5 --tile",
    "synth-turned": "synth a.png -r 1.5 --flip --rotate",
    "synth-feathered": "synth a.png -r 1.5 --seam feather",
    "synth-straightened": "synth a.png -r 1.5 --corners 3,2,29,4,31,30,1,28",
    "synth-scaled": "synth a.png -r 1.5 --scale 0.75 --flip",
    "fill-extended": "fill a.png --extend 6,0,4,2",
    "seamless": "seamless a.png",
    "fill": "fill a.png --mask hole.png",
    "transfer": "transfer a.png b.png",
    "wang": "wang a.png --tile-size 16",
}
REPORTS = RUNS | {
    "material": "material --map colour=a.png --map height=b.png -o grown/",
    "blend": "blend a.png b.png --amount 0.4",
    "render": "render plan.npz a.png",
    "sweep": "sweep a.png -r 1",
    "skipped": "synth a.png -o b.png --skip-existing",
    "failed": "synth missing.png",
}


def write_inputs():
    save("a.png", SAMPLE)
    save("wall.png", WALL)
    save("b.png", texture("gravel", 32))
    save("hole.png", disc((32, 32), (14, 17), 5))
    quiltcli.save_plan(quiltcli.synthesize(SAMPLE, 1).plan, "plan.npz")


def flags():
    """For each command and each spelling of a flag: its kind, and its choices if it has any."""

    def describe(option):
        kind = "switch" if option.is_flag else "repeated" if option.multiple else "value"
        return [kind, *getattr(option.type, "choices", ())]

    return {
        name: {
            spelling: describe(option)
            for option in command.params
            if isinstance(option, click.Option)
            for spelling in option.opts + option.secondary_opts
        }
        for name in group.list_commands(None)
        for command in [group.get_command(None, name)]
    }


def parameters(function):
    """Each parameter's position, or "keyword", and its default. `**options` is spelled out."""
    found = {}
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind == each.VAR_KEYWORD:
            found |= parameters(quiltcli.Options)
        else:
            place = "keyword" if each.kind == each.KEYWORD_ONLY else position
            found[each.name] = [place, "required" if each.default is each.empty else each.default]
    return json.loads(json.dumps(found, default=repr))


def library():
    """Each public function's parameters, and each public class's members with theirs."""
    found = {}
    for name in quiltcli.__all__:
        value = getattr(quiltcli, name)
        found[name] = {} if name.endswith("Error") else parameters(value)
        found[name] = {key: each for key, each in found[name].items() if not key.startswith("_")}
        found[name].pop("tiles", None)  # its default is a factory
        if inspect.isclass(value):
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            for key in sorted({*vars(value), *(field.name for field in fields)}):
                member = getattr(value, key, None)
                if not key.startswith("_"):
                    found[f"{name}.{key}"] = parameters(member) if callable(member) else {}
    return found


def report_keys(line):
    """The keys that `--json` prints for a command line, nested ones with a dot."""
    report = json.loads(quilt(*line.split(), "--json", status=int("missing" in line)).stdout)
    inner = [f"{k}.{key}" for k, value in report.items() if type(value) is dict for key in value]
    return sorted([*report, *inner])


def main():
    folder = Path(__file__).resolve().parent / quiltcli.__version__
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        write_inputs()
        keys = {name: report_keys(line) for name, line in REPORTS.items()}
        for name, line in RUNS.items():
            stored = "--save-plan", folder / f"{name}.npz", "--source-map", "map.npy"
            quilt(*line.split(), *stored, "-o", "out.png")
            (folder / f"{name}.png").write_bytes(Path("out.png").read_bytes())
            np.savez_compressed(folder / f"{name}.source-map.npz", np.load("map.npy"))
    promises = {"flags": flags(), "library": library(), "json": keys}
    lines = [
        f'"{part}": {{\n' + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in rows.items()) + "}"
        for part, rows in promises.items()
    ]
    (folder / "interface.json").write_text("{" + ",\n".join(lines) + "}\n")


if __name__ == "__main__":
    main()
