"""The output folder: one folder for each run, which appears whole or not at all, and `latest`.

A run is written in a hidden staging folder, flushed to disk and renamed. Its writer holds a lock
on that folder, which the system drops when the process dies. So an unlocked one is debris.
"""

import fcntl
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TypeVar
from uuid import uuid4

from pydantic import BaseModel, ValidationError

from protoncap.flows.drop import BadInput

LATEST = "latest"
RUN_NAME = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{6}Z")
NAME_FORMAT = "%Y-%m-%dT%H%M%SZ"
_STAGING = ".staging-"
_NEW_LINK = ".latest-new"

_Shape = TypeVar("_Shape", bound=BaseModel)


@dataclass(frozen=True)
class Staging:
    path: Path
    """Where to write."""
    final: Path
    """Where it will appear."""


def check_writable(out: Path) -> None:
    """Raise BadInput if runs cannot go here. It writes nothing."""
    nearest = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise BadInput.of(f"Reports cannot go in {out}: {nearest} is not a folder. Change --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise BadInput.of(f"Reports cannot go in {out}: {nearest} is not writable. Change --out.")


@contextmanager
def staged_run(out: Path, started: datetime) -> Iterator[Staging]:
    """A folder to fill. It is published if the block ends well, and removed if not."""
    out.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        with locked(out):
            _clear_debris(out)
            staging = _reserve(out, started)
            stack.enter_context(locked(staging.path))
        stack.callback(shutil.rmtree, staging.path, ignore_errors=True)
        yield staging
        for path in (*staging.path.rglob("*"), staging.path):
            _flush(path)
        with locked(out):
            staging.path.rename(staging.final)
        _flush(out)


def move_latest(run: Path) -> None:
    """Point `latest` at a run, unless one that started later has finished first."""
    out = run.parent
    with locked(out):
        # A name far in the future comes from a wrong clock, and must not hold the link for ever.
        soon = _name(datetime.now(UTC) + timedelta(minutes=5))
        if (current := latest_name(out)) and run.name < current < soon:
            return
        link = out / _NEW_LINK
        link.symlink_to(run.name, target_is_directory=True)
        try:
            link.replace(out / LATEST)
        finally:
            link.unlink(missing_ok=True)
    _flush(out)


def latest_name(out: Path) -> str | None:
    """The run that `latest` points at, if it is still there."""
    name = Path(os.path.realpath(out / LATEST)).name
    return name if is_run(out, name) else None


def is_run(out: Path, name: str) -> bool:
    folder = out / name
    return bool(RUN_NAME.fullmatch(name)) and folder.is_dir() and not folder.is_symlink()


def run_names(out: Path) -> list[str]:
    """Newest first."""
    return sorted((path.name for path in out.glob("*") if is_run(out, path.name)), reverse=True)


@contextmanager
def locked(folder: Path, *, wait: bool = True) -> Iterator[None]:
    """Lock a folder for this process. Raises BlockingIOError if it is not to wait."""
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        yield
    finally:
        os.close(descriptor)


def write_whole(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, and never a part."""
    draft = path.with_name(f".new-{uuid4().hex}")
    try:
        draft.write_bytes(content)
        _flush(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read_json(path: Path, shape: type[_Shape]) -> _Shape | None:
    """None if the file is missing or damaged."""
    try:
        return shape.model_validate_json(path.read_bytes())
    except (OSError, ValidationError):
        return None


def write_json(path: Path, content: BaseModel) -> None:
    write_whole(path, content.model_dump_json(indent=2).encode() + b"\n")


def _clear_debris(out: Path) -> None:
    (out / _NEW_LINK).unlink(missing_ok=True)
    for folder in out.glob(f"{_STAGING}*"):
        with suppress(OSError), locked(folder, wait=False):
            shutil.rmtree(folder)


def _reserve(out: Path, moment: datetime) -> Staging:
    """Claim a folder's name. Of two runs in the same second, one takes the next second's."""
    while True:
        staging = Staging(out / f"{_STAGING}{_name(moment)}", out / _name(moment))
        if not (os.path.lexists(staging.path) or os.path.lexists(staging.final)):
            staging.path.mkdir()
            return staging
        moment += timedelta(seconds=1)


def _name(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime(NAME_FORMAT)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError:
        if not path.is_dir():  # Some network file systems cannot flush a folder.
            raise
    finally:
        os.close(descriptor)
