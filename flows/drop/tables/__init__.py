"""A module for each table of the drop, with its columns and the checks within it."""

from protoncap.flows.drop.tables.aliases import ALIASES
from protoncap.flows.drop.tables.calendar import CALENDAR
from protoncap.flows.drop.tables.categories import CATEGORIES
from protoncap.flows.drop.tables.gantries import GANTRIES
from protoncap.flows.drop.tables.mix import MIX
from protoncap.flows.drop.tables.scenarios import SCENARIOS
from protoncap.flows.drop.tables.seasons import SEASONS

LAYOUTS = (CATEGORIES, MIX, GANTRIES, CALENDAR, SCENARIOS, SEASONS, ALIASES)
