"""Today's patients: courses.csv, appointments.csv and variety.csv, read into a `Roster`.

Each may hold names and codes. None of those leaves this package: messages give lines and
counts, and `copies` makes what a run keeps in their place.
"""

from protoncap.flows.drop.patients.layouts import LAYOUTS
from protoncap.flows.drop.patients.rosters import read_rosters

__all__ = ["LAYOUTS", "read_rosters"]
