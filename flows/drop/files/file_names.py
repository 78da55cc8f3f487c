"""Which of a folder's files is a table, and from which date it is in force."""

import re
from collections import defaultdict
from datetime import date

from protoncap.flows.sheets.names import fold, listing, nearest, quote
from protoncap.flows.sheets.problems import Unreadable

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
