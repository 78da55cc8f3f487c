"""Exports as files, and the command run on them."""

import csv
from datetime import date, datetime, timedelta

from click.testing import CliRunner

from protoncap.flows.cli.drops import learn as command
from protoncap.model.roster import Attendance


def export_rows(appointments):
    """Each patient has a code and a name, both easy to search for."""
    a = appointments
    for i in range(len(a.day)):
        start = datetime.fromordinal(a.day[i]) + timedelta(minutes=a.clock_minutes[i])
        yield {
            "patient": f"ZQX{7919 * a.patient[i]}",
            "name": f"Zqxname{a.patient[i]}",
            "category": a.categories[a.category[i]],
            "gantry": a.gantries[a.gantry[i]],
            "start": f"{start:%Y-%m-%d %H:%M}",
            "end": f"{start + timedelta(minutes=a.minutes[i]):%Y-%m-%d %H:%M}",
            "status": Attendance(a.status[i]).name.lower(),
        }


def save(path, rows):
    rows = list(rows)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path


def learn(export, folder, run_date: date, *options):
    arguments = [export, folder, "--date", run_date, *options]
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
