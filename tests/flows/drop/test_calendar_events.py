"""calendar.ics, as Outlook and holiday feeds write it. The events are invented."""

from datetime import date

import pytest

from tests.flows.drop.drops import fault, read, stored, write

ROOMS = "gantry,weekdays,hours\nRoom 1,Mon-Fri,12\nRoom 10,Mon-Fri,10\nA,Mon-Fri,8\n"
BERLIN = "TZID=W. Europe Standard Time"


def feed(*events):
    body = "".join(f"BEGIN:VEVENT\n{event}\nEND:VEVENT\n" for event in events)
    return f"BEGIN:VCALENDAR\nVERSION:2.0\n{body}END:VCALENDAR\n".replace("\n", "\r\n")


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
        ("SUMMARY;LANGUAGE=en:QA\\, ro\n om10 and A", [("Room 10", "A")]),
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
