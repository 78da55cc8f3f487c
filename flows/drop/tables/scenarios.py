"""scenarios.csv: the questions to ask."""

from collections.abc import Sequence
from itertools import pairwise

from protoncap.flows.drop import maximums
from protoncap.flows.drop.tables.cells import (
    BOOKING,
    BUDGET,
    CALENDAR_DAYS,
    CHANCE,
    CHANCE_BY_GANTRY,
    DAYS_OR_YEAR,
    EXTRA_HOURS,
    FACTOR,
    FIELDS_BY_CATEGORY,
    FILES,
    GROWTH,
    HOURS_BY_GANTRY,
    MINUTES_OVER,
    OVERTIME,
    PATIENTS_A_YEAR,
    RATE,
    RULES,
    SPREAD,
    SWITCH_SECONDS,
    TARGET_SHARE,
)
from protoncap.flows.drop.tables.gantries import OPEN_HOURS, SOME_HOURS
from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.cells.kinds import number
from protoncap.flows.sheets.cells.numbers import Range
from protoncap.flows.sheets.layout import Column, Layout
from protoncap.flows.sheets.names import fold, quote
from protoncap.flows.sheets.problems import Log
from protoncap.flows.sheets.typed_rows import Record, Table
from protoncap.model.scenario import Booking, Exchange, Switching

SCENARIO_COLUMNS = (
    Column("scenario", kinds.NAME, "The scenario's name."),
    Column(
        "group",
        kinds.NAMES,
        "The comparisons that it appears in. A group's first scenario is its baseline.",
        "none",
        default=(),
    ),
    Column(
        "mix",
        kinds.NAME._replace(keeps_blank_words=True),
        "The target mix: a column of mix.csv.",
        "the first",
    ),
    Column(
        "start",
        kinds.DATE,
        "The first date of the horizon.",
        "the Monday on or after the run date",
        mistaken="date from",
    ),
    Column(
        "days",
        DAYS_OR_YEAR,
        "Open days in the horizon. `year` is those among the 364 dates from its start.",
        "75",
        default=75,
        mistaken="horizon",
    ),
    Column("rules", RULES, "The rules that are turned on.", "all", mistaken="constraints"),
    Column(
        "switching",
        kinds.choice({way.value: way for way in Switching}),
        "Whether patients may change gantry after their first day: no, yes (among the gantries "
        "listed for their category) or anywhere.",
        "no",
        default=Switching.NO,
    ),
    Column(
        "exchange",
        kinds.choice({way.value: way for way in Exchange}),
        "Whether prime hours may move between gantries: no, day (within each day) or horizon "
        "(between days too).",
        "no",
        default=Exchange.NO,
    ),
    Column(
        "bid_gap_hours",
        SOME_HOURS,
        "Hours between a day's two fractions.",
        "6",
        default=6.0,
        title="Twice-daily gap hours",
    ),
    Column("extra_hours", EXTRA_HOURS, "Hours added to each open day.", "0"),
    Column("extra_anesthesia_hours", EXTRA_HOURS, "Anesthesia hours added to each open day.", "0"),
    Column("extra_prime_hours", EXTRA_HOURS, "Prime hours added to each day that has some.", "0"),
    Column(
        "other_days_prime_hours",
        HOURS_BY_GANTRY,
        "Prime hours for each open day that has none.",
        "0",
        newer=True,
    ),
    Column(
        "reserve_anesthesia",
        kinds.YES_OR_NO,
        "Whether anesthesia hours are kept for anesthesia patients.",
        "no",
        default=False,
    ),
    Column("beam_hours", OPEN_HOURS, "Accelerator hours a day.", "the longest open gantry's"),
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
    Column(
        "target_per_year",
        PATIENTS_A_YEAR,
        "Patients a year to find the cheapest hours for.",
        "none",
    ),
    Column("demand", FACTOR, "Multiplies each category's expected_per_year.", "1", 1.0),
    Column("downtime", CHANCE, "The share of dates that the whole centre loses.", "0", 0.0),
    Column("missed", CHANCE, "The share of treatment days that a patient misses.", "0", 0.0),
    Column(
        "lead_days",
        CALENDAR_DAYS,
        "How many days ahead the waiting list is complete.",
        "14",
        default=14,
    ),
    Column(
        "booking",
        BOOKING,
        "Whether those who wait are offered each date (daily), or get a date on referral (ahead).",
        "daily",
        default=Booking.DAILY,
        newer=True,
    ),
    Column(
        "held_hours",
        HOURS_BY_GANTRY,
        "Room hours a day that only urgent patients may use.",
        "0",
        newer=True,
    ),
    Column(
        "overtime_minutes",
        OVERTIME,
        "How far a day may run over, to start a patient in time.",
        "0",
        newer=True,
    ),
    Column(
        "overtime_rate",
        RATE,
        "What an hour of overtime costs, as a multiple of the hour's price.",
        "1.5",
        default=1.5,
        newer=True,
    ),
    Column(
        "bunching",
        SPREAD,
        "The standard deviation of a week's referral rate, as a share of it.",
        "0",
        default=0.0,
        newer=True,
    ),
    Column(
        "demand_error",
        SPREAD,
        "The standard deviation of the year's referral rate, as a share of it.",
        "0",
        default=0.0,
        newer=True,
    ),
    Column(
        "room_downtime",
        CHANCE_BY_GANTRY,
        "The share of dates that a room loses alone.",
        "0",
        newer=True,
    ),
    Column(
        "outage_days",
        number(Range(1, 364, unit="days?")),
        "The mean length of a breakdown, in dates.",
        "each date on its own",
        newer=True,
    ),
    Column(
        "rescue_minutes",
        MINUTES_OVER,
        "How far the working rooms may run over in a breakdown.",
        "120",
        default=120.0,
        newer=True,
    ),
    Column(
        "most_overtime_minutes",
        MINUTES_OVER,
        "The most overtime_minutes that advice may propose.",
        "60",
        default=60.0,
        newer=True,
    ),
    Column(
        "budget",
        BUDGET,
        "Money a year that advice may spend. Below 0, it is money to save.",
        "no limit",
        newer=True,
    ),
    Column(
        "any_room_days",
        CALENDAR_DAYS,
        "From this many days before their due date, a patient may start in any of their rooms. "
        "Until then, only in those that the fewest categories may use.",
        "from referral",
        newer=True,
    ),
    Column(
        "in_time_target",
        TARGET_SHARE,
        "The share of referrals who should start in time.",
        "90%",
        default=0.9,
        newer=True,
    ),
    Column("growth_per_year", GROWTH, "How fast referrals grow.", "none", newer=True),
    Column(
        "fields",
        FIELDS_BY_CATEGORY,
        "Replaces the categories' fields. Their other figures stay.",
        "those of categories.csv",
        newer=True,
    ),
    Column(
        "switch_seconds",
        SWITCH_SECONDS,
        "The time to bring the beam from another room.",
        "the first scenario's, or else 30",
        newer=True,
    ),
    Column(
        "waits_included",
        kinds.YES_OR_NO,
        "Whether the drop's minutes already hold today's waits for the beam. The first "
        "scenario's cell counts for all.",
        "yes",
        newer=True,
    ),
    Column("categories_file", kinds.FILE, "Another table of categories in the drop.", "the usual"),
    Column("gantries_file", kinds.FILE, "Another table of gantries in the drop.", "the usual"),
    Column(
        "calendar_file",
        FILES,
        "The calendars to use in place of the usual one, or none.",
        "the usual",
    ),
)

SCENARIOS = Layout(
    "scenarios",
    SCENARIO_COLUMNS,
    maximums.SCENARIOS,
    f"{maximums.SCENARIOS} scenarios",
    optional=True,
)

BLANK_ROW = {column.name: column.default for column in SCENARIO_COLUMNS}


def read_scenarios(table: Table, log: Log) -> list[Record]:
    """The rows, with each group spelt as where it first appears."""
    table.unique("scenario", log)
    _warn_of_footer(table, log)
    groups: dict[str, str] = {}
    for _, values, _ in table.records:
        values["group"] = tuple(
            groups.setdefault(fold(name), name) for name in values["group"] or ()
        )
    _warn_of_waits_included(table.records, log)
    return table.records


def _warn_of_waits_included(records: Sequence[Record], log: Log) -> None:
    """The cell is about the drop's minutes, so only the first scenario's is kept."""
    for place, values, _ in records[1:]:
        included = records[0].values["waits_included"] is not False
        if values["waits_included"] not in (None, included):
            log.warn(
                place.at("waits_included"),
                "this cell is ignored, since the first scenario's counts for all, and that is "
                f"{'yes' if included else 'no'}. Fill it in there alone.",
            )
        values["waits_included"] = None


def _warn_of_footer(table: Table, log: Log) -> None:
    """A remark below the table makes a sound scenario, since only the name is required."""
    for above, (place, values, _) in pairwise(table.records):
        stands_apart = (place.line or 0) > (above.place.line or 0) + 1
        if (
            stands_apart
            and table.columns[1:]
            and values == BLANK_ROW | {"scenario": values["scenario"]}
        ):
            log.warn(
                place,
                f"{quote(values['scenario'] or '')} is read as a scenario with every default. "
                'If it is a remark, start it with "# ".',
            )
