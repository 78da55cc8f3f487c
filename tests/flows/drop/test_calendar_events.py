"""calendar.ics, as Outlook and holiday feeds write it. The events are invented."""

import re
from datetime import MAXYEAR, UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from dateutil.rrule import rrulestr

from protoncap.flows.sheets.formats import ics_dates
from protoncap.flows.sheets.formats.ics import read_events
from protoncap.flows.sheets.formats.ics_copy import sanitized
from protoncap.flows.sheets.problems import Log
from tests.flows.drop.drops import fault, read, stored, write

ROOMS = "gantry,weekdays,hours\nRoom 1,Mon-Fri,12\nRoom 10,Mon-Fri,10\nA,Mon-Fri,8\n"
BERLIN = "TZID=W. Europe Standard Time"


def feed(*events, method="PUBLISH"):
    body = "".join(f"BEGIN:VEVENT\n{event}\nEND:VEVENT\n" for event in events)
    return f"BEGIN:VCALENDAR\nMETHOD:{method}\n{body}END:VCALENDAR\n".replace("\n", "\r\n")


def with_feed(folder, content, listed="feed.ics", **tables):
    scenarios = f'scenario,days,calendar_file\nS,20,"{listed}"\n'
    return write(folder, {"feed.ics": content}, gantries=ROOMS, scenarios=scenarios, **tables)


def closed(folder):
    """The days of January 2027 that each entry closes."""
    (scenario,) = read(folder).scenarios
    assert all(entry.hours == 0 for entry in scenario.calendar)
    january = [e for e in scenario.calendar if date(2027, 1, 1) <= e.first < date(2027, 2, 1)]
    return [(entry.first.day, entry.last.day) for entry in january]


DATES = {
    "the end is the next day": (
        "DTSTART;VALUE=DATE:20270125\nDTEND;VALUE=DATE:20270130",
        [(25, 29)],
    ),
    "no end": ("DTSTART;VALUE=DATE:20270125", [(25, 25)]),
    "an end on the same day": ("DTSTART:20270125\nDTEND:20270125", [(25, 25)]),
    "a blank rule": ("DTSTART:20270125\nRRULE:\nUID:1", [(25, 25)]),
    "a duration": ("DTSTART;VALUE=DATE:20270125\nDURATION:P2D", [(25, 26)]),
    "midnight to midnight": (
        f"DTSTART;{BERLIN}:20270125T000000\nDTEND;{BERLIN}:20270126T000000",
        [(25, 25)],
    ),
    "all day in UTC": (
        "DTSTART:20270124T230000Z\nDTEND:20270125T230000Z\nX-MICROSOFT-CDO-ALLDAYEVENT:TRUE",
        [(25, 25)],
    ),
    "yearly from long ago": (
        "DTSTART;VALUE=DATE:19700101\nRRULE:FREQ=YEARLY;BYMONTH=1;BYDAY=3MO",
        [(18, 18)],
    ),
    "weekly with exceptions": (
        "DTSTART;VALUE=DATE:20270105\nRRULE:FREQ=WEEKLY;UNTIL=20270126T000000Z\n"
        "EXDATE;VALUE=DATE:20270112\nEXDATE;VALUE=DATE:20270119\nRDATE;VALUE=DATE:20270129",
        [(5, 5), (26, 26), (29, 29)],
    ),
    "a count": (
        "DTSTART;VALUE=DATE:20270105\nRRULE:FREQ=DAILY;INTERVAL=2;COUNT=2",
        [(5, 5), (7, 7)],
    ),
    "spaces in lists": (
        "DTSTART;VALUE=DATE:20270104\nRRULE:FREQ=WEEKLY; COUNT=5;BYDAY=MO,\n  TU\n"
        "EXDATE;VALUE=DATE:20270105, 20270111",
        [(4, 4), (12, 12), (18, 18)],
    ),
    "until the year 9999": (
        f"DTSTART;{BERLIN}:20270104T000000\nDURATION:P1D\n"
        "RRULE:FREQ=MONTHLY;UNTIL=99991231T235959Z",
        [(4, 4)],
    ),
    "all day until the year 9999": (
        "DTSTART:20270104\nRRULE:FREQ=MONTHLY;UNTIL=99991231T235959Z",
        [(4, 4)],
    ),
    "a writer's own parts in a rule": (
        "DTSTART:20270104\nRRULE:FREQ=DAILY;COUNT=-1;UNTIL=20270105;X-END=1",
        [(4, 4), (5, 5)],
    ),
    "a rule of exceptions": (
        "DTSTART:20270108\nRRULE:FREQ=DAILY;COUNT=4\nEXRULE:FREQ=WEEKLY;BYDAY=SA,SU",
        [(8, 8), (11, 11)],
    ),
    "an added period": (
        "DTSTART:20270104T000000\nDURATION:P1D\nRDATE;VALUE=PERIOD:20270111T000000/P3D",
        [(4, 4), (11, 13)],
    ),
    "an exception that kept a time of day": (
        "DTSTART:20270104\nRRULE:FREQ=WEEKLY;COUNT=2\nEXDATE:20270111T150000Z",
        [(4, 4)],
    ),
    **{
        f"all day in UTC, on {day}": (
            "DTSTART:20270103T230000Z\nDURATION:P1D\nX-MICROSOFT-CDO-ALLDAYEVENT:TRUE\n"
            f"RRULE:FREQ=WEEKLY;BYDAY={day};UNTIL=20270117T230000Z\nEXDATE:20270110T230000Z",
            [(4, 4), (18, 18)],
        )
        for day in ("SU", "MO")
    },
    "a lone change that names no date": ("DTSTART:20270125\nRECURRENCE-ID:x", [(25, 25)]),
    "cancelled": ("DTSTART;VALUE=DATE:20270125\nSTATUS:CANCELLED", []),
}


@pytest.mark.parametrize("name", DATES)
def test_the_dates_that_an_event_closes(tmp_path, name):
    event, days = DATES[name]
    assert closed(with_feed(tmp_path, feed(event))) == days


def test_a_number_names_a_room_only_where_it_reads_as_one(tmp_path):
    with_feed(tmp_path, feed("DTSTART;VALUE=DATE:20270125\nSUMMARY:Gantry 1 shut for 2 days"))
    (tmp_path / "gantries.csv").write_text("gantry,weekdays,hours\n1,Mon,9\n2,Mon-Fri,9\n")
    assert read(tmp_path).scenarios[0].calendar[0].gantries == ("1",)


def test_a_repeat_that_was_moved(tmp_path):
    series = "UID:7\nDTSTART;VALUE=DATE:20270105\nRRULE:FREQ=WEEKLY;COUNT=3"
    moved = f"UID:7\nRECURRENCE-ID;{BERLIN}:20270112T000000\nDTSTART;VALUE=DATE:20270114"
    assert closed(with_feed(tmp_path, feed(series, moved))) == [(5, 5), (19, 19), (14, 14)]


@pytest.mark.parametrize(
    ("words", "rooms"),
    [
        ("SUMMARY:Room 1 service", [("Room 1",)]),
        ("SUMMARY;LANGUAGE=en:QA\\, ro\n om10", [("Room 10",)]),
        ("SUMMARY:QA in A", [("A",)]),
        ("SUMMARY:Room 1 down\nDESCRIPTION:Patients move to Room 10", [("Room 1",)]),
        ("SUMMARY:Service\nLOCATION:NOVA5", [("Room 1",)]),
        ("SUMMARY:Service\nCATEGORIES:Works,Room 10", [("Room 10",)]),
        ("SUMMARY:Such a holiday", [None]),
        ("SUMMARY:Linac 2 service", []),
    ],
)
def test_the_rooms_that_an_event_closes(tmp_path, words, rooms):
    aliases = "name,means\nNOVA5,Room 1\nLinac 2,ignore\n"
    drop = read(with_feed(tmp_path, feed(f"DTSTART;VALUE=DATE:20270125\n{words}"), aliases=aliases))
    assert ([entry.gantries for entry in drop.scenarios[0].calendar], drop.warnings) == (rooms, ())


@pytest.mark.parametrize(
    ("event", "days", "message"),
    [
        ("DTSTART;VALUE=DATE:20270125\nSUMMARY:Room 3 service", [(25, 25)], "closes all rooms"),
        ("DTSTART;VALUE=DATE:20270125\nSUMMARY:Room 1 and 10", [(25, 25)], '"and 10" names none'),
        ("DTSTART;VALUE=DATE:20270125\nDESCRIPTION:Observance", [(25, 25)], "an observance"),
        ("DTSTART:20270125T070000\nDURATION:PT1H\nRRULE:FREQ=DAILY", [], "part of a day"),
        ("DTSTART:20270125T120000\nDTEND:20270128T120000", [(26, 27)], "part of a day"),
        *(
            (f"DTSTART:20270125\nRRULE:FREQ=WEEKLY\nEXRULE:{rule}", [(25, 25)], "the EXRULE")
            for rule in ("FREQ=HOURLY", "FREQ=NEVER", "weekends", "BYDAY=MO", "FREQ=DAILY;UNTIL=x")
        ),
    ],
)
def test_a_doubtful_event_gets_a_warning_with_its_line(tmp_path, event, days, message):
    assert closed(with_feed(tmp_path, feed(event))) == days
    (only,) = read(tmp_path).warnings
    assert (only.file, only.line) == ("feed.ics", 3) and message in only.message


@pytest.mark.parametrize(
    "listed", ["calendar.csv; feed.ics", "calendar, FEED.ics", "calendar.csv\nfeed.ics"]
)
def test_calendar_file_takes_a_list(tmp_path, listed):
    content = feed("DTSTART;VALUE=DATE:20270125\nSUMMARY:Fête").encode("utf-8-sig")
    drop = read(with_feed(tmp_path / "a", content, listed, calendar="date,hours\n2027-01-06,4\n"))
    assert [(e.hours, e.note) for e in drop.scenarios[0].calendar] == [(4, ""), (0, "Fête")]
    assert read(stored(drop, tmp_path / "b")) == drop


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (feed("DTSTART;VALUE=DATE:20270125")[:-20], "damaged or cut off"),
        (feed("SUMMARY:No dates"), "line 3: the dates of this event"),
        (feed("DTSTART;VALUE=DATE:20270230"), "line 3: the dates of this event"),
        (feed("DTSTART:20270125\nDTEND:20270120"), "line 3: the dates of this event"),
        (feed("DTSTART:20270125T000000\nRRULE:FREQ=SECONDLY"), "line 3: the dates of this event"),
        (feed(*["DTSTART:20270101\nRRULE:FREQ=DAILY"] * 30), "limit of 30,000 rows"),
    ],
    ids=range(6),
)
def test_a_bad_calendar_is_refused(tmp_path, content, message):
    assert message in fault(with_feed(tmp_path, content))


DAY = "DTSTART;VALUE=DATE:20270125\n"


def rooms_closed(folder, *events):
    drop = read(with_feed(folder, feed(*events)))
    told = [str(each) for each in drop.warnings if "closes all rooms" in str(each)]
    return [entry.gantries for entry in drop.scenarios[0].calendar], told


def test_a_room_that_is_booked_as_a_resource(tmp_path):
    event = f'{DAY}SUMMARY:Service\nATTENDEE;CN="Room 1";CUTYPE=RESOURCE:mailto:a@example.org'
    assert rooms_closed(tmp_path, event) == ([("Room 1",)], [])


def test_a_title_that_outlook_marks_as_cancelled(tmp_path):
    events = f"{DAY}SUMMARY:Canceled: Room 1 service", f"{DAY}SUMMARY:Room 10 service"
    assert rooms_closed(tmp_path, *events) == ([("Room 10",)], [])


def test_a_moved_date_keeps_the_room_of_its_series(tmp_path):
    series = f"{DAY}UID:1\nSUMMARY:Room 1 QA\nRRULE:FREQ=WEEKLY;COUNT=2"
    moved = "UID:1\nRECURRENCE-ID;VALUE=DATE:20270201\nDTSTART;VALUE=DATE:20270202"
    assert rooms_closed(tmp_path, series, moved) == ([("Room 1",)] * 2, [])


@pytest.mark.parametrize("words", ["SUMMARY:GTR1 service", "SUMMARY:QA\nDESCRIPTION:Room 1 only"])
def test_an_event_for_all_that_seems_to_be_for_one_room(tmp_path, words):
    closed_rooms, told = rooms_closed(tmp_path, DAY + words)
    assert (closed_rooms, len(told)) == ([None], 1)


@pytest.mark.parametrize(
    ("series", "moved"),
    [
        ("SUMMARY:Room 1 QA", "SUMMARY:QA (moved)"),
        ("SUMMARY:QA\nLOCATION:Room 1", "SUMMARY:QA\nLOCATION:"),
        ("SUMMARY:QA\nATTENDEE;CN=Room 1;CUTYPE=ROOM:mailto:a@example.org", "SUMMARY:QA"),
    ],
)
def test_a_moved_date_that_names_no_room_closes_that_of_its_series(tmp_path, series, moved):
    series = f"{DAY}UID:1\nRRULE:FREQ=WEEKLY;COUNT=2\n{series}"
    moved = f"UID:1\nRECURRENCE-ID:20270201\nDTSTART:20270202\n{moved}"
    assert rooms_closed(tmp_path, series, moved) == ([("Room 1",)] * 2, [])


def test_a_date_that_is_moved_to_another_room(tmp_path):
    series = f"{DAY}UID:1\nRRULE:FREQ=WEEKLY;COUNT=2\nSUMMARY:QA\nLOCATION:Room 1"
    moved = "UID:1\nRECURRENCE-ID:20270201\nDTSTART:20270201\nLOCATION:Room 10"
    assert rooms_closed(tmp_path, series, moved) == ([("Room 1",), ("Room 10",)], [])


def test_an_event_that_names_several_rooms_gets_one_warning(tmp_path):
    series = f"{DAY}UID:1\nRRULE:FREQ=WEEKLY;COUNT=2\nSUMMARY:Room 10 down\\, patients move to A"
    moved = "UID:1\nRECURRENCE-ID:20270201\nDTSTART:20270202"
    drop = read(with_feed(tmp_path, feed(series, moved)))
    assert [entry.gantries for entry in drop.scenarios[0].calendar] == [("Room 10", "A")] * 2
    (only,) = drop.warnings
    assert only.line == 3 and 'names "Room 10" and "A", and closes every room' in only.message


def dates_in(content, until=date(2027, 12, 31)):
    log = Log()
    events = read_events(sanitized(content, str), "feed.ics", date(2027, 1, 1), until, log)
    assert not log.faults.in_order()
    return sorted(
        first + timedelta(n)
        for event in events
        for first, last in event.spans
        for n in range((last - first).days + 1)
    )


ZONES = (
    "Pacific/Honolulu America/St_Johns Europe/London Europe/Berlin Asia/Kathmandu Pacific/Auckland"
)


@pytest.mark.parametrize("zone", ZONES.split())
@pytest.mark.parametrize("month", [2, 7])
@pytest.mark.parametrize("last", [timedelta(), timedelta(seconds=86399)])
def test_an_all_day_series_with_local_midnights_in_utc(zone, month, last):
    def utc(day, later=timedelta()):
        moment = datetime(2027, month, day, tzinfo=ZoneInfo(zone)) + later
        return f"{moment.astimezone(UTC):%Y%m%dT%H%M%SZ}"

    series = (
        f"UID:1\nDTSTART;VALUE=DATE:2027{month:02}05\n"
        f"RRULE:FREQ=DAILY;UNTIL={utc(11, last)}\nEXDATE:{utc(7)}"
    )
    moved = f"UID:1\nRECURRENCE-ID:{utc(9)}\nDTSTART;VALUE=DATE:2027{month:02}20"
    assert [day.day for day in dates_in(feed(series, moved))] == [5, 6, 8, 10, 11, 20]


@pytest.mark.parametrize("ending", ["\n", "\r", "  \r\n"])
def test_any_ending_of_lines(ending):
    content = feed(f"{DAY}RRULE:FREQ=DAILY;COUNT=2").replace("\r\n", ending)
    assert dates_in(content) == [date(2027, 1, 25), date(2027, 1, 26)]


def test_the_last_thursday_of_a_series_from_exchange():
    rule = "RRULE:FREQ=WEEKLY;UNTIL=20270210T230000Z;BYDAY=TH"
    assert dates_in(feed(f"DTSTART;VALUE=DATE:20270204\n{rule}"))[-1] == date(2027, 2, 11)


MONDAYS = "UID:1\nDTSTART;VALUE=DATE:20270104\nRRULE:FREQ=WEEKLY;COUNT=4"
ONE, ONWARD = "UID:1\nRECURRENCE-ID:202701", "UID:1\nRECURRENCE-ID;RANGE=THISANDFUTURE:202701"
CHANGES = {
    "later dates move and lengthen": (
        [f"{ONWARD}18\nDTSTART:20270119\nDTEND:20270121"],
        [4, 11, 19, 20, 26, 27],
    ),
    "twice": (
        [f"{ONWARD}25\nDTSTART:20270122", f"{ONWARD}11\nDTSTART:20270112"],
        [4, 12, 19, 22],
    ),
    "but for one": (
        [f"{ONWARD}11\nDTSTART:20270112", f"{ONE}18\nDTSTART:20270121"],
        [4, 12, 21, 26],
    ),
    "by a new rule": (
        [f"{ONWARD}18\nDTSTART:20270119\nRRULE:FREQ=DAILY;COUNT=2"],
        [4, 11, 19, 20],
    ),
    "later dates are cancelled": (
        [f"{ONWARD}18\nSTATUS:CANCELLED", f"{ONE}25\nDTSTART:20270126"],
        [4, 11],
    ),
    "one date repeats the rule": (
        [f"{ONE}11\nDTSTART:20270112\nRRULE:FREQ=WEEKLY;COUNT=4"],
        [4, 12, 18, 25],
    ),
    "a newer series": (["UID:1\nSEQUENCE:1\nDTSTART:20270106"], [6]),
    "a newer move": (
        [f"{ONE}11\nSEQUENCE:10\nDTSTART:20270113", f"{ONE}11\nSEQUENCE:9\nDTSTART:20270112"],
        [4, 13, 18, 25],
    ),
    "a cancelled series takes its moves along": (
        [f"{MONDAYS}\nSEQUENCE:1\nSTATUS:CANCELLED", f"{ONE}11\nDTSTART:20270112"],
        [],
    ),
    "a moved date is deleted": (
        [f"{MONDAYS}\nSEQUENCE:1\nEXDATE:20270111", f"{ONE}11\nDTSTART:20270112"],
        [4, 18, 25],
    ),
    "a moved date is also an exception": (
        [f"{MONDAYS}\nSEQUENCE:1\nEXDATE:20270111", f"{ONE}11\nSEQUENCE:1\nDTSTART:20270112"],
        [4, 12, 18, 25],
    ),
    "another event with the same UID": (["UID:1\nDTSTART:20270106"], [4, 6, 11, 18, 25]),
    "a change without its series": (
        ["UID:2\nRECURRENCE-ID:20270111\nDTSTART:20270112"],
        [4, 11, 12, 18, 25],
    ),
}


@pytest.mark.parametrize("name", CHANGES)
def test_changes_to_a_series_in_any_order(name):
    changes, days = CHANGES[name]
    for events in ([MONDAYS, *changes], [*reversed(changes), MONDAYS]):
        assert [day.day for day in dates_in(feed(*events))] == days


def test_dates_from_past_the_end_may_be_moved_before_it():
    earlier = feed(MONDAYS, f"{ONWARD}18\nDTSTART:20270113")
    assert [day.day for day in dates_in(earlier, date(2027, 1, 21))] == [4, 11, 13, 20]


@pytest.mark.parametrize(
    ("cancelled", "days"), [("UID:1", []), (f"{ONE}11", [4, 18, 25]), (f"{ONWARD}18", [4, 11])]
)
def test_a_notice_of_cancellation(cancelled, days):
    notice = feed(cancelled, method="CANCEL")
    assert [day.day for day in dates_in(notice + feed(MONDAYS))] == days
    assert dates_in(feed(MONDAYS, method="CANCEL")) == []


def test_a_bad_change_is_refused_on_its_own_line(tmp_path):
    content = feed(MONDAYS, f"{ONE}11\nDTSTART:20270230")
    assert "line 8: the dates of this event" in fault(with_feed(tmp_path, content))


@pytest.mark.parametrize("year", [1899, 1996, 2026])
@pytest.mark.parametrize(
    "rule",
    [
        "FREQ=YEARLY;BYWEEKNO=1,53;BYDAY=MO,SU",
        "FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=29",
        "FREQ=YEARLY;BYEASTER=1",
        "FREQ=MONTHLY;INTERVAL=5;BYDAY=MO,FR;BYSETPOS=-1",
        "FREQ=WEEKLY;INTERVAL=7;WKST=SU;BYDAY=SU,TH",
    ],
)
def test_a_rule_gives_the_dates_of_its_own_years(rule, year):
    since, until = datetime(2027, 1, 1), datetime(2033 if year > 2000 else 2104, 12, 31)
    plain = rrulestr(rule, dtstart=datetime(year, 3, 1)).between(since, until, inc=True)
    found = dates_in(feed(f"DTSTART:{year}0301\nRRULE:{rule}"), until.date())
    assert found == [each.date() for each in plain] != []


def test_a_rule_that_never_matches_is_searched_for_decades_only(monkeypatch):
    years_left = []

    def watched(rule, dtstart):
        years_left.append(MAXYEAR - dtstart.year)
        return rrulestr(rule, dtstart=dtstart)

    monkeypatch.setattr(ics_dates, "rrulestr", watched)
    never = "DTSTART:20270104\nRRULE:FREQ=DAILY;BYMONTH=2;BYMONTHDAY=30"
    assert dates_in(feed(never)) == [date(2027, 1, 4)] and max(years_left) < 50


def timed(start, end, words="SUMMARY:Service"):
    return f"DTSTART:202701{start}\nDTEND:202701{end}\n{words}"


IN_LOS_ANGELES = timed("12T040000Z", "14T020000Z")
"""From Monday 11 January at 20:00 to Wednesday at 18:00."""


@pytest.mark.parametrize(
    ("header", "alias", "days"),
    [
        ("X-WR-TIMEZONE:America/Los_Angeles", "", [(12, 12)]),
        ("X-WR-TIMEZONE:Pacific Standard Time", "UTC,UTC\n", [(12, 12)]),
        ("X-WR-TIMEZONE:UTC", "UTC,America/Los_Angeles\n", [(12, 12)]),
        ("X-WR-TIMEZONE:Europe/Paris", "UTC,America/Los_Angeles\n", [(12, 12)]),
        ("VERSION:2.0", "UTC,UTC\n", [(13, 13)]),
    ],
)
def test_times_in_utc_are_taken_to_the_centres_zone(tmp_path, header, alias, days):
    content = feed(IN_LOS_ANGELES, method=f"PUBLISH\n{header}")
    with_feed(tmp_path, content, aliases=f"name,means\nOld room,A\n{alias}")
    assert closed(tmp_path) == days
    (only,) = read(tmp_path).warnings
    assert f"takes part of a day, on 2027-01-{days[0][0] - 1}" in only.message


@pytest.mark.parametrize("header", ["VERSION:2.0", "X-WR-TIMEZONE:Nowhere/Known"])
def test_times_in_utc_with_no_known_zone_get_a_warning(tmp_path, header):
    with_feed(tmp_path, feed(IN_LOS_ANGELES, method=f"PUBLISH\n{header}"))
    assert sum("are in UTC" in each.message for each in read(tmp_path).warnings) == 1


@pytest.mark.parametrize(
    ("first", "second", "starts", "on_tuesday"),
    [
        ("Service", "Checks", "12T140000", {None}),
        ("Service", "Checks", "12T100000", {None}),
        ("Room 1 service", "Room 1 checks", "12T140000", {("Room 1",)}),
        ("Service", "Room 1 checks", "12T140000", {("Room 1",)}),
        ("Room 10 service", "Room 1 checks", "12T140000", set()),
        ("Service", "Checks", "12T150000", set()),
    ],
)
def test_events_that_touch_close_the_day_between_them(tmp_path, first, second, starts, on_tuesday):
    events = (
        timed("11T000000", "12T140000", f"SUMMARY:{first}"),
        timed(starts, "14T000000", f"SUMMARY:{second}"),
    )
    drop = read(with_feed(tmp_path, feed(*events)))
    entries = drop.scenarios[0].calendar
    assert {e.gantries for e in entries if e.first.day == 12} == on_tuesday
    assert [(e.first.day, e.last.day) for e in entries if e.first.day != 12] == [(11, 11), (13, 13)]
    is_whole = bool(on_tuesday) and first.startswith("Room") == second.startswith("Room")
    assert ["on 2027-01-12" in each.message for each in drop.warnings] == [True] * (not is_whole)


def test_no_name_in_a_calendar_is_quoted_or_stored(tmp_path):
    name = "Zebedee Quillfeather"
    personal = (
        f"SUMMARY:Room 1 service\\, for {name} (12/03/1961\\, ZQX7919)\nUID:{name}\n"
        f"LOCATION:{name}\nCATEGORIES:{name},QA\nDESCRIPTION:Call Zebe\n dee\\non 5550100\n"
        f'ATTENDEE;CN="{name}":mailto:zebedee@example.org\nORGANIZER:mailto:zebedee@example.org\n'
        f"ATTENDEE;CUTYPE=ROOM;CN={name}:mailto:a@example.org\nX-ALT-DESC:{name}\n{name}\n"
        f"BEGIN:VALARM\nDESCRIPTION:{name}\nDURATION:PT5M\nEND:VALARM"
    )
    events = (
        DAY + personal,
        timed("26T090000", "26T100000", f"SUMMARY;X-WHO=Zebedee:{name} 山田"),
        "DTSTART;X-WHO=Zebedee;VALUE=DATE:20270118\nSUMMARY:Martin Luther King Jr. Day",
    )
    content = feed(*events, method=f"PUBLISH\nX-WR-CALNAME:{name}\nDESCRIPTION:{name}")
    drop = read(with_feed(tmp_path / "a", content))
    notes = [(entry.note, entry.gantries) for entry in drop.scenarios[0].calendar]
    assert notes == [("Room 1 service, for …)", ("Room 1",)), ("Martin Luther King Jr. Day", None)]
    (warning,) = drop.warnings
    everything = f"{warning} {drop.unused} {drop.files['feed.ics'].decode()}"
    assert not re.search(r"(?i)zebe|quill|zqx|1961|555|example|山", everything)
    assert content.splitlines()[warning.line - 1] == "BEGIN:VEVENT"
    assert read(stored(drop, tmp_path / "b")) == drop
