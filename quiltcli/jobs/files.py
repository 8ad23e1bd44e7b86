"""Writing outputs so that each appears whole or not at all."""

import io
import os
import stat
import sys
import threading
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from quiltcli.errors import QuiltError
from quiltcli.jobs import manifest
from quiltcli.jobs.inputs import STREAM
from quiltcli.wavefront.pool import signals_held

_DRAFTING = threading.Lock()


@contextmanager
def writing(path: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        name = "standard output" if path == STREAM else path
        raise QuiltError(f"Cannot write {name}: {error.strerror or error}.") from None


class _Draft:
    """A file on its way. On Linux it has no name yet, so not even SIGKILL can leave it behind."""

    def __init__(self, path: str) -> None:
        self.path, self.target = path, os.path.realpath(path)
        self.temporary = os.path.join(os.path.dirname(self.target), f".quilt-{os.urandom(6).hex()}")
        self.named = not os.path.isdir("/proc/self/fd")
        try:
            flags = getattr(os, "O_TMPFILE", 0) | os.O_RDWR
            descriptor = None if self.named else os.open(os.path.dirname(self.target), flags, 0o666)
        except OSError:
            descriptor, self.named = None, True
        # Closed by discard.
        self.file = open(self.temporary, "x+b") if descriptor is None else open(descriptor, "r+b")  # noqa: SIM115

    def publish(self, marked: bool) -> None:
        """One that is `marked` in the manifest may be missing for a moment, and needs no alias."""
        with suppress(OSError):
            os.chmod(
                self.temporary if self.named else self.file.fileno(),
                stat.S_IMODE(os.stat(self.target).st_mode),
            )
        if not self.named:
            if marked:
                Path(self.target).unlink(missing_ok=True)
            # Only with a folder descriptor does os.link follow the link under /proc.
            number = self.file.fileno()
            os.link(
                f"/proc/self/fd/{number}",
                self.target if marked else self.temporary,
                src_dir_fd=number,
            )
        self.file.close()
        if self.named or not marked:
            os.replace(self.temporary, self.target)

    def discard(self) -> None:
        with suppress(OSError):
            self.file.close()
        with suppress(OSError):
            os.unlink(self.temporary)


class Files:
    """Outputs on disk. Those of one `together` block replace older files only at its end."""

    @contextmanager
    def together(self, maps: Collection[str] = ()) -> Iterator[None]:
        """The `maps` of a material must not be taken for whole while some are old."""
        self.drafts: list[_Draft] = []
        with ExitStack() as self.cleanup:
            yield
            drafted = {draft.path for draft in self.drafts}
            marked = [path for path in maps if path in drafted]
            with signals_held(), writing(next(iter(marked), "")):
                manifest.mark(marked, False)
                for draft in self.drafts:
                    with writing(draft.path):
                        draft.publish(draft.path in marked)
                manifest.mark(marked, True)

    @contextmanager
    def open(self, path: str) -> Iterator[BinaryIO]:
        with writing(path):
            if path == STREAM or (os.path.exists(path) and not os.path.isfile(path)):
                # A pipe or a device cannot be renamed over.
                stream = path == STREAM
                with open(
                    sys.stdout.fileno() if stream else path, "wb", closefd=not stream
                ) as file:
                    yield file
                return
            with signals_held(), _DRAFTING:
                self._make_folder(os.path.dirname(os.path.abspath(path)))
                draft = _Draft(path)
                self.cleanup.callback(draft.discard)
            self.drafts.append(draft)
            yield draft.file
            draft.file.flush()

    def _make_folder(self, folder: str) -> None:
        """A new folder goes again if it is still empty at the end."""
        if not os.path.isdir(folder):
            self._make_folder(os.path.dirname(folder))
            with suppress(FileExistsError):  # another run may share it
                os.mkdir(folder)
                self.cleanup.callback(_remove_if_empty, folder)


def _remove_if_empty(folder: str) -> None:
    with suppress(OSError):
        os.rmdir(folder)


class Parcel(Files):
    """Outputs kept in memory, for a worker to send home."""

    def __init__(self) -> None:
        self.contents: dict[str, bytes] = {}

    @contextmanager
    def open(self, path: str) -> Iterator[BinaryIO]:
        file = io.BytesIO()
        yield file
        self.contents[path] = file.getvalue()
