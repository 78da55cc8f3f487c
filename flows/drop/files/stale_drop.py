"""Warns of a drop that nobody has touched for months."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from protoncap.flows.drop.files.drop_files import DropFiles
from protoncap.flows.drop.files.private import PATIENT_STEMS
from protoncap.flows.drop.files.store import Address
from protoncap.flows.sheets.problems import Log, Place, Unreadable

STALE_DROP_DAYS = 90


def is_stored_run(drop: Path | Address) -> bool:
    """Whether it is the inputs/ of a run's folder, which nobody should touch."""
    real = drop.resolve() if isinstance(drop, Path) else None
    return bool(real and real.name == "inputs" and real.with_name("run.json").is_file())


def is_example(drop: Path | Address) -> bool:
    """Whether it is one of those that are installed with protoncap."""
    examples = Path(__file__).resolve().parents[2] / "examples"
    return isinstance(drop, Path) and drop.resolve().is_relative_to(examples)


def warn_if_stale(files: DropFiles, log: Log) -> None:
    """A fresh export counts even where it is not read. A run date in the future ages nothing."""
    names = list(files.in_use)
    for stem in PATIENT_STEMS:
        with suppress(Unreadable):
            names += filter(None, [files.usual(stem)])
    saved = files.last_saved(names)
    if saved and (min(files.run_date, date.today()) - saved.date()).days > STALE_DROP_DAYS:
        log.warn(
            Place(),
            f"No file in use has been changed since {saved.date()}, more than "
            f"{STALE_DROP_DAYS} days ago. Check that the drop is still kept up, and that staff "
            "edit this folder.",
            f"inputs over {STALE_DROP_DAYS} days old",
        )
