"""run.json and inputs/: what a run solved, kept so that it can be solved again."""

import json
import platform
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

from pydantic import AwareDatetime, BaseModel

from protoncap.flows.drop import BadInput, Drop, read_drop
from protoncap.flows.drop.what_if import spelt_out
from protoncap.flows.report import Brief
from protoncap.flows.report.facts import RunInfo, StoredFacts
from protoncap.flows.runs.output import LATEST, is_run, latest_name, read_json, run_names
from protoncap.model.findings import Study

FORMAT = 1
_PACKAGES = ("protoncap", "cylp", "numpy", "scipy", "numba", "polars", "matplotlib", "weasyprint")


@dataclass(frozen=True)
class Request:
    """What someone asked for. The default is a full run on the drop as it is now."""

    scenarios: Sequence[str] = ()
    what_if: Mapping[str, str] | None = None
    rerun_of: str | None = None
    email: bool = False
    other_date: bool = False
    """Whether the service was asked for a run date that is not today."""

    @property
    def is_of_today(self) -> bool:
        """Only then does the last report say anything about this one."""
        return not (self.rerun_of or self.other_date)

    @property
    def full(self) -> bool:
        return self.is_of_today and not (self.scenarios or self.what_if)


class _Asked(BaseModel):
    scenarios: list[str] = []
    what_if: dict[str, str] = {}
    rerun_of: str | None = None
    email: bool = False


class _Scenario(BaseModel):
    name: str


class Record(BaseModel):
    """The part of run.json that is read back. The first release wrote none with a default."""

    format: int
    run_date: date
    created: AwareDatetime
    full: bool
    request: _Asked
    inputs: dict[str, str]
    scenarios: list[_Scenario] = []
    headline: str = ""
    flags: list[str] = []
    modified: AwareDatetime | None = None
    patients_modified: AwareDatetime | None = None
    patients_saved: dict[str, AwareDatetime] = {}


def write_inputs(folder: Path, drop: Drop) -> None:
    for name, content in drop.files.items():
        path = folder / "inputs" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def write_record(
    folder: Path,
    drop: Drop,
    studies: Iterable[tuple[Study, Sequence[str]]],
    request: Request,
    brief: Brief,
    *,
    started: datetime,
    effort: Mapping[str, float],
) -> None:
    """Each study comes with its warnings. `effort` has the settings that shape the results."""
    saved = drop.patients_modified or {}
    record = {
        "format": FORMAT,
        "run_date": drop.run_date.isoformat(),
        "created": started.astimezone(UTC).isoformat(timespec="seconds"),
        "full": request.full,
        "request": {
            "scenarios": list(request.scenarios),
            "what_if": dict(request.what_if or {}),
            "rerun_of": request.rerun_of,
            "email": request.email,
            **effort,
        },
        "headline": brief.headline or brief.subject,
        "flags": list(brief.flags),
        "versions": {"python": platform.python_version()} | {n: version(n) for n in _PACKAGES},
        "inputs": {name: _digest(content) for name, content in sorted(drop.files.items())},
        "modified": drop.modified and drop.modified.isoformat(),
        "patients_modified": max(saved.values()).isoformat() if saved else None,
        "patients_saved": {name: when.isoformat() for name, when in saved.items()},
        "warnings": [str(warning) for warning in drop.warnings],
        "scenarios": [_summary(study) | {"warnings": list(said)} for study, said in studies],
    }
    (folder / "run.json").write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def read_record(folder: Path) -> Record | None:
    return read_json(folder / "run.json", Record)


def stored_facts(folder: Path) -> StoredFacts:
    """What an earlier run said, as far as its folder can still be read."""
    run = RunInfo(folder.name)
    if record := read_record(folder):
        names = tuple(each.name for each in record.scenarios)
        run = RunInfo(
            folder.name,
            record.run_date,
            names,
            place=1 if record.request.what_if else 0,
            flags=tuple(record.flags),
            inputs=record.inputs,
        )
    return StoredFacts(run, folder)


def full_runs(out: Path) -> Iterator[tuple[Path, Record]]:
    """The full runs whose record can be read, newest first."""
    for name in run_names(out):
        if (record := read_record(out / name)) and record.full:
            yield out / name, record


def last_full_run(out: Path) -> Path | None:
    """The newest full run. If it is `latest`, it may be damaged."""
    latest = latest_name(out)
    for name in run_names(out):
        if name == latest or ((record := read_record(out / name)) and record.full):
            return out / name
    return None


def latest_run(out: Path) -> str | None:
    """What `latest` means, even on a share that has no links."""
    return latest_name(out) or next((folder.name for folder, _ in full_runs(out)), None)


def find_run(out: Path, name: str) -> Path:
    """The folder of an earlier run, by its name or as `latest`. Raises BadInput."""
    found = latest_run(out) if name == LATEST else name
    if found and is_run(out, found):
        return out / found
    newest = run_names(out)[:3]
    hint = f"The newest are {', '.join(newest)}." if newest else "There are none yet."
    raise BadInput.of(f"rerun_of: {name!r} is not the name of a run's folder. {hint}")


def read_earlier_drop(folder: Path, request: Request) -> Drop:
    """A run's inputs on its run date. Raises BadInput unless they are just as it left them."""

    def damaged(what: str) -> BadInput:
        return BadInput.of(
            f"The run {folder.name} is damaged: {what}. "
            "Restore its folder from a backup, or choose another run."
        )

    record, inputs = read_record(folder), folder.resolve() / "inputs"
    if record is None:
        raise damaged("run.json is missing or cannot be read")
    if record.format > FORMAT:
        raise BadInput.of(f"The run {folder.name} was made by a newer protoncap. Upgrade this one.")
    for name, digest in record.inputs.items():
        path = inputs / name
        if not (path.is_file() and path.resolve().is_relative_to(inputs)):
            raise damaged(f"inputs/{name} is missing")
        if _digest(path.read_bytes()) != digest:
            raise damaged(f"inputs/{name} has been changed")
    if inputs.is_symlink():
        raise damaged("inputs is a link")
    drop = read_drop(
        inputs,
        record.run_date,
        only=request.scenarios,
        what_if=request.what_if and spelt_out(request.what_if, record.request.what_if),
        patients=True,
        discreet=True,
    )
    for name in drop.names_read - record.inputs.keys():
        raise damaged(f"inputs/{name} was not there at the time")
    saved = record.patients_saved
    if record.patients_modified and not saved:
        saved = {"the newest table of patients": record.patients_modified}
    return replace(drop, modified=record.modified, patients_modified=saved)


def read_stored_patients(folder: Path, run_date: date) -> Drop | None:
    """A run's inputs, to look back on. None if they were pruned or cannot be read."""
    try:
        return read_drop(folder / "inputs", run_date, patients=True, discreet=True)
    except (BadInput, OSError):
        return None


def _summary(study: Study) -> dict[str, object]:
    frontier = study.frontier
    return {
        "name": study.scenario.name,
        "status": study.status.value,
        "gap": float(frontier.gap) if frontier else None,
        "relative_gap": float(frontier.relative_gap) if frontier else None,
        "exact": bool(frontier and frontier.exact),
        "message": study.message,
    }


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()
