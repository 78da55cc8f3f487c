"""Names each file and sheet that is passed over, with a warning where it could change the answer.

None of them is opened: it could hold patients.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import PurePosixPath

from protoncap.flows.drop.files.drop_files import TABLE_LIKE, DropFiles, is_litter, looks_like
from protoncap.flows.drop.files.private import IN_FULL
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import fold, quote
from protoncap.flows.sheets.problems import Log, Place

MOST_NAMED = 100
_SAME_SAVE = timedelta(minutes=1)
"""Files that are copied or unpacked together differ by less."""
_CALENDAR = re.compile(
    r"[ck]alend[ae]r|calendri|holiday|closure|shutdown|feiertag|f[ée]ri[ée]|festiv|feestdag|helgdag"
)
_SILENCE = "If not, give it the meaning ignore in aliases.csv."


class UnusedFiles:
    def __init__(self, files: DropFiles, aliases: Aliases, stems: Sequence[str], log: Log) -> None:
        self._files, self._aliases, self._log = files, aliases, log
        self._versions = {stem: files.names.versions(stem) for stem in stems}
        self._dates = {
            name: (stem, day)
            for stem, versions in self._versions.items()
            for day, names in versions.items()
            for name in names
        }
        self._in_force = {
            self._dates[name][0]: name for name in reversed(files.in_use) if name in self._dates
        }

    def name_all(self, unasked: Sequence[str]) -> None:
        """The tables in `unasked` are left unmentioned, since this reading has no use for them."""
        named, more, is_withheld = 0, 0, False
        for name in self._strays():
            if any(looks_like(name, stem) for stem in unasked):
                continue
            message, warn = self._verdict(name)
            said = self._files.sayable(name)
            if warn or (named < MOST_NAMED and said == name):
                message += f" {IN_FULL}" * (said != name)
                self._log.pass_over(Place(said), message, warn=warn)
                named += 1
            else:
                more, is_withheld = more + 1, is_withheld or said != name
        if more:
            files = f"{more:,} more {'files are' if more > 1 else 'file is'} not read."
            self._log.pass_over(Place(), files + f" {IN_FULL}" * is_withheld)
        for file in self._files.in_use:
            if self._aliases.ignores(file) and not self._log.unused.count[file]:
                advice = "That only silences a file. To stop using it, rename or remove it."
                self._log.warn(
                    Place(file), f"the file is read, though aliases.csv says ignore. {advice}"
                )
        for file in self._files.sheets:
            self._name_sheets(file)

    def _strays(self) -> Iterator[str]:
        used = self._files.in_use
        folders = {"/".join(up.parts) for name in used for up in PurePosixPath(name).parents}
        for folder in sorted(folders):
            for entry in self._files.listing(folder):
                name = f"{folder}/{entry}" if folder else entry
                is_silenced = any(
                    map(self._aliases.ignores, (name, entry, PurePosixPath(entry).stem))
                )
                if not (name in used or name in folders or is_litter(entry) or is_silenced):
                    yield name

    def _verdict(self, name: str) -> tuple[str, bool]:
        """What to say, and whether as a warning."""
        if name in self._dates:
            return self._other_version(name, *self._dates[name])
        folded = fold(PurePosixPath(name).name)
        stem = next((stem for stem in self._versions if looks_like(folded, stem)), None)
        if stem and "/" not in name:
            if self._seems_dated(folded, stem):
                advice = f"To put it in force from a date, name it like {stem}_2027-03-01.csv"
                return f"the file is not read. {advice}: year, month, day.", True
            if not self._versions[stem]:
                advice = f"If it should be, save it as {stem}.csv or {stem}.xlsx."
                return f"the file is not read. {advice}", True
        if folded.endswith((".ics", ".ical")) or (
            _CALENDAR.search(folded) and folded.endswith(TABLE_LIKE)
        ):
            advice = "If its dates count, list it under calendar_file in scenarios.csv."
            return f"the file is not read, and it seems to be a calendar. {advice} {_SILENCE}", True
        if stem and self._is_newer(name, stem):
            return self._newer(stem), True
        return "this is not read.", False

    def _other_version(self, name: str, stem: str, day: date) -> tuple[str, bool]:
        run_date, used = self._files.run_date, self._in_force.get(stem)
        if day > run_date:
            if not used and day == min(self._versions[stem]):
                return (
                    f"the file is not in force on the run date, {run_date}, and there is no "
                    f"earlier one. To use it now, name it {stem}.csv."
                ), True
            return f"the file is not in force until {day}.", False
        if self._is_newer(name, stem):
            return self._newer(stem), True
        return f"the file is not read, since {used} is in force.", False

    def _seems_dated(self, name: str, stem: str) -> bool:
        """By a whole date in any order, or by a year that is not over."""
        years = map(int, re.findall(r"(?<![0-9])2[01][0-9]{2}(?![0-9])", name))
        whole = rf"{stem}[ _.-]*(\d{{1,4}}[ _.-]\d\d?[ _.-]\d{{1,4}}|\d{{8}}) ?\.[a-z.]+"
        is_recent = (
            bool(self._versions[stem]) and max(years, default=0) >= self._files.run_date.year
        )
        return is_recent or bool(re.fullmatch(whole, name))

    def _is_newer(self, name: str, stem: str) -> bool:
        used = self._files.last_saved([self._in_force[stem]]) if stem in self._in_force else None
        saved = used and self._files.last_saved([name])
        return bool(used and saved and saved > used + _SAME_SAVE)

    def _newer(self, stem: str) -> str:
        used = self._in_force[stem]
        return (
            f"the file is not read, though it is newer than {used}, which is. "
            f"If it should be, put it in that one's place. {_SILENCE}"
        )

    def _name_sheets(self, file: str) -> None:
        read = self._files.sheets[file]
        others = dict.fromkeys(name for sheet in read.values() for name in sheet.others)
        unread = [name for name in others if name not in read and not self._aliases.ignores(name)]
        if unread and file in self._files.private:
            self._log.pass_over(Place(file), f"only one of its {len(unread) + 1} sheets is read.")
            return
        for name in unread:
            is_twin = any(name in sheet.twins for sheet in read.values())
            is_calendar = _CALENDAR.search(fold(file if is_twin else name))
            stem = "calendar" if is_calendar else fold(name)
            is_missed = stem in self._versions and (
                stem == "calendar" or stem not in self._in_force
            )
            advice = f" If it should be, save it as a file of its own. {_SILENCE}" * is_missed
            sheet = quote(self._files.sayable(name))
            self._log.pass_over(
                Place(file), f"the sheet {sheet} is not read.{advice}", warn=is_missed
            )
