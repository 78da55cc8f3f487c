"""An invented centre's drop, with the export that it would have on any night."""

from datetime import UTC, datetime, time
from functools import cache
from hashlib import sha256

from protoncap.flows.drop import read_drop
from protoncap.flows.runs.run_json import write_inputs
from protoncap.model.scenario import Category
from tests.flows.harness import run, store_run
from tests.flows.learn.exports import export_rows, save
from tests.model.learning.invented import live, on, only, scenario_of

NIGHT = 455
"""A Monday, 15 months into its life."""
CENTRE = scenario_of(Category("Long", 20, 30, expected_per_year=330), hours=(8, 8), lead_days=0)
TABLES = {
    "categories": "category,treatment_days,fraction_minutes,expected_per_year\nLong,20,30,330\n",
    "mix": "category,Target\nLong,1\n",
    "gantries": "gantry,weekdays,hours\nRoom 1,Mon-Fri,8\nRoom 2,Mon-Fri,8\n",
    "scenarios": "scenario,days,lead_days\nUsual,20,0\n",
}


@cache
def life():
    return live(CENTRE, days=NIGHT + 14)


def write_centre(folder, night, *, past=91, booked=364, keep=None):
    folder.mkdir(exist_ok=True)
    for stem, text in TABLES.items():
        (folder / f"{stem}.csv").write_text(text)
    export = life().export(night - past, night, booked)
    save(folder / "appointments.csv", export_rows(only(export, keep(export)) if keep else export))
    return folder


def drop_on(folder, night, **options):
    return read_drop(write_centre(folder, night, **options), on(night), patients=True)


def store_night(out, drop, **fields):
    """A run's record and inputs, with no report."""
    hashes = {name: sha256(data).hexdigest() for name, data in drop.files.items()}
    folder = store_run(out, datetime.combine(drop.run_date, time(1), UTC), inputs=hashes, **fields)
    write_inputs(folder, drop)
    return folder


def mail_night(drop, out, night, mailbox):
    env = mailbox.env | {"PROTONCAP_FORECAST_REPLICATIONS": "40"}
    return run(drop, out, "--direct", "--email", "--date", on(night), env=env)
