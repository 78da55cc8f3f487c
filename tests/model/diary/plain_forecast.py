"""The forecast as its description reads, on SimPy: a process for each stream and each course.

It shares no code with the product, and has random numbers of its own. Within a date, referrals
come at 0.1, the clerk books at 0.2, and patients are treated at 0.3.
"""

import copy
import random
from collections import Counter
from datetime import timedelta

import numpy as np
import simpy

from tests.model.diary.plain_diary import YEAR, Patient, PlainDiary

FIGURES = ("referred", "started", "turned_away", "wait_days", "fractions")


class PlainYear:
    def __init__(self, diary, variety, seed):
        self.diary, self.scenario, self.variety = diary, diary.scenario, variety
        self.luck, self.counts, self.queue = random.Random(seed), Counter(), []
        first = -YEAR if diary.is_empty else 0
        self.down = {t for t in range(first, YEAR) if self.luck.random() < self.scenario.downtime}
        self.env = env = simpy.Environment(first)
        for line, category in enumerate(self.scenario.categories):
            since = first if diary.is_empty else self.scenario.lead_days
            env.process(self.referrals(category, line, since))
        env.process(self.clerk(first))
        for patient in diary.booked + [patient for patient in diary.waiting if patient.days]:
            env.process(self.course(patient, begun=patient.days[0] < diary.today))
        for category, day in diary.loose:
            env.process(self.session(category, day))
        env.run(until=YEAR)

    def at(self, offset, step):
        return self.env.timeout(offset + step - self.env.now)

    def count(self, figure, category, amount=1):
        if self.env.now >= 0:
            self.counts[figure, category.name] += amount

    def referrals(self, category, line, clock):
        """A Poisson process, whose patients are ready on the date when they come."""
        rate = category.expected_per_year * self.scenario.demand / YEAR
        rows = [row for row in self.variety if row.category == category.name]
        while rate:
            clock += self.luck.expovariate(rate)
            offset = int(clock // 1)
            if offset + 0.1 > self.env.now + 0.01:
                yield self.at(offset, 0.1)
            patient = Patient(category, ready=self.diary.today + timedelta(offset), line=line)
            if rows:
                (row,) = self.luck.choices(rows, [row.share for row in rows])
                patient.treatment_days = row.treatment_days
                patient.fraction_minutes = row.fraction_minutes
            self.count("referred", category)
            self.queue.append(patient)

    def clerk(self, first):
        for offset in range(first, YEAR):
            yield self.at(offset, 0.2)
            day, left = self.diary.today + timedelta(offset), []
            for patient in sorted(self.queue, key=lambda p: (p.latest, p.ready, p.line)):
                if offset not in self.down and self.diary.try_to_start(patient, day):
                    self.count("waited", patient.category, (day - patient.ready).days)
                    self.count("random_starts", patient.category)
                    self.env.process(self.course(patient, begun=False, since=day))
                elif day >= patient.latest:
                    self.count("turned_away", patient.category)
                else:
                    left.append(patient)
            self.queue = left

    def course(self, patient, begun, since=None):
        diary, category = self.diary, patient.category
        days = [day for day in patient.days if day >= (since or diary.today)]
        for day in days:  # The list grows with each day that is made up.
            yield self.at(offset := (day - diary.today).days, 0.3)
            if offset in self.down or (begun and self.luck.random() < self.scenario.missed):
                days.append(diary.next_day(category, patient.room, days[-1]))
                for limit, minutes in diary.needs(patient, patient.room, is_first=False):
                    diary.used[limit, days[-1]] += minutes
                continue
            self.count("started", category, not begun)
            self.count("fractions", category, patient.sessions.get(day, category.fractions_per_day))
            begun = True

    def session(self, category, day):
        """An appointment with no patient."""
        yield self.at(offset := (day - self.diary.today).days, 0.3)
        if offset not in self.down and self.luck.random() >= self.scenario.missed:
            self.count("fractions", category)


def plain_forecast(scenario, roster, replications, seed=0):
    """{(figure, category or None): (mean, standard error)}"""
    today = PlainDiary(scenario, roster)
    today.place(today.waiting)
    years = []
    for replication in range(replications):
        diary = copy.copy(today)
        diary.used = today.used.copy()
        years.append(PlainYear(diary, roster.variety, f"{seed} {replication}").counts)

    found, names = {}, [category.name for category in scenario.categories]
    for name, chosen in (*((name, [name]) for name in names), (None, names)):

        def counted(figure, chosen=chosen):
            return np.array([sum(year[figure, each] for each in chosen) for year in years], float)

        for figure in FIGURES:
            is_wait = figure == "wait_days"
            above = counted("waited" if is_wait else figure)
            below = counted("random_starts") if is_wait else np.ones(replications)
            if below.any():
                mean = above.sum() / below.sum()
                spread = (above - mean * below).std(ddof=1) / below.mean()
                found[figure, name] = mean, spread / np.sqrt(replications)
    return found
