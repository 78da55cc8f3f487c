"""Every column of a drop, declared once. Reading, messages and the docs all follow from here."""

from typing import Any, NamedTuple

from protoncap.flows.drop import limits
from protoncap.flows.sheets import kinds
from protoncap.flows.sheets.kinds import Kind, number
from protoncap.flows.sheets.numbers import Range
from protoncap.model.scenario import Exchange, Switching


class Column(NamedTuple):
    name: str
    kind: Kind
    meaning: str
    if_blank: str | None = None
    """In words. A column with none is required."""
    default: Any = None
    mistaken: str = ""
    """Other headers that people give this column. They get a warning, as a misspelling does."""

    @property
    def required(self) -> bool:
        return self.if_blank is None

    @property
    def label(self) -> str:
        return self.name.replace("_", " ").capitalize().replace("Bid ", "Twice-daily ")


class Layout(NamedTuple):
    """One of the five tables."""

    stem: str
    columns: tuple[Column, ...]
    most_rows: int
    row_limit: str
    """`most_rows` in the words of a refusal."""
    optional: bool = False
    other_columns: Kind | None = None
    """The kind of the columns that the user names. With none, other columns are ignored."""


_MINUTES = Range(0, 1440, unit="mins?|minutes?")
_PATIENTS = number(Range(0, 100_000, thousands=True))
_DAYS = Range(1, limits.DAYS, unit="days?", whole=True)
_NO_RULE = "0; but if the whole column is blank, the rule does nothing"

CATEGORIES = Layout(
    "categories",
    (
        Column("category", kinds.NAME, "Patients who take the same course of treatment."),
        Column("treatment_days", number(_DAYS), "Days of treatment in a course."),
        Column(
            "fractions_per_day",
            number(Range(1, 2, whole=True), form="1 or 2"),
            "Fractions (sessions) on each of those days.",
            "1",
            default=1,
            mistaken="bid twice_daily",
        ),
        Column(
            "fraction_minutes",
            number(_MINUTES._replace(least=0.01)),
            "Gantry minutes for one fraction.",
            mistaken="minutes_per_fraction",
        ),
        Column("setup_minutes", number(_MINUTES), "Extra minutes on the first day.", "0", 0.0),
        Column(
            "anesthesia",
            kinds.YES_OR_NO,
            "Whether these patients need the anesthesia team.",
            "no",
            default=False,
            mistaken="sedation",
        ),
        Column(
            "gantries", kinds.NAMES, "Where they may be treated.", "all", mistaken="gantry rooms"
        ),
        Column(
            "min_per_year",
            _PATIENTS,
            "Patients a year that the centre is committed to.",
            "no bound",
            mistaken="minimum min_patients",
        ),
        Column(
            "max_per_year",
            _PATIENTS,
            "Patients a year who are referred.",
            "no bound",
            mistaken="maximum max_patients referrals",
        ),
        Column("beam_minutes", number(_MINUTES), "Accelerator minutes for one fraction.", "0", 0.0),
        Column(
            "revenue_per_course", kinds.MONEY, "What a course earns, for the report.", "not shown"
        ),
        Column(
            "days_apart",
            number(Range(1, 364, unit="days?", whole=True)),
            "The least calendar days between treatment days: 2 is every other day, 7 weekly.",
            "1",
            default=1,
        ),
        Column(
            "minutes_by_gantry",
            kinds.MINUTES_BY_GANTRY,
            "Replaces fraction_minutes in those rooms.",
            "the same everywhere",
        ),
        Column(
            "expected_per_year",
            _PATIENTS,
            "Referrals expected, for the forecast.",
            "0; with none at all, there is no forecast",
            default=0.0,
        ),
        Column(
            "max_wait_days",
            number(_DAYS._replace(least=0)),
            "Calendar days from ready to the latest acceptable start.",
            "28",
            default=28,
        ),
    ),
    limits.CATEGORIES,
    f"{limits.CATEGORIES} categories",
)

MIX = Layout(
    "mix",
    (Column("category", kinds.NAME, "A name from categories.csv."),),
    limits.CATEGORIES,
    f"{limits.CATEGORIES} categories",
    other_columns=kinds.SHARE,
)

GANTRIES = Layout(
    "gantries",
    (
        Column("gantry", kinds.NAME, "A treatment room.", mistaken="room"),
        Column("weekdays", kinds.WEEKDAYS, "The weekdays that this row is for."),
        Column("hours", kinds.HOURS, "Hours open for treatment on each of those days."),
        Column("anesthesia_hours", kinds.HOURS, "Of those, hours with anesthesia staff.", _NO_RULE),
        Column(
            "prime_hours", kinds.HOURS, "Of those, hours when new patients may start.", _NO_RULE
        ),
        Column("cost_per_hour", kinds.MONEY, "The price of one more open hour.", "no price"),
        Column(
            "anesthesia_cost_per_hour",
            kinds.MONEY,
            "The price of one more anesthesia hour.",
            "no price",
        ),
        Column("prime_cost_per_hour", kinds.MONEY, "The price of one more prime hour.", "no price"),
    ),
    7 * limits.GANTRIES,
    f"{limits.GANTRIES} gantries, with a row for each weekday at most",
)

CALENDAR = Layout(
    "calendar",
    (
        Column("date", kinds.DATE, "The date, or the first of a range.", mistaken="from start"),
        Column(
            "until",
            kinds.DATE,
            "The last date of the range, itself included.",
            "one day",
            mistaken="to end end_date date_to to_date last_date through till",
        ),
        Column(
            "gantry", kinds.NAMES, "One gantry, or several.", "all", mistaken="gantries room rooms"
        ),
        Column("hours", kinds.HOURS, "Open hours on those dates; 0 is closed.", "regular"),
        Column("anesthesia_hours", kinds.HOURS, "Anesthesia hours on those dates.", "regular"),
        Column("prime_hours", kinds.HOURS, "Prime hours on those dates.", "regular"),
        Column("note", kinds.TEXT, "The reason, shown in the report.", "none", default=""),
    ),
    limits.CALENDAR_ROWS,
    f"{limits.CALENDAR_ROWS:,} rows",
    optional=True,
)

SCENARIO_COLUMNS = (
    Column("scenario", kinds.NAME, "The scenario's name."),
    Column(
        "group",
        kinds.NAMES,
        "The comparisons that it appears in. A group's first scenario is its baseline.",
        "none",
        default=(),
    ),
    Column("mix", kinds.NAME, "The target mix: a column of mix.csv.", "the first"),
    Column(
        "start",
        kinds.DATE,
        "The first date of the horizon.",
        "the Monday on or after the run date",
        mistaken="date from",
    ),
    Column(
        "days",
        kinds.DAYS_OR_YEAR,
        "Open days in the horizon. `year` is those among the 364 dates from its start.",
        "75",
        default=75,
        mistaken="horizon",
    ),
    Column("rules", kinds.RULES, "The rules that are turned on.", "all", mistaken="constraints"),
    Column(
        "switching",
        kinds.SWITCHING,
        "Whether patients may change gantry after their first day: no, yes (among the gantries "
        "listed for their category) or anywhere.",
        "no",
        default=Switching.NO,
    ),
    Column(
        "exchange",
        kinds.EXCHANGE,
        "Whether prime hours may move between gantries: no, day (within each day) or horizon "
        "(between days too).",
        "no",
        default=Exchange.NO,
    ),
    Column("bid_gap_hours", kinds.HOURS, "Hours between a day's two fractions.", "6", default=6.0),
    Column("extra_hours", kinds.EXTRA_HOURS, "Hours added to each open day.", "0"),
    Column(
        "extra_anesthesia_hours", kinds.EXTRA_HOURS, "Anesthesia hours added to each open day.", "0"
    ),
    Column(
        "extra_prime_hours", kinds.EXTRA_HOURS, "Prime hours added to each day that has some.", "0"
    ),
    Column("beam_hours", kinds.HOURS, "Accelerator hours a day.", "the longest open gantry's"),
    Column(
        "max_deviation",
        number(Range(0, 10**9)),
        "The operating point: how far from the target mix to go, in patients.",
        "the frontier's first point",
    ),
    Column(
        "most_extra_hours",
        kinds.HOURS,
        "Hours a day of one kind that growth may add in one room.",
        "4",
        default=4.0,
    ),
    Column("target_per_year", _PATIENTS, "Patients a year to find the cheapest hours for.", "none"),
    Column("demand", kinds.FACTOR, "Multiplies each category's expected_per_year.", "1", 1.0),
    Column("downtime", kinds.CHANCE, "The share of dates that the whole centre loses.", "0", 0.0),
    Column("missed", kinds.CHANCE, "The share of treatment days that a patient misses.", "0", 0.0),
    Column(
        "lead_days",
        number(_DAYS._replace(least=0)),
        "How many days ahead the waiting list is complete.",
        "14",
        default=14,
    ),
    Column("categories_file", kinds.FILE, "Another table of categories in the drop.", "the usual"),
    Column("gantries_file", kinds.FILE, "Another table of gantries in the drop.", "the usual"),
    Column("calendar_file", kinds.FILE, "Another calendar in the drop, or none.", "the usual"),
)

SCENARIOS = Layout(
    "scenarios", SCENARIO_COLUMNS, limits.SCENARIOS, f"{limits.SCENARIOS} scenarios", optional=True
)

LAYOUTS = (CATEGORIES, MIX, GANTRIES, CALENDAR, SCENARIOS)
