"""Pictures and helpers that several test files use."""

import ctypes
import io
import re
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryFile
from unittest.mock import patch

import numpy as np
from PIL import Image

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "samples"
CODE = Path(find_spec("quiltcli").origin).parent  # in the clone, or where a wheel put it
ON_WINDOWS = sys.platform == "win32"
UNDER_WINE = ON_WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")
QUILT = [sys.executable, "-m", "quiltcli"]
FLAG = re.compile(r"(?<!\S)--[a-z][a-z-]*(?![\w/-]|\.\w)")  # and not the start of a file's name
BETWEEN_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z-])")


def load(path):
    with Image.open(path) as image:
        return np.asarray(image)


def save(path, pixels):
    Image.fromarray(pixels).save(path)
    return str(path)


@cache
def texture(name="leaves", side=96):
    return load(SAMPLES / f"{name}.png")[:side, :side]


@cache
def download(name, factor=4):
    """The colour, height and normals of a sample material that tiles, reduced from 1K."""
    roles = {"color": ("diff", "RGB"), "height": ("disp", "L"), "normal": ("nor", "RGB")}
    maps = {}
    for role, (word, mode) in roles.items():
        with Image.open(next((SAMPLES / name).glob(f"*_{word}_*"))) as image:
            maps[role] = np.asarray(image.convert(mode).reduce(factor))
    return maps


def noise(*shape, seed=0, levels=256):
    return np.random.default_rng(seed).integers(levels, size=shape).astype(np.uint8)


def disc(shape, centre, radius):
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return np.hypot(rows - centre[0], columns - centre[1]) < radius


def through(source_map, sample):
    """What a source map says the result should be."""
    return sample[source_map[..., 1], source_map[..., 2]]


def step(a, b):
    return np.abs(a.astype(float) - b).mean()


def usual_step(image):
    return (step(image[1:], image[:-1]) + step(image[:, 1:], image[:, :-1])) / 2


def quilt_process(*arguments, status=0, **settings):
    """As `quilt`, but in a process of its own: for tests of start-up and of streams."""
    settings = {
        "text": True,
        "stdin": None if "input" in settings else subprocess.DEVNULL,
    } | settings
    done = subprocess.run(
        [*QUILT, *map(str, arguments)], capture_output=True, timeout=90, **settings
    )
    return _checked(done, arguments, status)


def quilt(*arguments, status=0):
    """Run a command in this process, and check its exit status and what it says."""
    from quiltcli.cli.app import quilt as group

    with (
        TemporaryFile("w+", encoding="utf-8") as stdout,  # the command writes to its descriptor
        redirect_stdout(stdout),
        redirect_stderr(io.StringIO()) as stderr,
        # These would change the whole process, and so the tests that follow.
        patch("gc.freeze"),
        patch("quiltcli.wavefront.pool.silence_libraries"),
        patch("quiltcli.wavefront.pool.prefer_fork"),
    ):
        try:
            group.main([str(word) for word in arguments], prog_name="quilt")
        except SystemExit as ending:  # Click always ends so
            code = ending.code
        stdout.seek(0)
        done = subprocess.CompletedProcess(arguments, code, stdout.read(), stderr.getvalue())
    return _checked(done, arguments, status)


def with_slashes(text):
    """Paths, messages or lines of JSON, with the / that the tests expect on every system."""
    if not ON_WINDOWS or not isinstance(text, str):
        return text
    return text.replace("\\\\" if text.startswith("{") else "\\", "/")


def _checked(done, arguments, status):
    done.stdout, done.stderr = with_slashes(done.stdout), with_slashes(done.stderr)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in str(done.stderr)
    assert_advice_fits([str(word) for word in arguments], done.stderr)
    return done


def foreign_flags(sentence, command):
    """The flags that a sentence names as the command's, though it has none such."""
    if re.search(r"\bquilt [a-z]+", sentence):  # it speaks of another command
        return set()
    own = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
    return set(FLAG.findall(sentence)) - own - {"--help"}


def assert_advice_fits(arguments, stderr):
    """Whatever any test makes a command say, it names only its own flags, or those typed."""
    from quiltcli.cli.app import quilt as group

    command = group.get_command(None, arguments[0]) if arguments else None
    text = stderr.decode(errors="replace") if isinstance(stderr, bytes) else stderr
    typed = {word.partition("=")[0] for word in arguments}
    for line in text.splitlines() if command else ():
        for sentence in BETWEEN_SENTENCES.split(line):
            assert foreign_flags(sentence, command) <= typed, line


def decoded(path):
    from quiltcli import images

    return images.decode(Path(path).read_bytes(), str(path))


def encoded(path, pixels, icc=None):
    from quiltcli import images

    Path(path).parent.mkdir(parents=True, exist_ok=True)
    suffix = Path(path).suffix
    picture = images.Picture(np.atleast_3d(pixels), icc, premultiplied=suffix == ".exr")
    with open(path, "wb") as file:
        images.encode(file, picture, suffix, path)


def hills(side=96, seed=0, size=8):
    """A smooth 16-bit height map that does not tile."""
    bell = np.exp(-((np.fft.fftfreq(2 * side) * 2 * size) ** 2))
    field = noise(2 * side, 2 * side, seed=seed)
    for _ in range(2):  # along the rows, and then along the columns
        field = np.fft.irfft(np.fft.rfft(field) * bell[: side + 1])[:, :side].T.copy()
    return (32768 + 6000 * (field - field.mean()) / field.std()).astype(np.uint16)


def normals_of(height, green=1):
    """The 8-bit normal map of a height map: OpenGL, or DirectX with green=-1."""
    down, across = np.gradient(height / 3000)
    vectors = np.dstack([-across, green * down, np.ones(height.shape)])
    return np.rint(127.5 + 127.5 * vectors / np.linalg.norm(vectors, axis=2, keepdims=True)).astype(
        np.uint8
    )


def agreement(height, normal, green=1):
    """The correlation of a normal map with a height map's slopes."""
    expected = normals_of(np.squeeze(height), green)
    return np.corrcoef(expected[..., :2].ravel(), normal[..., :2].ravel())[0, 1]


def cliff(image, source_map):
    """The steps across seams and the wrap, over the other steps."""
    steps, crossed = [], []
    for axis in (0, 1):
        gap = np.roll(image, 1, axis).astype(float) - image
        steps.append((gap * gap).reshape(*gap.shape[:2], -1).sum(axis=2))
        crossed.append(abs(np.roll(source_map, 1, axis) - source_map).sum(axis=2) != 1)
    steps, crossed = np.array(steps), np.array(crossed)
    return (steps[crossed].mean() / steps[~crossed].mean()) ** 0.5
