"""A plan of better starts, judged as its description reads, on the paper diary.

It shares only the input records with the product.
"""

from collections import Counter
from datetime import timedelta
from itertools import product

from tests.model.diary.plain_diary import TINY, PlainDiary


class PlainList:
    """A plan is a dictionary from each of `patients` to a (date, room)."""

    def __init__(self, scenario, roster):
        self.scenario, self.diary = scenario, PlainDiary(scenario, roster)
        self.diary.place(self.diary.waiting)
        self.placed = [patient for patient in self.diary.waiting if patient.days]
        self.patients = [patient for patient in self.placed if patient.known <= roster.run_date]
        self.in_turn = {patient: (patient.days[0], patient.room) for patient in self.patients}
        self._loads = {}
        self.used_in_turn = self.load(self.in_turn)

    def load(self, plan):
        """Minutes by (limit, date). The limit "held" counts those who are not urgent."""
        total = Counter()
        for patient, (start, room) in plan.items():
            if (key := (patient, start, room)) not in self._loads:
                self._loads[key] = own = Counter()
                for day in self.diary.course_days(patient, room, start):
                    for limit, minutes in self.diary.needs(patient, room, day == start):
                        own[limit, day] += minutes
                        if limit[0] == "hours" and not patient.category.urgent:
                            own[("held", room), day] += minutes
            total.update(self._loads[key])
        return total

    def left_by_the_rest(self, limit, day):
        return self.diary.free(limit, day) + self.used_in_turn[limit, day]

    def most(self, limit, day, name):
        kind, room = limit
        overtime = 0
        if kind in ("hours", "held", "anesthesia"):
            opened, anesthesia, _ = self.diary.hours(room, day)
            overtime = self.scenario.overtime_minutes.get(room, 0)
            if name == "overtime":
                overtime = max(overtime, self.scenario.most_overtime_minutes)
            overtime = min(overtime, 1440 - opened) * bool(anesthesia or kind != "anesthesia")
        if kind == "held":
            left = self.left_by_the_rest(("hours", room), day)
            left -= 60 * self.scenario.held_hours.get(room, 0)
        else:
            left = self.left_by_the_rest(limit, day)
        return max(left + overtime, self.used_in_turn[limit, day])

    def fits(self, plan, name):
        return all(used <= self.most(*at, name) + 10 * TINY for at, used in self.load(plan).items())

    def starts(self, patient):
        first = max(patient.ready, self.diary.today)
        last = max(patient.due, self.in_turn[patient][0])
        days = (first + timedelta(offset) for offset in range((last - first).days + 1))
        pairs = product(days, self.diary.rooms)
        return [(day, room) for day, room in pairs if self.diary.may_start(patient, room, day)]

    def days_late(self, plan):
        starts = {patient: plan.get(patient, patient.days)[0] for patient in self.placed}
        return {patient: max((day - patient.due).days, 0) for patient, day in starts.items()}

    def harm(self, plan):
        days = Counter(self.days_late(plan))
        for patient, (start, _) in plan.items():
            days[patient] += max((start - self.in_turn[patient][0]).days, 0) / 4
        return sum(days[patient] / (patient.category.max_wait_days or 1) for patient in days)

    def overtime(self, plan):
        """Minutes by (date, room, kind of hour)."""
        beyond = {
            (day, room, kind): used - max(self.left_by_the_rest((kind, room), day), 0)
            for ((kind, room), day), used in self.load(plan).items()
            if kind in ("hours", "anesthesia")
        }
        return {where: minutes for where, minutes in beyond.items() if minutes > TINY}

    def aims(self, plan):
        changes = sum(plan[patient] != self.in_turn[patient] for patient in plan)
        return round(self.harm(plan), 6), changes, round(sum(self.overtime(plan).values()), 3)

    def every_plan(self, name, plan=None):
        plan = plan or {}
        if len(plan) == len(self.patients):
            yield plan
            return
        patient = self.patients[len(plan)]
        for start in self.starts(patient):
            if self.fits(longer := {**plan, patient: start}, name):
                yield from self.every_plan(name, longer)

    def checked(self, found):
        """The plan that the product's finding describes, once all that it says has been checked."""
        by_line, plan = {patient.line: patient for patient in self.patients}, dict(self.in_turn)
        for change in found.changes:
            patient = by_line.pop(change.line)
            plan[patient] = (change.start, change.gantry)
            assert (change.was_start, change.was_gantry) == self.in_turn[patient] != plan[patient]
            assert plan[patient] in self.starts(patient)
            assert change.category == patient.category.name
            assert change.days_late == max((change.start - patient.due).days, 0)
            assert change.was_days_late == max((change.was_start - patient.due).days, 0)
        assert self.fits(plan, found.name)
        assert abs(found.harm - self.harm(plan)) < 1e-5
        late = [days for days in self.days_late(plan).values() if days]
        assert (found.late, found.days_late) == (len(late), sum(late))
        beyond = Counter(self.overtime(plan))
        for day, room, minutes, anesthesia, _ in found.overtime:
            beyond.subtract({(day, room, "hours"): minutes, (day, room, "anesthesia"): anesthesia})
        assert all(abs(difference) < 1e-4 for difference in beyond.values())
        return plan
