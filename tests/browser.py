"""Driving a page of our own in headless Chromium, through the pipes of its DevTools."""

import base64
import io
import json
import os
import select
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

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
PATIENCE = 180  # seconds


def chromium():
    """The browser's path. Without one a test is skipped, but in CI it fails."""
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium: run `make browser`")
    return path


class Tab:
    """One page. `errors` has whatever it has thrown, or written to the console as an error."""

    def __init__(self, process):
        self.process = process
        self.unread = b""
        self.errors = []
        self.events = []
        self.session = {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        message = {"id": 1, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        while "id" not in (answer := self._receive()):
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def _receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "Chromium is silent"
            more = os.read(self.process.stdout.fileno(), 1 << 20)
            assert more, "Chromium has ended"
            self.unread += more
        text, _, self.unread = self.unread.partition(b"\0")
        message = json.loads(text)
        details = message.get("params", {})
        self.events.append(message.get("method"))
        level = details.get("entry", {}).get("level") or details.get("type")
        if level == "error" or "exceptionDetails" in details:
            self.errors.append(details)
        return message

    def open(self, path, width=800, height=600):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.events.clear()
        self.call("Page.navigate", url=Path(path).resolve().as_uri())
        while "Page.loadEventFired" not in self.events:
            self._receive()

    def value(self, expression):
        """What some JavaScript comes to, once any promise is kept."""
        answer = self.call(
            "Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def wait_for(self, condition):
        self.value(f"new Promise((done) => setInterval(() => ({condition}) && done(), 10))")

    def place(self, selector):
        """The middle of an element, which is scrolled into view."""
        element = f"document.querySelector({json.dumps(selector)})"
        self.value(f"{element}.scrollIntoView({{block: 'center'}})")
        box = self.value(f"{element}.getBoundingClientRect().toJSON()")
        return {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}

    def click(self, selector, drag=(0, 0), modifiers=0):
        start = self.place(selector)
        end = {"x": start["x"] + drag[0], "y": start["y"] + drag[1]}
        button = {"button": "left", "buttons": 1, "clickCount": 1, "modifiers": modifiers}
        for kind, place in (("mousePressed", start), ("mouseMoved", end), ("mouseReleased", end)):
            self.call("Input.dispatchMouseEvent", type=kind, **place, **button)

    def press(self, *keys):
        for key in keys:
            text = {"text": key} if len(key) == 1 else {}
            self.call("Input.dispatchKeyEvent", type="keyDown", key=key, **text)
            self.call("Input.dispatchKeyEvent", type="keyUp", key=key)

    def screenshot(self):
        data = base64.b64decode(self.call("Page.captureScreenshot")["data"])
        return np.asarray(Image.open(io.BytesIO(data)).convert("RGB"))


@contextmanager
def new_tab(graphics=SOFTWARE_WEBGL):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [chromium(), *OFFLINE, *graphics, f"--user-data-dir={profile}"]
        if os.geteuid() == 0:
            command.append("--no-sandbox")  # without which it does not start as root
        # It reads descriptor 3, and writes 4.
        piped = ["sh", "-c", 'exec "$@" --remote-debugging-pipe 3<&0 4>&1 >/dev/null 2>&1', "sh"]
        with subprocess.Popen(
            [*piped, *command], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        ) as process:
            try:
                yield Tab(process)
            finally:
                process.terminate()


def body_after_running(page, folder):
    """The text in a page's body, once its scripts have run."""
    (folder / "page.html").write_text(UNSEEN + page)
    with new_tab() as tab:
        tab.open(folder / "page.html")
        return tab.value("document.body.textContent")
