"""Finds a drop's files and reads each once, never from outside the folder."""

import os
import re
import stat
from collections import defaultdict
from datetime import date
from pathlib import Path, PurePosixPath

from protoncap.flows.drop import limits
from protoncap.flows.sheets.names import fold, listing, nearest, quote, suggestion
from protoncap.flows.sheets.problems import BadInput, Log, Place, Unreadable

_SUFFIXES = (".csv", ".xlsx")
_USUAL_NAME = re.compile(r"([a-z]+)(?: ?_ ?(\d{4}-\d\d-\d\d))? ?\.(?:csv|xlsx)")
_OUTSIDE = "leads outside the drop. Copy the file into the drop's folder."


class Folder:
    def __init__(self, path: Path, run_date: date) -> None:
        self.run_date = run_date
        self.files: dict[str, bytes] = {}
        self._stamps: dict[str, tuple[int, ...]] = {}
        self._listings: dict[PurePosixPath, list[str]] = {}
        try:
            self._root = Path(os.path.realpath(path, strict=True))
            self._names = self._list(PurePosixPath())
        except FileNotFoundError:
            raise BadInput.of(
                f"{path}: there is no such folder. `protoncap init` writes a drop to start from."
            ) from None
        except NotADirectoryError:
            raise BadInput.of(f"{path}: this is a file. Name the folder that holds it.") from None
        except OSError as error:
            raise BadInput.of(f"{path}: the folder cannot be read ({error.strerror}).") from None

    def usual(self, stem: str) -> str | None:
        """The newest `stem` or `stem_DATE` that is not after the run date."""
        due = {day: names for day, names in self._versions(stem).items() if day <= self.run_date}
        return _only_one(due[max(due)]) if due else None

    def why_missing(self, stem: str) -> str:
        """What to do about a file that `usual` did not find."""
        if later := self._versions(stem):
            first = later[min(later)][0]
            return f"{first} is dated after the run date, {self.run_date}. Add an undated file."
        if alike := self._look_alike(stem):
            return f"If {quote(alike)} is meant, save it as {stem}.csv or {stem}.xlsx."
        return "`protoncap init` writes a drop with an example of each file."

    def named(self, text: str) -> str:
        """The file that a cell names, spelt as on the disk."""
        path = PurePosixPath(text.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:/", str(path)):
            raise Unreadable(f"{quote(text)} {_OUTSIDE}")
        found = PurePosixPath()
        for part in path.parts:
            try:
                self._inside(str(found))
                names = self._list(found)
            except OSError:
                names = []
            matches = _matches(part, names)
            if not matches:
                tables = [name for name in names if fold(name).endswith(_SUFFIXES)]
                advice = suggestion(part, tables) if tables else "Add it, or leave the cell blank."
                raise Unreadable(f"there is no file {quote(text)} in the drop. {advice}")
            found /= _only_one(matches)
        return str(found)

    def read(self, name: str) -> bytes:
        if name not in self.files:
            try:
                self.files[name] = self._read(name)
            except OSError as error:
                raise Unreadable(
                    f"the file cannot be read ({error.strerror}). "
                    "Check that it is there and that this user may read it."
                ) from None
        return self.files[name]

    def changed(self) -> list[str]:
        """The files that were written to or replaced since their reading began."""
        return [name for name, stamp in self._stamps.items() if self._stamp_now(name) != stamp]

    def warn_of_strays(self, stem: str, log: Log) -> None:
        """Strays are ignored, but one that was probably meant to count gets a warning."""
        versions = self._versions(stem)
        known = {*self.files, *(name for names in versions.values() for name in names)}
        dated = rf"{stem}[ _.-]*(\d{{1,4}}[ _.-]\d\d?[ _.-]\d{{1,4}}|\d{{8}}) ?\.(csv|xlsx)"
        for name in self._names:
            if (
                name not in known
                and fold(name).startswith(stem)
                and re.fullmatch(dated, fold(name))
            ):
                log.warn(
                    Place(name),
                    "the file is not read. To put it in force from a date, name it like "
                    f"{stem}_2027-03-01.csv: year, month, day.",
                )
        if (
            versions
            and min(versions) > self.run_date
            and (first := versions[min(versions)][0]) not in self.files
        ):
            log.warn(
                Place(first),
                f"the file is not in force on the run date, {self.run_date}, and there is no "
                f"earlier one. To use it now, name it {stem}.csv.",
            )
        if not versions and (alike := self._look_alike(stem)):
            log.warn(
                Place(alike),
                f"the file is not read. If it should be, save it as {stem}.csv or {stem}.xlsx.",
            )

    def _versions(self, stem: str) -> dict[date, list[str]]:
        versions = defaultdict(list)
        for name in self._names:
            match = _USUAL_NAME.fullmatch(fold(name))
            if match and match[1] == stem:
                try:
                    versions[date.fromisoformat(match[2]) if match[2] else date.min].append(name)
                except ValueError:
                    continue  # No such date: a stray, which gets its warning.
        return versions

    def _look_alike(self, stem: str) -> str | None:
        """A file such as calender.csv, calendar.xls, calendar.csv.txt or calendar 2027.csv."""
        for name in self._names:
            first, _, rest = fold(name).partition(".")
            is_table = rest.endswith(("csv", "tsv", "txt", "xls", "xlsx", "xlsm", "ods", "numbers"))
            if not is_table or name in self.files or first[:2] != stem[:2]:
                continue
            if first.startswith(stem) or nearest(first, [stem], cutoff=0.75):
                return name
        return None

    def _list(self, folder: PurePosixPath) -> list[str]:
        if folder not in self._listings:
            self._listings[folder] = sorted(path.name for path in (self._root / folder).iterdir())
        return self._listings[folder]

    def _inside(self, name: str) -> Path:
        path = Path(os.path.realpath(self._root / name))
        if not path.is_relative_to(self._root):
            raise Unreadable(f"the link {quote(name)} {_OUTSIDE}")
        return path

    def _read(self, name: str) -> bytes:
        path = self._inside(name)
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise Unreadable("this is not an ordinary file. Put a CSV file in its place.")
        if status.st_size > limits.FILE_BYTES:
            raise Unreadable(
                f"the file is over the limit of {limits.FILE_BYTES // limits.MEGABYTE} MB. "
                "Remove the rows and columns that are not needed."
            )
        if status.st_size + sum(map(len, self.files.values())) > limits.DROP_BYTES:
            raise Unreadable(
                "the drop's files together are over the limit of "
                f"{limits.DROP_BYTES // limits.MEGABYTE} MB. Use fewer or smaller files."
            )
        self._stamps[name] = _stamp(status)
        with path.open("rb") as file:
            return file.read(status.st_size)

    def _stamp_now(self, name: str) -> tuple[int, ...] | None:
        try:
            return _stamp((self._root / name).stat())
        except OSError:
            return None


def _stamp(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _matches(wanted: str, names: list[str]) -> list[str]:
    """The name itself; else in another case; else the same table in the other format."""
    if wanted in names:
        return [wanted]
    folded = fold(wanted)
    stem = folded.removesuffix(".csv").removesuffix(".xlsx").strip()
    return [name for name in names if fold(name) == folded] or [
        name for name in names if fold(name).replace(" .", ".") in (f"{stem}.csv", f"{stem}.xlsx")
    ]


def _only_one(names: list[str]) -> str:
    if len(names) > 1:
        raise Unreadable(
            f"the drop has {listing([quote(name) for name in names])}, and either could be the "
            "one meant. Keep one, and rename or remove the rest."
        )
    return names[0]
