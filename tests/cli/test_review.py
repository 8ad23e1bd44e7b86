"""--report, the notes of a batch, and -h."""

import base64
import html
import io
import json
import os
import re
import shlex
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from browser import new_tab
from PIL import Image
from support import disc, download, encoded, hills, load, noise, quilt, save, texture, with_slashes

from quiltcli.cli.again import for_windows
from quiltcli.cli.app import NAMES
from quiltcli.cli.app import quilt as group

MARKUP = '<img src=x onerror=alert(1)> "it\'s" <!-- $name `id` &amp;'
if sys.platform == "win32":
    MARKUP = re.sub('[<>"]', "", MARKUP)  # no name there can hold these
SHIFT = 8
CMD_QUOTING = r'"([^"]*)"|\^(.)'
CMD_WORD = rf"(?:{CMD_QUOTING}|\S)+"


def library():
    for name, pixels in download("paving", 8).items():
        encoded(f"lib/{MARKUP}/p_{name}.png", pixels)
    encoded("lib/leaves/leaves_color.png", texture())
    encoded("lib/plain/plain_color.png", np.full((64, 64, 3), 90, np.uint8))
    encoded("lib/torn/torn_color.png", texture())
    Path("lib/torn/torn_color.png").write_text("cut off")


def cards(path="r.html"):
    return re.findall(r"(?s)<article.*?</article>", Path(path).read_text("utf-8"))


def statuses():
    return [re.search(r'data-status="(\w+)"', card)[1] for card in cards()]


def picture(card, alt):
    data = re.search(rf'src="data:image/jpeg;base64,([^"]*)" alt="{alt}"', card)[1]
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(data))))


def command(card):
    text = html.unescape(re.search(r"(?s)<code>(.*)</code>", card)[1])
    if sys.platform == "win32":
        return [re.sub(CMD_QUOTING, r"\1\2", each[0]) for each in re.finditer(CMD_WORD, text)][1:]
    return shlex.split(text)[1:]


def test_the_page_filters_steps_and_lights_a_material():
    library()
    quilt("material", "lib", "--endless", "-o", "out/", "--report", "r.html", status=1)
    shown = "[...document.querySelectorAll('article:not([hidden]) h2')].map((h) => h.textContent)"
    with new_tab() as tab:
        tab.open("r.html")
        assert tab.value(shown)[:2] == ["lib/torn", "lib/plain"]
        tab.click("[data-filter=good]")
        assert tab.value(shown) == [f"lib/{MARKUP}/p", "lib/leaves"]
        tab.press("j", "j", "k")
        assert (
            tab.value("document.activeElement.querySelector('h2').textContent") == f"lib/{MARKUP}/p"
        )
        tab.press("/", *"ONERR")
        assert tab.value(shown) == [f"lib/{MARKUP}/p"]

        tab.click("article:not([hidden]) .result")
        tab.wait_for("view?.material")
        assert tab.value("view.material.blocks") == 2
        views = [tab.screenshot()[100:450]]
        for selector, drag, modifiers in (
            ("#bearing", (50, 0), 0),
            ("canvas", (-200, 100), SHIFT),
            ("canvas", (90, 0), 0),
            ("#zoom", (-30, 0), 0),
        ):
            tab.click(selector, drag, modifiers)
            views.append(tab.screenshot()[100:450])
        assert views[0].std() > 5
        assert (abs(np.diff(np.array(views, int), axis=0)).mean(axis=(1, 2, 3)) > 2).all()
        assert abs(views[3][:, 90:].astype(int) - views[2][:, :-90]).mean() < 2  # it was panned

        # One tile further on, an endless material shows other stones.
        tab.value("middle[0] += 1, redraw()")
        assert abs(tab.screenshot()[100:450].astype(int) - views[-1]).mean() > 2
        assert tab.value("document.querySelectorAll('img[src=x]').length") == 0
        assert tab.errors == []


def test_without_webgl_and_on_a_phone_the_pictures_still_show():
    quilt("synth", "a.png", "b.png", "-o", "out/", "--report", "r.html")
    with new_tab(["--disable-3d-apis"]) as tab:
        tab.open("r.html", 360, 700)
        assert tab.value("document.documentElement.scrollWidth") <= 360
        tab.click(".result")
        tab.wait_for("dialog.open && byId('still').complete")
        assert tab.screenshot()[250:450].std() > 10
        assert tab.errors == []


def test_the_page_begins_with_the_summary_and_the_failures():
    library()
    words = "material", "lib", "-o", "out/", "--report", "out/r.html"
    with_page = quilt(*words, status=1)
    assert with_page.stdout == quilt(*words[:-2], status=1).stdout
    assert with_page.stderr.splitlines()[-1] == "2 good, 1 repeat, 1 failed."
    shutil.copy("out/r.html", "r.html")
    assert statuses() == ["failed", "repeat", "good", "good"]
    page = Path("r.html").read_text("utf-8")
    assert re.findall(r"<b>(\d)</b>", page) == list("4210010")
    assert not re.search(r"""(src|href)=["'](?!data:)|url\((?!data:)""", page)

    shutil.rmtree("out/leaves")
    assert quilt(*words, "--skip-existing", status=1).stderr.endswith(
        "1 good, 1 failed, 2 skipped.\n"
    )
    shutil.copy("out/r.html", "r.html")
    assert statuses() == ["failed", "good", "skipped", "skipped"]


def test_the_pictures_are_the_result_and_the_plain_repeat():
    save("a.png", texture(side=200))
    quilt("synth", "a.png", "--tile", "--report", "r.html")
    (card,) = cards()
    result = load("a.quilt.png").astype(int)
    repeat = np.tile(texture(side=200), (2, 2, 1)).astype(int)
    assert abs(picture(card, "Result") - result).mean() < 8
    assert abs(picture(card, "Result, full size") - result[56:344, 56:344]).mean() < 8
    assert abs(picture(card, "Plain repeat, full size") - repeat[56:344, 56:344]).mean() < 8
    afar = picture(card, "Result, from afar").astype(int)
    assert abs(afar[72:] - afar[:-72]).mean() < 0.5 * abs(afar[36:] - afar[:-36]).mean()
    assert "Patches: " in card
    assert "Not exchange: it does not tile." in card


BATCHES = [
    "material lib --seed random -r 1.5 --no-level -o out/",
    "material lib/leaves ./-one.zip loose_color.png loose_height.png --variants 2",
    "material two.zip --format jpg",
    "synth a.png ./-c.png -r 1 --flip --source-map maps/",
    "synth a.png b.png --mix -r 1 -o mixed.png",
    "fill a.png b.png --mask hole.png -o out/",
    "seamless a.png terrain.tif clear.png --tile-axis x",
    "wang a.png b.png --tile-size 16",
    "transfer a.png b.png ./-c.png --passes 1",
    "render plan.npz a.png --normal b.png",
    "sweep a.png b.png -r 1 -p 16,24",
    "blend a.png b.png --amount 0.3",
]


@pytest.mark.parametrize("line", BATCHES)
def test_every_command_has_a_page_whose_commands_make_each_job_again(line):
    library()
    shutil.rmtree("lib/torn")
    for name in ("b.png", "-c.png", "loose_color.png"):
        save(name, texture("rock"))
    save("hole.png", disc((96, 96), (40, 40), 8))
    encoded("loose_height.png", hills())
    encoded("terrain.tif", (hills() / 9).astype(np.float32))
    encoded("clear.png", np.dstack([texture(), texture("gravel")]))
    for path, names in (("-one.zip", "k"), ("two.zip", "mn")):
        with zipfile.ZipFile(path, "w") as archive:
            for name in names:
                archive.write("a.png", f"{name}/{name}_color.png")
    quilt("synth", "a.png", "-r", 1, "--save-plan", "plan.npz", "-o", "first.png")

    made = quilt(*line.split(), "--report", "r.html", "-j", 1).stdout.splitlines()
    contents = {path: Path(path).read_bytes() for path in made}
    assert ("done" in statuses()) == (line.split()[0] not in ("synth", "material"))
    for card in cards():
        assert picture(card, "(?:Result|After)").std() > 5 or "plain" in card
        listed = re.search(r'(?s)class="files">(.*?)</ul>', card)[1]
        own = [with_slashes(html.unescape(each)) for each in re.findall(r"<li>(.*?)</li>", listed)]
        for path in own:
            os.remove(path)
        again = quilt(*command(card)).stdout.splitlines()
        assert len(again) <= len(own) * (2 if "--variants" in line or "two.zip" in line else 1)
        assert all(Path(path).read_bytes() == contents[path] for path in own)


def test_noise_keeps_within_the_page_s_budget():
    for seed, name in enumerate(("color", "nor_gl", "arm")):
        encoded(f"in/n_{name}.png", noise(384, 384, 3, seed=seed))
    quilt("material", "in", "--no-pieces", "--report", "r.html")
    assert 300_000 < Path("r.html").stat().st_size < 500_000


@pytest.mark.parametrize("path", ["a.png", "-", "", "missing/r.html", "in/notes.html"])
def test_a_page_that_would_do_harm_is_refused_first(path):
    encoded("in/r_color.png", texture())
    Path("in/notes.html").write_text("the vendor's")
    quilt("material", "in", "--report", path, status=2)
    assert sorted(os.listdir()) == ["a.png", "b.png", "in"]


def test_a_page_may_lie_among_the_inputs():
    encoded("in/r_color.png", texture())
    for _ in range(2):
        quilt("material", "in", "--report", "in/r.html")
    assert len(cards("in/r.html")) == 1


def test_a_word_is_quoted_for_cmd():
    quoted = {
        "out\\wall.png": "out\\wall.png",
        "a & b": '"a & b"',
        "my folder\\": '"my folder\\\\"',
        "%PATH%.png": '""^%"PATH"^%".png"',
        "1,2": '"1,2"',
    }
    assert {word: for_windows(word) for word in quoted} == quoted


def test_in_a_batch_each_note_names_its_input():
    words = "synth", "a.png", "b.png", "--size", 40
    done = quilt(*words, "--json")
    first, second = (json.loads(line)["notes"][0] for line in done.stdout.splitlines())
    assert first == second
    assert f"Note: a.png: {first}" in done.stderr
    assert f"Note: b.png: {first}" in done.stderr
    assert quilt(*words, "-q").stderr == ""
    assert quilt("synth", "a.png", "--size", 40).stderr.startswith(f"Note: {first}")


@pytest.mark.parametrize("name", NAMES)
def test_the_short_help_fits_a_screen_and_the_long_one_has_everything(name, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    short, whole = (quilt(name, flag).stdout for flag in ("-h", "--help"))
    assert len(short.splitlines()) <= 45
    assert all(words in short for words in (f"  quilt {name} ", "--output", "--report", "--help"))
    for parameter in group.get_command(None, name).params:
        assert all(flag in whole for flag in parameter.opts if flag.startswith("-"))
