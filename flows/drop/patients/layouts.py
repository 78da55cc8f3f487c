"""The columns of the three tables, with the headers that ARIA and MOSAIQ give them."""

from protoncap.flows.drop.tables.cells import FRACTION_MINUTES, TREATMENT_DAYS
from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.layout import Column, Layout

EXPORT_BYTES = 200 * 2**20

_MOST_COURSES = _MOST_VARIANTS = 20_000
_MOST_APPOINTMENTS = 1_000_000

_CODES = "PatientId Pat_ID1 MRN PatientSer"
_CODE = kinds.TEXT._replace(form="any code")
_MOMENT = kinds.TEXT._replace(form="a date and time, or a time")

COURSES = Layout(
    "courses",
    (
        Column("category", kinds.NAME, "A name from categories.csv."),
        Column(
            "start",
            kinds.DATE,
            "The first treatment date. The course is booked from it, whether it fits or not.",
            "waiting",
            mistaken="start_date date from first_treatment",
        ),
        Column(
            "gantry",
            kinds.NAMES,
            "With `start`, the room, which is then required. Else this patient's own rooms, in "
            "place of the category's and whatever the rules.",
            "the category's",
            mistaken="gantries room rooms machine",
        ),
        Column(
            "end",
            kinds.DATE,
            "With `start`, the course's days run up to this date, as after missed days.",
            "by its length",
            mistaken="end_date until to last_treatment",
        ),
        Column(
            "ready",
            kinds.DATE,
            "When a waiting patient can start.",
            "`referred` + `planning_days`, or else the run date",
            mistaken="ready_date earliest",
        ),
        Column(
            "referred",
            kinds.DATE,
            "A waiting patient's referral. One with a date to come is not known until then.",
            "`ready` − `planning_days`",
            mistaken="referral referral_date",
            newer=True,
        ),
        Column(
            "due",
            kinds.DATE,
            "Their own latest acceptable start.",
            "`referred` + `max_wait_days`",
            mistaken="due_date deadline latest",
            newer=True,
        ),
        Column(
            "treatment_days",
            TREATMENT_DAYS,
            "This patient's own.",
            "the category's",
            mistaken="days fractions",
        ),
        Column(
            "fraction_minutes",
            FRACTION_MINUTES,
            "This patient's own, in any room.",
            "the category's",
            mistaken="minutes duration",
        ),
        Column(
            "patient",
            _CODE,
            "The row is skipped if this patient has a booked or done appointment of this category "
            "from the run date on.",
            "never skipped",
            also=_CODES,
        ),
    ),
    _MOST_COURSES,
    f"{_MOST_COURSES:,} courses",
    optional=True,
    private=True,
)

APPOINTMENTS = Layout(
    "appointments",
    (
        Column(
            "start",
            _MOMENT,
            "When the session starts.",
            "required, unless `date` has the time too",
            also="ScheduledStartTime App_DtTm ApptTime start_time time",
        ),
        Column(
            "date",
            kinds.DATE,
            "Its date, where `start` is a time alone.",
            "from `start`",
            also="ApptDate",
        ),
        Column(
            "gantry",
            kinds.NAME,
            "The room.",
            mistaken="room",
            also="Machine MachineId Location TxUnit",
        ),
        Column(
            "end",
            _MOMENT,
            "When it ends.",
            "from `minutes`",
            also="ScheduledEndTime end_time",
        ),
        Column(
            "minutes",
            kinds.TEXT._replace(form="from 0 to 1,440"),
            "Its length, which counts before `end`. One of the two is required.",
            "from `end`",
            also="Duration Duration_time",
        ),
        Column("patient", _CODE, "Whose session it is.", "nobody's", also=_CODES),
        Column("category", kinds.NAME, "A name from categories.csv.", "room minutes alone"),
        Column(
            "status",
            kinds.TEXT._replace(form="`booked`, `done`, `missed`, `down` or `cancelled`"),
            "What became of it.",
            "`done` before the run date, and `booked` from it on",
            also="ScheduledActivityCode ApptStatus SchStatus_Hist_SD",
        ),
        Column(
            "activity",
            kinds.NAME,
            "What is done. A consult, a scan or a check is no fraction.",
            "a treatment",
            also="ActivityName",
            newer=True,
        ),
        Column(
            "referred",
            kinds.DATE,
            "When the course was asked for. Its first session's counts.",
            "no wait is known",
            also="ReferralDate CreationDate Create_DtTm created",
            newer=True,
        ),
    ),
    _MOST_APPOINTMENTS,
    f"{_MOST_APPOINTMENTS:,} rows",
    optional=True,
    private=True,
    bulk=True,
)

VARIETY = Layout(
    "variety",
    (
        Column("category", kinds.NAME, "A name from categories.csv."),
        Column("treatment_days", TREATMENT_DAYS, "Days in this course.", "the category's"),
        Column("fraction_minutes", FRACTION_MINUTES, "Its minutes, in any room.", "the category's"),
        Column(
            "share",
            kinds.SHARE,
            "Its weight among the category's rows.",
            "equal, if all of the category's are blank",
            mistaken="weight count patients percent",
        ),
    ),
    _MOST_VARIANTS,
    f"{_MOST_VARIANTS:,} rows",
    optional=True,
    private=True,
)

LAYOUTS = (COURSES, APPOINTMENTS, VARIETY)
