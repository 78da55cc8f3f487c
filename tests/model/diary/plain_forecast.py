"""The forecast as its description reads, on SimPy: a process for the clerk and for each course.

It shares no code with the product, but gets the same draws, and so must count exactly the same.
Within a date, the clerk books at 0.2, and patients are treated at 0.3.
"""

import copy
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import timedelta
from itertools import takewhile

import numpy as np
import simpy

from protoncap.model.diary.draws import Sampler
from protoncap.model.diary.instance import prepare
from protoncap.model.diary.streams import NEVER
from tests.model.diary.plain_diary import TINY, YEAR, Patient, PlainDiary


@dataclass
class Fate:
    """One replication's draws in plain terms."""

    referrals: list
    """Each (patient, the treatment days that they miss)."""
    down: dict
    """The rooms, by date."""
    missed: dict
    """Likewise for today's courses, by their line."""


def fates(scenario, roster, replications, seed=0):
    instance = prepare(scenario, roster)
    books, (patients, lost, *_) = instance.books, Sampler(instance, seed).draw(range(replications))
    kinds, first_misses = list(books.kind_numbers), iter(lost.first_miss)

    def misses():
        return set(takewhile(lambda day: day != NEVER, lost.misses[next(first_misses) :]))

    for run in range(replications):
        fate = Fate([], defaultdict(set), {key: misses() for key in instance.known_key})
        for patient in range(*lost.first_patient[run : run + 2]):
            line, days, minutes, _ = kinds[patients.kind[patient]]
            on, category = books.date(patients.known[patient]), scenario.categories[line]
            referred = Patient(category, days, minutes, line=line, referred=on, known=on)
            fate.referrals.append((referred, misses()))
        for room, day in np.argwhere(lost.down[run]):
            fate.down[books.date(day)].add(scenario.gantries[room].name)
        yield fate


class PlainYear:
    def __init__(self, diary, fate):
        self.diary, self.scenario, self.fate = diary, diary.scenario, fate
        self.counts, self.by_month = Counter(), Counter()
        self.after = diary.today + timedelta(YEAR)
        self.env = env = simpy.Environment(-YEAR if diary.is_empty else 0)
        env.process(self.clerk())
        for patient in diary.booked + diary.waiting:
            if patient.days and patient.days[-1] >= diary.today:
                begun, missed = patient.days[0] < diary.today, fate.missed[patient.line]
                env.process(self.course(patient, missed, begun, since=diary.today))
        for session in diary.loose:
            env.process(self.session(*session))
        for patient in diary.waiting:
            self.settle(patient, "listed_late")
        env.run(until=YEAR)
        self.note_overtime()

    def at(self, day, step):
        return self.env.timeout((day - self.diary.today).days + step - self.env.now)

    def count(self, figure, category, day, amount=1):
        if self.diary.today <= day < self.after:
            self.counts[figure, category.name] += amount
            self.by_month[figure, day.year, day.month] += amount

    def settle(self, patient, late="late"):
        """For one who has a start, or who still waits at the end."""
        start, category = patient.days[0] if patient.days else self.after, patient.category
        day = patient.referred if late == "late" else self.diary.today
        days_late = max((start - patient.due).days, 0)
        self.count(late, category, day, days_late > 0)
        self.count("shortfall", category, day, days_late / max(category.max_wait_days, 1))
        self.count("in_time", category, day, late == "late" and not days_late)

    def clerk(self):
        diary, queue, coming = self.diary, [], defaultdict(list)
        for patient, missed in self.fate.referrals:
            coming[patient.referred].append((patient, missed))
        for day in (diary.today + timedelta(offset) for offset in range(self.env.now, YEAR)):
            yield self.at(day, 0.2)
            for patient, _ in coming[day]:
                self.count("referred", patient.category, day)
            queue, turns = [], sorted(queue + coming[day], key=lambda each: each[0].turn)
            for patient, missed in turns:
                category = patient.category
                last = patient.due + timedelta(category.gives_up_days)
                if self.scenario.booking == "ahead":
                    diary.give_a_date(patient, last)
                elif patient.ready <= day:
                    diary.try_to_start(patient, day, self.fate.down[day])
                if patient.days:
                    start = patient.days[0]
                    self.count("days_waited", category, start, (start - patient.referred).days)
                    self.count("given_a_start", category, start)
                    self.settle(patient)
                    self.env.process(self.course(patient, missed, begun=False, since=day))
                elif self.scenario.booking == "ahead" or day >= last:
                    self.count("turned_away", category, day)
                    lost = 1 + category.gives_up_days / max(category.max_wait_days, 1)
                    self.count("shortfall", category, patient.referred, lost)
                else:
                    queue.append((patient, missed))
        for patient, _ in queue:
            self.settle(patient)

    def course(self, patient, missed, begun, since):
        diary, category = self.diary, patient.category
        days = [day for day in patient.days if day >= since]
        for step, day in enumerate(days):  # The list grows with each day that is made up.
            yield self.at(day, 0.3)
            room = patient.rooms_by_day.get(day, patient.room)
            if room in self.fate.down[day] or (begun and step in missed):
                days.append(diary.next_day(category, patient.room, days[-1]))
                for limit, minutes in diary.needs(patient, patient.room, is_first=False):
                    diary.used[limit, days[-1]] += minutes
                continue
            self.count("started", category, day, not begun)
            fractions = patient.sessions.get(day, category.fractions_per_day)
            self.count("fractions", category, day, fractions)
            begun = True

    def session(self, category, day, room, line):
        """An appointment with no patient."""
        yield self.at(day, 0.3)
        if room not in self.fate.down[day] and 0 not in self.fate.missed[line]:
            self.count("fractions", category, day)

    def note_overtime(self):
        for (name, room), day in list(self.diary.used):
            is_counted = self.diary.today <= day < self.after and room not in self.fate.down[day]
            if is_counted and (over := -self.diary.free((name, room), day)) > TINY:
                self.counts["overtime", name] += over / 60


def plain_years(scenario, roster, drawn):
    """One for each of the `fates`."""
    today = PlainDiary(scenario, roster)
    today.place(today.waiting)
    for fate in drawn:
        diary = copy.copy(today)
        diary.used = today.used.copy()
        yield PlainYear(diary, fate)
