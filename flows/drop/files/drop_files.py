"""Finds the file that holds each table, reads it once, and keeps what a run may store.

No file outside the drop is read.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime
from pathlib import PurePosixPath

from protoncap.flows.drop import maximums
from protoncap.flows.drop.files.private import PATIENT_STEMS, PRIVATE_STEMS, masked
from protoncap.flows.drop.files.store import OUTSIDE, NoDrop, Status, Store
from protoncap.flows.sheets.formats.grid import Worksheet
from protoncap.flows.sheets.maximums import FILE_BYTES, MEGABYTE
from protoncap.flows.sheets.names import fold, listing, nearest, quote, suggestion, tidy
from protoncap.flows.sheets.problems import BadInput, Unreadable

FORMATS = ((".csv", ".xlsx"), (".xlsm", ".xls", ".ods"))
"""A file of the second sort gives way to one of the first, which is likely to be its export."""
SUFFIXES = (*FORMATS[0], *FORMATS[1])
TABLE_LIKE = (*SUFFIXES, ".tsv", ".txt", ".xlsb", ".numbers", ".fods", ".xml", ".json")

_USUAL = re.compile(r"([a-z]+)(?: ?_ ?(\d{4}-\d\d-\d\d))? ?\.(?:csv|xlsx|xlsm|xls|ods)")
_LITTER = re.compile(
    r"(\.|~|\$recycle|__macosx|lost\+found$|thumbs\.db$|desktop\.ini$).*|.*(~|\.tmp)"
)


class FileNames:
    def __init__(self, names: list[str], run_date: date) -> None:
        self.visible = [name for name in names if not is_litter(name)]
        self._run_date = run_date

    def versions(self, stem: str) -> dict[date, list[str]]:
        """The undated file counts as the oldest."""
        versions = defaultdict(list)
        for name in self.visible:
            match = _USUAL.fullmatch(fold(name))
            if match and match[1] == stem:
                try:
                    versions[date.fromisoformat(match[2]) if match[2] else date.min].append(name)
                except ValueError:
                    continue  # No such date: a stray, which gets its warning.
        return dict(versions)

    def usual(self, stem: str) -> str | None:
        """The newest `stem` or `stem_DATE` that is not after the run date."""
        due = {day: names for day, names in self.versions(stem).items() if day <= self._run_date}
        return _only_one(_preferred(due[max(due)])) if due else None


def is_litter(name: str) -> bool:
    """Lock files, and whatever else programs leave in a folder."""
    return bool(_LITTER.fullmatch(fold(name)))


def looks_like(name: str, stem: str) -> bool:
    """As calender.csv, calendar.csv.txt and "Copy of calendar 2027.csv" do."""
    first = fold(name).partition(".")[0]
    if not fold(name).endswith(TABLE_LIKE):
        return False
    if first.startswith(stem) or stem in re.findall(r"[^\W\d_]+", first):
        return True
    return first[:2] == stem[:2] and bool(nearest(first, [stem], cutoff=0.75))


def without_suffix(name: str) -> str:
    return re.sub(r" ?\.(csv|xlsx|xlsm|xls|ods)$", "", fold(name))


def match(wanted: str, names: list[str]) -> str | None:
    """The name itself; else in another case; else the same table in another format."""
    if wanted in names:
        return wanted
    tables = [name for name in names if fold(name).endswith(SUFFIXES)]
    matches = [name for name in names if fold(name) == fold(wanted)] or _preferred(
        [name for name in tables if without_suffix(name) == without_suffix(wanted)]
    )
    return _only_one(matches) if matches else None


def _preferred(names: list[str]) -> list[str]:
    return [name for name in names if fold(name).endswith(FORMATS[0])] or names


def _only_one(names: list[str]) -> str:
    if len(names) > 1:
        raise Unreadable(
            f"the drop has {listing([quote(name) for name in names])}, and either could be the "
            "one meant. Keep one, and rename or remove the rest."
        )
    return names[0]


_CHECK = "If it is on a share or another disk, check that this is mounted."


class DropFiles:
    def __init__(self, store: Store, shown: str, run_date: date, *, discreet: bool = False) -> None:
        """`shown` is the drop's name in messages. `discreet` is as in a Log. Raises NoDrop."""
        self._store, self.run_date, self._discreet = store, run_date, discreet
        self._public: dict[str, bytes] = {}
        self._sanitized: dict[str, bytes] = {}
        self._listings: dict[str, list[str]] = {}
        self.in_use: dict[str, Status] = {}
        self.private: set[str] = set()
        self.sheets: dict[str, dict[str, Worksheet]] = {}
        """By file and name, the sheets that were read."""
        try:
            self.names = FileNames(self.listing(""), run_date)
        except FileNotFoundError:
            raise NoDrop.of(f"{shown}: there is no such folder. Check its name. {_CHECK}") from None
        except NotADirectoryError:
            raise BadInput.of(f"{shown}: this is a file. Name the folder that holds it.") from None
        except OSError as error:
            raise NoDrop.of(f"{shown}: the folder cannot be read ({error.strerror}).") from None
        if not self.names.visible:
            raise NoDrop.of(f"{shown}: the folder is empty. {_CHECK} If not, put its files back.")

    def usual(self, stem: str) -> str | None:
        """The newest `stem` or `stem_DATE` that is not after the run date."""
        name = self.names.usual(stem)
        # A scenario may have named a table of categories that happens to be called courses.csv.
        return None if stem in PATIENT_STEMS and name in self._public else name

    def named(self, text: str) -> str:
        """The file that a cell names, spelt as on the disk."""
        path = PurePosixPath(text.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:/", str(path)):
            raise Unreadable(f"{quote(text)} {OUTSIDE}")
        found = PurePosixPath()
        for part in path.parts:
            try:
                names = self.listing("/".join(found.parts))
            except OSError:
                names = []
            if not (name := match(part, names)):
                tables = [name for name in names if fold(name).endswith((*SUFFIXES, ".ics"))]
                tables = [name for name in tables if self.sayable(name, part) == name]
                advice = suggestion(part, tables) if tables else "Add it, or leave the cell blank."
                raise Unreadable(f"there is no file {quote(text)} in the drop. {advice}")
            found /= name
        return str(found)

    def sayable(self, stray: str, *typed: str) -> str:
        """The name of a file or sheet that is not in use, as a message may give it."""
        return masked(stray, [*typed, *self._public]) if self._discreet else stray

    def why_missing(self, stem: str) -> str:
        """What to do about a file that `usual` did not find."""
        if later := self.names.versions(stem):
            first = later[min(later)][0]
            return f"{first} is dated after the run date, {self.run_date}. Add an undated file."
        if alike := next((name for name in self.names.visible if looks_like(name, stem)), None):
            return (
                f"If {quote(self.sayable(alike))} is meant, save it as {stem}.csv or {stem}.xlsx."
            )
        return "Put it back, or add it: docs/drop.md gives its columns."

    def split_list(self, text: str) -> list[str]:
        """The names in a cell. Its separators may be part of a file's name."""
        names = [text]
        for mark in ";\n,":
            names = [
                part for name in names for part in ([name] if self._has(name) else name.split(mark))
            ]
        return list(dict.fromkeys(filter(None, map(tidy, names)))) or [text]

    def listing(self, folder: str) -> list[str]:
        if folder not in self._listings:
            self._listings[folder] = self._store.names(folder)
        return self._listings[folder]

    def read(self, name: str) -> bytes:
        if name not in self._public:
            room = maximums.DROP_BYTES - sum(map(len, self._public.values()))
            self._public[name] = self._read(name, FILE_BYTES, room)
        return self._public[name]

    def read_private(self, name: str, most_bytes: int = FILE_BYTES) -> bytes:
        """The bytes of a file that may name patients. No run stores them."""
        self.private.add(name)
        return self._read(name, most_bytes, most_bytes)

    def forget(self, name: str) -> None:
        """A file that proves to be no table of the drop is not stored."""
        for held in (self._public, self.in_use, self.sheets):
            held.pop(name, None)

    def store_instead(self, name: str, copy: bytes) -> None:
        """For a file that was read as any table is, and proves to hold more than may be stored."""
        self._sanitized[name] = copy

    def keep_sanitized(self, stem: str, data: bytes) -> None:
        self._sanitized[f"{stem}.csv"] = data

    def note_sheet(self, name: str, sheet: Worksheet) -> None:
        self.sheets.setdefault(name, {})[sheet.name] = sheet

    def kept(self, *, whole_workbooks: bool) -> dict[str, bytes]:
        """What may be stored. A workbook's other sheets could hold patients, and are cut out."""
        kept = {}
        for name, data in self._public.items():
            read = self.sheets.get(name, {})
            holds_more = any(s.has_caches or set(s.others) - read.keys() for s in read.values())
            if holds_more and not whole_workbooks:
                from protoncap.flows.sheets.formats.workbook_copy import workbook_of

                twins = [n for n in self._public if without_suffix(n) == without_suffix(name)]
                copy = name if twins[1:] else re.sub(r"(?i)\.(xlsm|xls|ods)$", ".xlsx", name)
                kept[copy] = workbook_of(list(read.values()))
            else:
                kept[name] = data
        return kept | self._sanitized

    def status(self, name: str) -> Status | None:
        try:
            return self._store.status(name)
        except (OSError, Unreadable):
            return None

    def changed(self) -> list[str]:
        """The files that were written to or replaced since their reading began."""
        return [name for name, status in self.in_use.items() if self.status(name) != status]

    def last_saved(self, names: Iterable[str]) -> datetime | None:
        found = (self.in_use.get(name) or self.status(name) for name in names)
        return max((status.saved for status in found if status and status.saved), default=None)

    def patients_saved(self) -> dict[str, datetime]:
        """When each file of courses or appointments was, since one may be kept up and one not."""
        names = [name for name in sorted(self.private) if fold(name).startswith(PRIVATE_STEMS)]
        return {name: when for name in names if (when := self.last_saved([name]))}

    def _has(self, text: str) -> bool:
        try:
            return bool(text.strip() and self.named(tidy(text)))
        except Unreadable:
            return False

    def _read(self, name: str, most_bytes: int, room: int) -> bytes:
        try:
            status = self._store.status(name)
            if not status.is_file:
                raise Unreadable("this is not an ordinary file. Put a CSV file in its place.")
            if status.size > most_bytes:
                raise Unreadable(
                    f"the file is over the limit of {most_bytes // MEGABYTE} MB. "
                    "Remove the rows and columns that are not needed."
                )
            if status.size > room:
                raise Unreadable(
                    "the drop's files together are over the limit of "
                    f"{maximums.DROP_BYTES // MEGABYTE} MB. Use fewer or smaller files."
                )
            self.in_use[name] = status
            return self._store.read(name, status.size)
        except OSError as error:
            raise Unreadable(
                f"the file cannot be read ({error.strerror}). "
                "Check that it is there and that this user may read it."
            ) from None
