"""Several types on one stock, with ordering rules and seasons, in plain NumPy. One stage only.

It counts every way in which a period's projects can come, where the engine has closed forms.
"""

import functools
import itertools
import math

import numpy as np

from tests import reference
from tests.reference import chances, mixture, sum_of, support


class Store:
    def __init__(self, scenario, name):
        self.given, self.year = scenario["materials"][name], scenario["periods_per_year"]
        (self.stage,) = self.given["stages"].values()
        self.types = {t: own for t, own in scenario["projects"].items() if name in own["needs"]}
        self.needs = {t: own["needs"][name] for t, own in self.types.items()}
        self.review = self.stage.get("review", 1)
        self.lead = np.convolve(
            chances(self.stage["lead_time"]), np.ones(self.review) / self.review
        )
        self.quantity = {t: chances(need["quantity"]) for t, need in self.needs.items()}
        for method in ("window", "surplus", "ahead", "deliveries"):
            setattr(self, method, functools.cache(getattr(self, method)))

    def counts(self, kind, period):
        arrivals = self.types[kind]["arrivals"]
        parts = arrivals.get("parts", [arrivals])
        start = (period - self.needs[kind]["order_delay"]) % self.year
        return chances(parts[start * len(parts) // self.year])

    def window(self, first, length):
        if not length:
            return np.ones(1)
        each = (reference.compound(self.counts(t, first), q) for t, q in self.quantity.items())
        return functools.reduce(np.convolve, each, self.window((first + 1) % self.year, length - 1))

    def surplus(self, top_up):
        """[period, lots], by running the reviews for very many years."""
        multiple, minimum = self.stage.get("order_multiple", 1), self.stage.get("minimum_order", 0)
        size = top_up + minimum + multiple + 1
        moves = np.zeros((self.year, size, self.year, size))
        for period, left in itertools.product(range(self.year), range(size)):
            for taken, chance in support(self.window(period, self.review)):
                order = 0
                while taken > left and order < max(taken - left + top_up, minimum):
                    order += multiple
                moves[period, left, (period + self.review) % self.year, left - taken + order] += (
                    chance
                )
        lazy = (moves.reshape(self.year * size, -1) + np.eye(self.year * size)) / 2
        for _ in range(30):
            lazy = lazy @ lazy
            lazy /= lazy.sum(axis=1, keepdims=True)
        return (np.tile(np.eye(size)[top_up], self.year) @ lazy).reshape(self.year, size)

    def ahead(self, kind, period):
        """Weighted by the number of the type's projects."""
        cases = []
        for numbers in itertools.product(*(support(self.counts(t, period)) for t in self.types)):
            number = {t: n for t, (n, _) in zip(self.types, numbers, strict=True)}
            weight = number[kind] * math.prod(chance for _, chance in numbers)
            others = [n - (t == kind) for t, n in number.items()]
            for before in itertools.product(*(range(n + 1) for n in others)):
                ways = math.prod(map(math.comb, others, before))
                chance = ways / (sum(others) + 1) / math.comb(sum(others), sum(before))
                laws = map(sum_of, before, self.quantity.values())
                cases.append((weight * chance, functools.reduce(np.convolve, laws)))
        return mixture(cases) if cases else np.zeros(1)

    def rate(self, kind):
        return sum(self.ahead(kind, period).sum() for period in range(self.year))

    def left(self, level, top_up, period, periods, ahead):
        """Each stock that is left after so many periods of demand, with its chance."""
        first = (period - periods) % self.year
        taken, surplus = (
            np.convolve(self.window(first, periods), ahead),
            self.surplus(top_up)[first],
        )
        return level + np.arange(len(surplus))[:, None] - np.arange(len(taken)), np.outer(
            surplus, taken
        )

    def on_hand(self, level, top_up):
        cases = itertools.product(range(self.year), support(self.lead))
        each = (
            (p, *self.left(level, top_up, period, lead + 1, [1])) for period, (lead, p) in cases
        )
        return sum(p * (left.clip(0) * chance).sum() for p, left, chance in each) / self.year

    def deliveries(self, kind, level, top_up, start):
        found = []
        for lots, weight in support(self.quantity[kind]):
            within = np.zeros(len(self.lead) + 1)
            for period, (lead, p) in itertools.product(range(self.year), support(self.lead)):
                ahead = self.ahead(kind, period) / self.rate(kind)
                within[lead + 1 :] += p * ahead.sum()
                for k in range(lead + 1):
                    left, chance = self.left(level, top_up, period, lead - k, ahead)
                    within[k] += p * chance[left >= lots].sum()
            offset, times = self.needs[kind]["order_delay"] - start, np.diff(within, prepend=0)
            late = [(weight * p, lots, offset + time) for time, p in support(times)]
            found += late if lots else [(weight, 0, -math.inf)]
        return found


class Firm:
    def __init__(self, scenario):
        self.stores = {name: Store(scenario, name) for name in scenario["materials"]}
        self.models = {}
        for kind, own in scenario["projects"].items():
            materials = {m: scenario["materials"][m] | need for m, need in own["needs"].items()}
            rate = self.stores[next(iter(materials))].rate(kind)
            keys = {"project": own, "materials": materials, "projects_per_year": rate}
            self.models[kind] = reference.Model(
                scenario | keys | {"arrivals": 1, "accounting": "per_project"}
            )

    def total(self, levels, top_ups=None):
        top_ups = top_ups or dict.fromkeys(levels, 0)
        stores = self.stores.items()
        total = sum(s.stage["holding_cost"] * s.on_hand(levels[m], top_ups[m]) for m, s in stores)
        for kind, model in self.models.items():
            given = {
                m: self.stores[m].deliveries(kind, levels[m], top_ups[m], start)
                for m, start in model.starts.items()
            }
            cases = model.knowledge(given)
            total += model.projects * sum(
                p * model.recursion(known)[0](0, 0)[:3].sum() for p, known in cases
            )
        return total

    def baseline(self):
        stages = {name: store.stage for name, store in self.stores.items()}
        top_ups = {
            m: s.get("current_up_to", s["current"]) - s["current"] for m, s in stages.items()
        }
        return self.total({name: stage["current"] for name, stage in stages.items()}, top_ups)

    def every_plan(self):
        plans = itertools.product(*(store.stage["levels"] for store in self.stores.values()))
        return {plan: self.total(dict(zip(self.stores, plan, strict=True))) for plan in plans}
