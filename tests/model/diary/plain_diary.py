"""The diary as its description reads: dictionaries, real dates and plain loops.

It shares only the input records with the product, so tests can check one against the other.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache
from itertools import product

from tests.literal import minutes_on

DAY = timedelta(1)
YEAR = 364
TINY = 1e-6


@dataclass(eq=False)
class Patient:
    category: object
    treatment_days: int | None = None
    fraction_minutes: float | None = None
    rooms: tuple | None = None
    ready: date | None = None
    line: int = 0
    room: str | None = None
    days: list = field(default_factory=list)
    """Treatment days, past ones too."""
    sessions: dict = field(default_factory=dict)
    """By day, where appointments give them."""
    rooms_by_day: dict = field(default_factory=dict)
    referred: date | None = None
    due: date | None = None
    known: date = date.min

    def __post_init__(self):
        planning = timedelta(self.category.planning_days)
        if self.ready or self.referred:
            self.ready = self.ready or self.referred + planning
            self.referred = self.referred or self.ready - planning
            self.due = self.due or self.referred + timedelta(self.category.max_wait_days)

    @property
    def turn(self):
        return not self.category.urgent, self.due, self.ready, self.line


def on_its_weekday(category, day):
    return category.weekdays is None or day.weekday() in category.weekdays


class PlainDiary:
    def __init__(self, scenario, roster):
        self.scenario, self.today = scenario, roster.run_date
        self.rules = {str(rule) for rule in scenario.rules}
        if "anesthesia" in self.rules and scenario.reserve_anesthesia:
            self.rules.add("reserve")
        self.categories = {category.name: category for category in scenario.categories}
        self.rooms = {gantry.name: gantry for gantry in scenario.gantries}
        self.hours = cache(lambda room, day: minutes_on(scenario, self.rooms[room], day))
        self.supply, self.users = cache(self.supply), cache(self.users)
        self.used = defaultdict(float)
        self.booked, self.waiting, self.loose = [], [], []
        for course in roster.courses:
            self.enter(course)
        if roster.appointments:
            self.enter_appointments(roster.appointments)
        self.is_empty = not (self.used or self.waiting)

    def enter(self, course):
        category = self.categories[course.category]
        own = (course.treatment_days, course.fraction_minutes, course.gantries)
        ready = course.ready or (None if course.referred else self.today)
        patient = Patient(
            category, *own, ready, course.line, referred=course.referred, due=course.due
        )
        patient.known = max(course.referred or self.today, self.today)
        if not course.start:
            self.waiting.append(patient)
            return
        (room,) = course.gantries
        days = self.course_days(patient, room, course.start)
        if course.end:
            days = [course.start]
            while (day := self.next_day(category, room, days[-1])) <= course.end:
                days.append(day)
        self.book(patient, room, days, since=self.today)
        self.booked.append(patient)

    def enter_appointments(self, table):
        courses = {}
        for row in sorted(
            range(len(table.day)), key=lambda r: (table.day[r], table.clock_minutes[r])
        ):
            if table.status[row] > 1:
                continue
            day, room = date.fromordinal(table.day[row]), table.gantries[table.gantry[row]]
            known = table.category[row] >= 0
            category = self.categories[table.categories[table.category[row]]] if known else None
            first_of_course = first_of_day = False
            if category and table.patient[row] >= 0:
                patient = courses.get(who := (table.patient[row], category.name))
                if first_of_course := not patient or (day - patient.days[-1]).days > 28:
                    patient = courses[who] = Patient(category, line=-1 - row)
                    self.booked.append(patient)
                if first_of_day := day not in patient.days:
                    patient.days.append(day)
                    patient.rooms_by_day[day] = room
                patient.room, patient.sessions[day] = room, patient.sessions.get(day, 0) + 1
            elif category and day >= self.today:
                self.loose.append((category, day, room, -1 - row))
            if day >= self.today:
                minutes = float(table.minutes[row])
                first = (minutes * first_of_day, minutes * first_of_course)
                for limit, drawn in self.draws(category, room, minutes, *first, sessions=1):
                    self.used[limit, day] += drawn

    def supply(self, limit, day):
        name, room = limit
        if name == "beam":
            longest = max(self.hours(each, day)[0] for each in self.rooms)
            cap = self.scenario.beam_hours
            return longest if cap is None else min(longest, 60 * cap)
        if room is None:
            return sum(self.hours(each, day)[2] for each in self.rooms)
        opened, anesthesia, prime = self.hours(room, day)
        if name == "bid":
            twice = [c for c in self.categories.values() if c.fractions_per_day == 2]
            longest = max(self.fraction(Patient(category), room) for category in twice)
            return max(opened - 60 * self.scenario.bid_gap_hours - longest, 0)
        reserve = opened - anesthesia
        return {"hours": opened, "anesthesia": anesthesia, "reserve": reserve, "prime": prime}[name]

    def draws(self, category, room, minutes, first_of_day, first_of_course, sessions):
        """Each ((limit, room), minutes), where a pooled limit has no room."""
        wanted = {"hours": minutes}
        if category:
            wanted["anesthesia" if category.anesthesia else "reserve"] = minutes
            wanted["bid"] = first_of_day if category.fractions_per_day == 2 else 0
            wanted["prime"], wanted["beam"] = first_of_course, sessions * category.beam_minutes
        pooled = ("beam",) if self.scenario.exchange == "no" else ("beam", "prime")
        return [
            ((name, None if name in pooled else room), drawn)
            for name, drawn in wanted.items()
            if drawn > 0 and (name == "hours" or name in self.rules)
        ]

    def fraction(self, patient, room):
        usual = dict(patient.category.minutes_by_gantry).get(
            room, patient.category.fraction_minutes
        )
        return patient.fraction_minutes or usual

    def needs(self, patient, room, is_first):
        category, fraction = patient.category, self.fraction(patient, room)
        setup, sessions = category.setup_minutes * is_first, category.fractions_per_day
        first = setup + fraction
        return self.draws(
            category, room, setup + fraction * sessions, first, first * is_first, sessions
        )

    def next_day(self, category, room, day):
        day += timedelta(category.days_apart)
        while self.hours(room, day)[0] == 0 or not on_its_weekday(category, day):
            day += DAY
        return day

    def course_days(self, patient, room, start):
        days = [start]
        while len(days) < (patient.treatment_days or patient.category.treatment_days):
            days.append(self.next_day(patient.category, room, days[-1]))
        return days

    def may_use(self, category, room):
        return "specialization" not in self.rules or room in (category.gantries or self.rooms)

    def users(self, room):
        return sum(self.may_use(category, room) for category in self.categories.values())

    def rooms_of(self, patient):
        return patient.rooms or [r for r in self.rooms if self.may_use(patient.category, r)]

    def rooms_on_offer(self, patient, day):
        """With time to spare, a patient waits for the least shared of their open rooms."""
        rooms = [r for r in self.rooms if r in self.rooms_of(patient) and self.hours(r, day)[0]]
        notice = self.scenario.any_room_days
        if notice is None or patient.category.urgent or (patient.due - day).days <= notice:
            return rooms
        return [room for room in rooms if self.users(room) == min(map(self.users, rooms))]

    def may_start(self, patient, room, day):
        opened, _, prime = self.hours(room, day)
        allowed = room in self.rooms_of(patient) and on_its_weekday(patient.category, day)
        return allowed and opened > 0 and (prime > 0 or "prime" not in self.rules)

    def free(self, limit, day):
        return self.supply(limit, day) - self.used.get((limit, day), 0)

    def lacks(self, patient, room, start, over=False):
        """Each (day, limit, minutes) by which the course would not fit."""
        held = 0 if patient.category.urgent else 60 * self.scenario.held_hours.get(room, 0)
        for day in self.course_days(patient, room, start):
            opened, anesthesia, _ = self.hours(room, day)
            overtime = over * min(self.scenario.overtime_minutes.get(room, 0), 1440 - opened)
            more = {"hours": overtime - held, "anesthesia": overtime if anesthesia else 0}
            for limit, minutes in self.needs(patient, room, day == start):
                free = self.free(limit, day) + more.get(limit[0], 0)
                if minutes > free + TINY:
                    yield day, limit, minutes - free

    def may_run_over(self, patient, start):
        return (patient.due - start).days <= 6

    def book(self, patient, room, days, since=date.min):
        patient.room, patient.days = room, days
        for day in days:
            if day >= since:
                for limit, minutes in self.needs(patient, room, day == days[0]):
                    self.used[limit, day] += minutes

    def try_to_start(self, patient, day, down=()):
        rooms = self.rooms_on_offer(patient, day)
        rooms = [r for r in rooms if r not in down and self.may_start(patient, r, day)]
        rooms.sort(key=lambda room: (self.users(room), -round(self.free(("hours", room), day), 6)))
        may_run_over = self.scenario.overtime_minutes and self.may_run_over(patient, day)
        for over, room in product((False, True) if may_run_over else (False,), rooms):
            if not any(self.lacks(patient, room, day, over)):
                self.book(patient, room, self.course_days(patient, room, day))
                return True
        return False

    def give_a_date(self, patient, last):
        """The first that fits."""
        first = max(patient.known, patient.ready)
        days = (first + timedelta(offset) for offset in range((last - first).days + 1))
        return any(self.try_to_start(patient, day) for day in days)

    def place(self, patients):
        days = [self.today + timedelta(offset) for offset in range(YEAR)]
        left = sorted(patients, key=lambda patient: patient.turn)
        if self.scenario.booking == "ahead":
            for patient in sorted(left, key=lambda patient: patient.known):
                self.give_a_date(patient, days[-1])
            return
        for day in days:
            left = [p for p in left if max(p.known, p.ready) > day or not self.try_to_start(p, day)]

    def referred_today(self, category):
        return Patient(category, referred=self.today)

    def next_start(self, category):
        """The date and room for one more patient, and how many could start in 28 dates."""
        before, patient = self.used.copy(), self.referred_today(category)
        self.place([patient])
        self.used, room_for = before.copy(), 0
        while self.give_a_date(self.referred_today(category), self.today + timedelta(27)):
            room_for += 1
        self.used = before
        return patient.days[0] if patient.days else None, patient.room, room_for

    def overbooked(self):
        over = {(day, room, name): -self.free((name, room), day) for (name, room), day in self.used}
        return {where: round(minutes, 6) for where, minutes in over.items() if minutes > TINY}
