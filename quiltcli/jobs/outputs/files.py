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
from quiltcli.jobs.inputs.pictures import STREAM
from quiltcli.jobs.outputs import manifest
from quiltcli.jobs.outputs.locks import folders_locked
from quiltcli.wavefront.pool import signals_held

# Maps are written on several threads, which may all need the same new folder.
_NEW_DRAFT_LOCK = threading.Lock()
IN_USE = 5, 32  # Windows's errors for a file that is open


@contextmanager
def write_errors_for_user(path: str) -> Iterator[None]:
    """Turn an OSError within the block into an error that names the output."""
    try:
        yield
    except BrokenPipeError:
        raise  # the reader has gone, and the run ends quietly
    except OSError as error:
        name = "standard output" if path == STREAM else path
        reason = str(error.strerror or error).rstrip(".")
        if getattr(error, "winerror", None) in IN_USE:
            reason += ". If another program has it open, close it there"
        raise QuiltError(f"Cannot write {name}: {reason}.") from None


class Files:
    """Outputs on disk. Those opened in one `together` block replace older files only at its end."""

    # Of the current block:
    drafts: list["_Draft"]
    cleanup: ExitStack  # discards the drafts, and new folders that stayed empty

    @contextmanager
    def together(self, maps: Collection[str] = ()) -> Iterator[None]:
        """Publish the files that are opened within the block at its end, or none if it fails.

        Those among `maps` are marked unfinished in the manifest meanwhile, so that a material is
        never taken for whole while some of its maps are old. Runs that share a folder take turns,
        so that it ends up with the whole set of one.
        """
        self.drafts = []
        with ExitStack() as self.cleanup:
            yield
            drafted = {draft.path for draft in self.drafts}
            marked = [path for path in maps if path in drafted]
            is_set = len(drafted) > 1 or bool(marked)
            with folders_locked(map(os.path.dirname, drafted) if is_set else ()):
                self._publish(marked)

    def _publish(self, marked: list[str]) -> None:
        """Put every draft at its path, with the `marked` ones unfinished until the last is."""
        outputs = self.drafts
        # Both states of the manifest are drafted first, so that a full disk changes nothing.
        before = self._manifest_drafts(marked, finished=False)
        after = self._manifest_drafts(marked, finished=True)
        drafts = *before, *outputs, *after
        with signals_held(), ExitStack() as undo:
            for draft in drafts:
                with write_errors_for_user(draft.path):
                    # Windows refuses to replace a file that is open, and may do so at the last one.
                    if draft.named and len(drafts) > 1:
                        draft.set_older_aside()
                        undo.callback(draft.take_back)
                    draft.publish(draft.path in marked)
            undo.pop_all()

    def _manifest_drafts(self, marked: list[str], *, finished: bool) -> list["_Draft"]:
        """Return drafts of the manifests of some results."""
        self.drafts = []
        for path, contents in manifest.marked(marked, finished=finished).items():
            with write_errors_for_user(path):
                if os.path.islink(path) or not os.path.isfile(path):
                    Path(path).unlink(missing_ok=True)  # or the writing would go elsewhere
            with self.open(path) as file:
                file.write(contents)
        return self.drafts

    @contextmanager
    def open(self, path: str) -> Iterator[BinaryIO]:
        """Open an output for writing, within a `together` block."""
        with write_errors_for_user(path):
            if path == STREAM:
                with open(sys.stdout.fileno(), "wb", closefd=False) as file:
                    yield file
            elif os.path.exists(path) and not os.path.isfile(path):
                # A pipe or a device cannot be renamed over, so it is written directly.
                with open(path, "wb") as file:
                    yield file
            else:
                draft = self._new_draft(path)
                yield draft.file
                draft.file.flush()

    def _new_draft(self, path: str) -> "_Draft":
        """Start a draft. No signal can come between making it and arranging to discard it."""
        with signals_held(), _NEW_DRAFT_LOCK:
            self._make_folder(os.path.dirname(os.path.abspath(path)))
            draft = _Draft(path)
            self.cleanup.callback(draft.discard)
        self.drafts.append(draft)
        return draft

    def _make_folder(self, folder: str) -> None:
        """Create a folder and its parents. A new one is removed if it is still empty at the end."""
        if not os.path.isdir(folder) and folder != os.path.dirname(folder):
            self._make_folder(os.path.dirname(folder))
            with suppress(FileExistsError):  # another run may share it
                os.mkdir(folder)
                self.cleanup.callback(_remove_if_empty, folder)


class FilesInMemory(Files):
    """Outputs that are kept as bytes, for a worker to send back to the main process."""

    def __init__(self) -> None:
        self.contents: dict[str, bytes] = {}  # by path

    @contextmanager
    def open(self, path: str) -> Iterator[BinaryIO]:
        """Open a buffer, whose bytes go into `contents` at the end of the block."""
        file = io.BytesIO()
        yield file
        self.contents[path] = file.getvalue()


class _Draft:
    """A file that is being written, and is not yet at its path.

    On Linux it has no name at all, so that not even SIGKILL can leave it behind. Elsewhere it has a
    hidden, temporary one.
    """

    def __init__(self, path: str) -> None:
        self.path = path  # as the user gave it
        self.target = os.path.realpath(path)  # a symbolic link is written through
        folder = os.path.dirname(self.target)
        self.temporary = os.path.join(folder, f".quilt-{os.urandom(6).hex()}")
        self.older: str | None = None  # where the file that it replaces has been set aside
        descriptor = _open_unnamed(folder)
        self.named = descriptor is None
        # The file is closed by `publish` or `discard`.
        if descriptor is None:
            self.file = open(self.temporary, "x+b")  # noqa: SIM115
        else:
            self.file = open(descriptor, "r+b")  # noqa: SIM115

    def set_older_aside(self) -> None:
        """Give any file at the path a hidden name, so that `take_back` can restore it."""
        if os.path.exists(self.target):
            os.rename(self.target, self.temporary + "-older")
            self.older = self.temporary + "-older"

    def take_back(self) -> None:
        """Leave the path as it was before `set_older_aside`."""
        older = self.older
        self.older = None  # so that it is never discarded, even if it cannot go back
        with suppress(OSError):
            if older:
                os.replace(older, self.target)
            else:
                os.unlink(self.target)

    def publish(self, marked: bool) -> None:
        """Put the file at its path, with the permissions of any file that it replaces.

        Only a rename replaces a file in one step, and that needs the temporary name. A file that is
        `marked` unfinished in the manifest may be missing for a moment, so it does without.
        """
        with suppress(OSError):
            mode = stat.S_IMODE(os.stat(self.older or self.target).st_mode)
            os.chmod(self.temporary if self.named else self.file.fileno(), mode)
        if marked and not self.named:
            Path(self.target).unlink(missing_ok=True)
            self._link_as(self.target)
            self.file.close()
            return
        if not self.named:
            self._link_as(self.temporary)
        self.file.close()
        os.replace(self.temporary, self.target)

    def discard(self) -> None:
        """Close the file, and remove its temporary name and any older file that it has replaced."""
        with suppress(OSError):
            self.file.close()
        for path in filter(None, (self.temporary, self.older)):
            with suppress(OSError):
                if sys.platform == "win32":
                    os.chmod(path, stat.S_IWRITE)  # or a read-only one would stay
                os.unlink(path)

    def _link_as(self, path: str) -> None:
        """Give the unnamed file a name."""
        descriptor = self.file.fileno()
        # Only when given some `src_dir_fd` does os.link follow the link under /proc.
        os.link(f"/proc/self/fd/{descriptor}", path, src_dir_fd=descriptor)


def _open_unnamed(folder: str) -> int | None:
    """Return the descriptor of a new file without a name, or None if the system has no such."""
    if not os.path.isdir("/proc/self/fd"):  # it could not be given a name later
        return None
    try:
        return os.open(folder, getattr(os, "O_TMPFILE", 0) | os.O_RDWR, 0o666)
    except OSError:
        return None


def _remove_if_empty(folder: str) -> None:
    """Remove a folder, unless something is in it."""
    with suppress(OSError):
        os.rmdir(folder)
