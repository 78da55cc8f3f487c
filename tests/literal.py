"""The model as its equations read: every y and δ kept, nothing folded, plain loops throughout.

It shares only the input records with the product, so tests can check one against the other.
The benchmarks use it as their baseline.
"""

import math
from collections import defaultdict
from datetime import timedelta
from itertools import count, islice, product

import highspy
import numpy as np
from scipy.sparse import coo_array

FIGURES = ("hours", "anesthesia_hours", "prime_hours")


def minutes_on(scenario, gantry, day):
    """Open, anesthesia and prime minutes."""
    hours = {name: getattr(gantry.week[day.weekday()], name) for name in FIGURES}
    entries = [entry for entry in scenario.calendar if entry.first <= day <= entry.last]
    for_all = [entry for entry in entries if entry.gantries is None]
    for_this = [entry for entry in entries if gantry.name in (entry.gantries or ())]
    for entry, name in product(for_all + for_this, FIGURES):
        if getattr(entry, name) is not None:
            most = hours[name] if entry.unplanned else 24
            hours[name] = min(getattr(entry, name), most)
    room, anesthesia, prime = hours.values()
    if room > 0:
        room += scenario.extra_hours.get(gantry.name, 0)
        anesthesia += scenario.extra_anesthesia_hours.get(gantry.name, 0)
    if prime > 0:
        prime += scenario.extra_prime_hours.get(gantry.name, 0)
    else:
        prime = scenario.other_days_prime_hours.get(gantry.name, 0)
    room = min(max(room, 0), 24)
    return [60 * min(max(figure, 0), room) for figure in (room, anesthesia, prime)]


def horizon(scenario):
    """The dates, their minutes as [figure][t][g], and the years that they cover."""

    def is_open(day):
        return any(minutes_on(scenario, gantry, day)[0] > 0 for gantry in scenario.gantries)

    def dates():
        return (scenario.start + timedelta(offset) for offset in count())

    days = list(islice(filter(is_open, dates()), scenario.days))
    minutes = [[minutes_on(scenario, gantry, day) for gantry in scenario.gantries] for day in days]
    years = scenario.days / sum(map(is_open, islice(dates(), 364)))
    return days, np.transpose(minutes, (2, 0, 1)), years


class Literal:
    """Sums are lists of (coefficient, column). With `substitute`, y is h and gets no column."""

    def __init__(self, scenario, substitute=False):
        self.bounds, self.row_bounds, self.entries = [], [], []
        self.scenario, self.categories = scenario, scenario.categories
        self.dates, (self.C, self.A, self.P), self.years = horizon(scenario)
        self.T, self.G = range(scenario.days), range(len(scenario.gantries))
        self.K = range(len(self.categories))
        self.slots = [(t, g) for t in self.T for g in self.G if self.C[t, g] > 0]

        self.variables(substitute)
        self.objectives()
        for t, g in self.slots:
            self.row(self.minutes(t, g, self.K), upper=self.C[t, g])
        for rule in sorted(scenario.rules - {"specialization"}):
            getattr(self, rule)()

    def column(self, lower=0, upper=math.inf):
        self.bounds.append((lower, upper))
        return len(self.bounds) - 1

    def row(self, terms, lower=-math.inf, upper=math.inf):
        self.entries += [(len(self.row_bounds), column, value) for value, column in terms if value]
        self.row_bounds.append((lower, upper))

    def barred(self, k, g):
        return "specialization" in self.scenario.rules and not self.categories[k].allows(
            self.scenario.gantries[g].name
        )

    def is_weekday(self, t, k):
        weekdays = self.categories[k].weekdays
        return weekdays is None or self.dates[t].weekday() in weekdays

    def c(self, k, g):
        category = self.categories[k]
        by_gantry = dict(category.minutes_by_gantry)
        return by_gantry.get(self.scenario.gantries[g].name, category.fraction_minutes)

    def course(self, t, k, g):
        """Its days, found by walking date by date round the horizon's whole weeks."""
        span = (self.dates[-1] - self.dates[0]).days
        cycle = next(length for length in count(7, 7) if length > span)
        open_days = {
            (self.dates[u] - self.dates[0]).days: u
            for u in self.T
            if self.C[u, g] > 0 and self.is_weekday(u, k)
        }
        offset = (self.dates[t] - self.dates[0]).days
        for _ in range(self.categories[k].treatment_days):
            while offset % cycle not in open_days:
                offset += 1
            yield open_days[offset % cycle]
            offset += self.categories[k].days_apart

    def variables(self, substitute):
        switching = self.scenario.switching
        self.x, self.y = {}, {}
        h = {(t, k, g): [] for (t, g), k in product(self.slots, self.K)}
        for (t, g), k in product(self.slots, self.K):
            no_start = self.barred(k, g) or ("prime" in self.scenario.rules and self.P[t, g] == 0)
            no_start = no_start or not self.is_weekday(t, k)
            self.x[t, k, g] = [] if no_start else [(1, self.column())]
            for u in [] if no_start else self.course(t, k, g):
                h[u, k, g] += self.x[t, k, g]
        if substitute and switching == "no":
            self.y = h
            return
        for t, k, g in h:
            barred = self.barred(k, g) and switching != "anywhere"
            self.y[t, k, g] = [] if barred else [(1, self.column())]
            other = h if switching == "no" else self.x
            upper = 0 if switching == "no" else math.inf
            self.row(self.y[t, k, g] + times(-1, other[t, k, g]), 0, upper)
        if switching != "no":
            for t, k in product(self.T, self.K):
                here = [(t, k, g) for g in self.G if self.C[t, g] > 0]
                self.row([term for i in here for term in self.y[i] + times(-1, h[i])], 0, 0)

    def objectives(self):
        self.N = [self.column() for _ in self.K]
        self.fractions = [
            (c.treatment_days * c.fractions_per_day, n)
            for c, n in zip(self.categories, self.N, strict=True)
        ]
        self.deviation = []
        for k, share in enumerate(self.scenario.shares):
            starts = [term for t, g in self.slots for term in self.x[t, k, g]]
            self.row([*starts, (-1, self.N[k])], 0, 0)
            over, under = self.column(), self.column()
            target = [(-share, n) for n in self.N]
            self.row([(1, self.N[k]), *target, (-1, over), (1, under)], 0, 0)
            self.deviation += [(1, over), (1, under)]
        self.budget_row = len(self.row_bounds)
        self.row(self.deviation)

    def minutes(self, t, g, chosen, once=False):
        terms = []
        for k in chosen:
            c = self.categories[k]
            terms += times(c.setup_minutes, self.x[t, k, g])
            terms += times(self.c(k, g) * (1 if once else c.fractions_per_day), self.y[t, k, g])
        return terms

    def anesthesia(self):
        chosen = [k for k in self.K if self.categories[k].anesthesia]
        for t, g in self.slots:
            self.row(self.minutes(t, g, chosen), upper=self.A[t, g])
            if self.scenario.reserve_anesthesia:
                others = [k for k in self.K if k not in chosen]
                self.row(self.minutes(t, g, others), upper=self.C[t, g] - self.A[t, g])

    def bid(self):
        chosen = [k for k in self.K if self.categories[k].fractions_per_day == 2]
        for t, g in self.slots:
            longest = max((self.c(k, g) for k in chosen), default=0)
            limit = max(0, self.C[t, g] - 60 * self.scenario.bid_gap_hours - longest)
            self.row(self.minutes(t, g, chosen, once=True), upper=limit)

    def prime(self):
        exchange, moved = self.scenario.exchange, defaultdict(list)
        for t, g in self.slots:
            terms = []
            for k, c in enumerate(self.categories):
                terms += times(c.setup_minutes + self.c(k, g), self.x[t, k, g])
            if exchange != "no" and self.P[t, g] > 0:
                delta = self.column(-self.P[t, g], self.C[t, g] - self.P[t, g])
                moved[t if exchange == "day" else None].append((1, delta))
                terms.append((-1, delta))
            self.row(terms, upper=self.P[t, g])
        for terms in moved.values():
            self.row(terms, 0, 0)

    def referrals(self):
        for c, n in zip(self.categories, self.N, strict=True):
            most = math.inf if c.max_per_year is None else c.max_per_year
            self.row([(1, n)], (c.min_per_year or 0) * self.years, most * self.years)

    def beam(self):
        hours = 24 if self.scenario.beam_hours is None else self.scenario.beam_hours
        for t in self.T:
            terms = []
            for g, (k, c) in product(self.G, enumerate(self.categories)):
                terms += times(c.beam_minutes * c.fractions_per_day, self.y.get((t, k, g), []))
            self.row(terms, upper=min(self.C[t].max(), 60 * hours))

    def matrix(self):
        rows, columns, values = zip(*self.entries, strict=True)
        shape = (len(self.row_bounds), len(self.bounds))
        return coo_array((np.array(values, float), (rows, columns)), shape).tocsc()

    def vector(self, terms):
        vector = np.zeros(len(self.bounds))
        for value, column in terms:
            vector[column] += value
        return vector


def times(factor, terms):
    return [(factor * value, column) for value, column in terms]


class OnHighs:
    def __init__(self, model):
        self.model = model
        self.fractions, self.deviation = map(model.vector, (model.fractions, model.deviation))
        matrix, lp = model.matrix(), highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_ = 0 * self.fractions
        lp.col_lower_, lp.col_upper_ = np.array(model.bounds, float).T
        lp.row_lower_, lp.row_upper_ = np.array(model.row_bounds, float).T
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.passModel(lp)

    def solve(self, gain, price, budget=math.inf):
        """(deviation, fractions) with the most gain · fractions − price · deviation, or None."""
        highs, cost = self.highs, price * self.deviation - gain * self.fractions
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        highs.changeRowBounds(self.model.budget_row, -math.inf, budget)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        values = np.array(highs.getSolution().col_value)
        return values @ self.deviation, values @ self.fractions

    def fractions_within(self, budget):
        return self.solve(1, 0, budget + 1e-9 * (1 + budget))[1]
