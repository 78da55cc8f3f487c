"""A breakdown as its description reads, day by day. It shares only the input records."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cache
from itertools import pairwise, product

from tests.literal import minutes_on

TINY = 1e-6
STAYS, POSTPONED = "stays", None


@dataclass(eq=False)
class Session:
    """A row of an export has its minutes, and a day of a listed course has none."""

    where: tuple
    room: str
    minutes: float | None = None


@dataclass(eq=False)
class Course:
    category: object
    own_minutes: float | None = None
    days: dict = field(default_factory=dict)
    """Its sessions by date, past ones too."""
    down: dict = field(default_factory=dict)
    """In an export: its rooms on the dates of a breakdown that it was down."""
    is_listed: bool = False
    owed: int = 0


class PlainBreakdown:
    def __init__(self, scenario, roster):
        self.scenario, self.today = scenario, roster.run_date
        self.rules = {str(rule) for rule in scenario.rules}
        self.rooms = {gantry.name: gantry for gantry in scenario.gantries}
        self.categories = {category.name: category for category in scenario.categories}
        self.planned = replace(
            scenario, calendar=tuple(row for row in scenario.calendar if not row.unplanned)
        )
        self.regular = replace(scenario, calendar=())
        self.limit, self.ends, self.made_up = map(cache, (self.limit, self.ends, self.made_up))
        self.courses, self.fixed = [], []
        for course in roster.courses:
            if course.start:
                self.enter(course)
        if roster.appointments:
            self.enter_appointments(roster.appointments)
        for course in self.courses:
            lacking = course.category.treatment_days - len(course.days)
            course.owed = max(min(len(course.down.keys() - course.days), lacking), 0)
        self.loose = [(c, day) for c in self.courses for day in c.days if self.named(day)]

    def named(self, day):
        rows = [row for row in self.scenario.calendar if row.first <= day <= row.last]
        return {
            room
            for row in rows
            for room in row.gantries or self.rooms
            if row.unplanned and day >= self.today
        }

    def hours(self, room, day, scenario=None):
        return minutes_on(scenario or self.scenario, self.rooms[room], day)

    def is_open(self, room, day, scenario=None):
        return self.hours(room, day, scenario)[0] > 0

    def next_day(self, category, room, day, *, planned=False, always=None):
        day += timedelta(category.days_apart)
        for _ in range(800):
            calendar = always or (self.planned if planned and day >= self.today else self.scenario)
            is_weekday = day.weekday() in (category.weekdays or range(7))
            if is_weekday and self.hours(room, day, calendar)[0] > 0:
                return day
            day += timedelta(1)
        return None

    def enter(self, row):
        category, (room,), day = self.categories[row.category], row.gantries, row.start
        course, length = Course(category, row.fraction_minutes, is_listed=True), row.treatment_days
        while day and (
            day <= row.end if row.end else len(course.days) < (length or category.treatment_days)
        ):
            course.days[day] = [Session((None, row.line), room)]
            day = self.next_day(category, room, day, planned=True)
        self.courses.append(course)

    def enter_appointments(self, table):
        latest = {}
        for row in sorted(
            range(len(table.day)), key=lambda r: (table.day[r], table.clock_minutes[r])
        ):
            day, room = date.fromordinal(table.day[row]), table.gantries[table.gantry[row]]
            rows = [each for each in self.scenario.calendar if each.first <= day <= each.last]
            is_down = table.status[row] == 3 and any(each.unplanned for each in rows)
            if table.status[row] > 1 and not is_down:
                continue
            session = Session(("appointments.csv", row + 2), room, float(table.minutes[row]))
            name = table.categories[table.category[row]] if table.category[row] >= 0 else None
            if name is None or table.patient[row] < 0:
                self.fixed += [(self.categories.get(name), day, session)] * (not is_down)
                continue
            course = latest.get(who := (table.patient[row], name))
            if not course or (day - max(course.days | course.down)).days > 28:
                course = latest[who] = Course(self.categories[name])
                self.courses.append(course)
            if is_down:
                course.down[day] = room
            else:
                course.days.setdefault(day, []).append(session)

    def limit(self, name, room, day):
        def longer(room):
            opened = self.hours(room, day)[0]
            more = self.scenario.rescue_minutes * (opened > 0 and room not in self.named(day))
            return min(opened + more, 1440)

        if name == "beam":
            cap = self.scenario.beam_hours
            return min(max(map(longer, self.rooms)), 1440 if cap is None else 60 * cap)
        if name == "bid":
            twice = [
                c.minutes_in(room) for c in self.categories.values() if c.fractions_per_day > 1
            ]
            return max(longer(room) - 60 * self.scenario.bid_gap_hours - max(twice), 0)
        if name == "reserve":
            extra = self.scenario.extra_hours.get(room, 0) + 24
            day_long = replace(self.scenario, extra_hours={room: extra})
            return max(longer(room) - self.hours(room, day, day_long)[1], 0)
        return longer(room) if name == "hours" else self.hours(room, day)[1]

    def draw(self, used, category, day, room, minutes, morning, fractions):
        used["hours", room, day] += minutes
        if not category:
            return
        if "anesthesia" in self.rules and category.anesthesia:
            used["anesthesia", room, day] += minutes
        elif "anesthesia" in self.rules and self.scenario.reserve_anesthesia:
            used["reserve", room, day] += minutes
        if "bid" in self.rules and category.fractions_per_day == 2:
            used["bid", room, day] += morning
        if "beam" in self.rules:
            used["beam", None, day] += fractions * category.beam_minutes

    def treat(self, used, course, day, fate):
        category = course.category
        for place, session in enumerate(course.days[day]):
            room = session.room if fate == STAYS else fate
            if session.minutes is not None:
                morning = session.minutes * (place == 0)
                self.draw(used, category, day, room, session.minutes, morning, 1)
                continue
            fraction, count = self.fraction(course, room), category.fractions_per_day
            setup = category.setup_minutes * (day == min(course.days))
            self.draw(used, category, day, room, setup + count * fraction, setup + fraction, count)

    def fraction(self, course, room):
        return course.own_minutes or course.category.minutes_in(room)

    def may_use(self, course, room, day):
        is_listed = "specialization" not in self.rules or course.category.allows(room)
        return is_listed and self.hours(room, day)[0] > 0

    def made_up(self, course, count):
        """Its room and the days that are added, the owed first. None is a day that never comes."""
        last = max(course.days | course.down)
        rows = [row for row in self.scenario.calendar if row.first <= last <= row.last]
        if not course.days or (course.owed and any(row.unplanned for row in rows)):
            room = course.down[max(course.down.keys() - course.days)]
        else:
            room = course.days[max(course.days)][-1].room
        earliest = self.today - timedelta(course.category.days_apart)
        days = [max([earliest, *course.days, *(day for day in course.down if day >= self.today)])]
        for _ in range(course.owed + count):
            days.append(days[-1] and self.next_day(course.category, room, days[-1]))
        return room, days[1:]

    def last_day(self, course, postponed):
        return [max(course.days, default=date.min), *self.made_up(course, postponed)[1]][-1]

    def ends(self, course):
        """When it would end with no calendar at all, and when without the unplanned rows."""
        if course.is_listed:
            return tuple(self.laid_out(course, each) for each in (self.regular, self.planned))
        lost = self.lost(course)
        by_plan = {day for day, cause in lost.items() if cause == "planned"}
        dates = sorted({*course.days, *lost}) + [date.max] * course.owed
        without = [day for day in dates if day not in by_plan]
        regular = dates[max(len(dates) - 1 - len(lost), 0)]
        return regular, max(without[max(len(dates) - 1 - len(lost), 0)], regular)

    def laid_out(self, course, calendar):
        day = min(course.days)
        room = course.days[day][0].room
        for _ in range(len(course.days) - 1):
            day = self.next_day(course.category, room, day, always=calendar)
        return day

    def lost(self, course):
        """By date, with the cause. These exports mark no day missed, and book no extra one."""
        lost = dict.fromkeys(course.down.keys() - course.days, "breakdown")
        own = sorted(course.days | course.down)
        rooms = {s.room for day in course.days.values() for s in day} | {*course.down.values()}
        span = [own[0] + timedelta(offset) for offset in range((own[-1] - own[0]).days + 1)]

        def is_closed(day, calendar=None):
            usual = [room for room in rooms if self.is_open(room, day, self.regular)]
            return not all(self.is_open(room, day, calendar) for room in usual)

        def is_its_weekday(day):
            alike = [d for d in span if d.weekday() == day.weekday()]
            return sum(1 if d in own else 0 if is_closed(d) else -1 for d in alike) >= 0

        unbroken = [
            (b - a).days
            for a, b in pairwise(own)
            if not any(is_closed(day) for day in span if a <= day < b)
        ]
        gap = timedelta(min(unbroken, default=course.category.days_apart))
        for day in span:
            if day not in own and is_closed(day) and is_its_weekday(day):
                before = max(d for d in (*own, *lost) if d < day)
                if day - before >= gap and min(d for d in own if d > day) - day >= gap / 2:
                    lost[day] = "planned" if is_closed(day, self.planned) else "breakdown"
        return lost

    def prolonged(self, course, postponed):
        return max((self.last_day(course, postponed) - self.ends(course)[0]).days, 0)

    def beyond(self, course, postponed):
        """Its days past its limit, less those that it would have had without the breakdown."""
        if (last := self.last_day(course, postponed) or date.max) < self.today:
            return 0
        (regular, without), limit = self.ends(course), course.category.most_days_prolonged
        real, anyway = (max((end - regular).days - limit, 0) for end in (last, without))
        return max(real - anyway, 0)

    def score(self, fates):
        """The four figures, or None if the plan passes a limit. `fates` follows `loose`."""
        used, postponed = defaultdict(float), defaultdict(int)
        for category, day, session in self.fixed:
            if self.named(day):
                self.draw(used, category, day, session.room, session.minutes, 0, 1)
        stuck = used.copy()
        for (course, day), fate in zip(self.loose, fates, strict=True):
            if fate is POSTPONED:
                postponed[course] += 1
            else:
                self.treat(used, course, day, fate)
        if any(used[key] > max(self.limit(*key), stuck[key]) + TINY for key in used):
            return None
        beyond = sum(self.beyond(course, postponed.get(course, 0)) for course in self.courses)
        over = sum(
            max(minutes - self.hours(room, day)[0], 0)
            for (name, room, day), minutes in used.items()
            if name == "hours"
        )
        moves = sum(fate not in (STAYS, POSTPONED) for fate in fates)
        urgent = sum(count for course, count in postponed.items() if course.category.urgent)
        return beyond, urgent, sum(postponed.values()), round(over + 10 * moves, 6)

    def fates(self, moves):
        """From the rows of the table. Each must be a booked session, with a room it may use."""
        rows, fates = {(move.file, move.line, move.day): move for move in moves}, []
        assert len(rows) == len(moves)
        for course, day in self.loose:
            found = {s: rows.pop((*s.where, day), None) for s in course.days[day]}
            targets = {move.target for move in found.values() if move} or {STAYS}
            assert len(targets) == 1, "a pair goes together"
            fates.append(fate := targets.pop())
            assert fate in (STAYS, POSTPONED) or self.may_use(course, fate, day)
            for session, move in found.items():
                assert bool(move) == (fate not in (STAYS, session.room))
                assert not move or move[1:4:2] == (session.room, course.category.name)
        assert not rows, "only what is booked on a date of the breakdown may change"
        return fates

    def choices(self):
        """For each of `loose`, every fate that it may have."""
        return [
            [STAYS, POSTPONED, *(room for room in self.rooms if self.is_a_move(course, day, room))]
            for course, day in self.loose
        ]

    def is_a_move(self, course, day, room):
        return self.may_use(course, room, day) and {s.room for s in course.days[day]} != {room}

    def best(self):
        """By trying every plan."""
        return min(filter(None, map(self.score, product(*self.choices()))))

    def room_minutes(self, fates):
        """By (room, date), from the run date on: the diary once the plan is in it."""
        used, fate_of = defaultdict(float), dict(zip(self.loose, fates, strict=True))
        for _, day, session in self.fixed:
            used["hours", session.room, day] += session.minutes
        for course in self.courses:
            own = {day: fate_of.get((course, day), STAYS) for day in course.days}
            for day, fate in own.items():
                if fate is not POSTPONED:
                    self.treat(used, course, day, fate)
            room, added = self.made_up(course, list(own.values()).count(POSTPONED))
            minutes = self.fraction(course, room) * course.category.fractions_per_day
            for day in filter(None, added):
                used["hours", room, day] += minutes
        return {
            (room, day): minutes
            for (name, room, day), minutes in used.items()
            if name == "hours" and day >= self.today
        }
