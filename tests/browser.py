"""Running a page of our own in headless Chromium."""

import html
import os
import re
import shutil
import subprocess

import pytest

NAMES = "chromium", "chromium-browser", "google-chrome"
OFFLINE = [
    "--headless",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
UNSEEN = "<style>body { display: none }</style>"  # laying out megabytes of text takes seconds
SOFTWARE_WEBGL = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]


def chromium():
    """The browser's path. Without one a test is skipped, but in CI it fails."""
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium: run `make browser`")
    return path


def body_after_running(page, folder):
    """The text in a page's body, once its scripts have run."""
    (folder / "page.html").write_text(UNSEEN + page)
    command = [chromium(), *OFFLINE, *SOFTWARE_WEBGL, f"--user-data-dir={folder / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # without which it does not start as root
    command += ["--dump-dom", (folder / "page.html").as_uri()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=180)
    body = re.search(r"<body>(.*)</body>", done.stdout, re.DOTALL)
    assert body, done.stderr
    return html.unescape(body[1])
