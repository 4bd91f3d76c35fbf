"""The model of docs/model.md in plain NumPy, written for clarity. It imports nothing of the engine.

A scenario is the dict of a scenario file. Levels are {material: (units per stage, …)}.
"""

import functools
import itertools
import math

import numpy as np
from scipy import stats

FIGURES = ("waiting_cost", "crashing_cost", "penalty_cost", "on_time_probability")
FIGURES += ("expected_lateness",)
YEAR = {"day": 365, "week": 52, "month": 12}


def chances(given, lot=1):
    """Of 0, 1, 2, … lots, with every value rounded up."""
    if not isinstance(given, dict):
        given = {"kind": "table", "values": [given], "weights": [1]}
    if given["kind"] == "table":
        lots = [math.ceil(round(value / lot, 9)) for value in given["values"]]
        return np.bincount(lots, given["weights"]) / sum(given["weights"])
    law = _scipy_law(**given)
    below = law.cdf(lot * np.arange(math.ceil(law.isf(1e-13) / lot) + 2))
    below = np.append(below[below <= 1 - 1e-12], 1)
    return np.diff(below, prepend=0)


def _scipy_law(kind, mean=1, sd=1, low=0, mode=0, high=1):
    spread = math.log1p((sd / mean) ** 2) if mean else 0
    return {
        "uniform": lambda: stats.randint(low, high + 1),
        "bernoulli": lambda: stats.bernoulli(mean),
        "poisson": lambda: stats.poisson(mean),
        "normal": lambda: stats.norm(mean, sd),
        "gamma": lambda: stats.gamma((mean / sd) ** 2, scale=sd**2 / mean),
        "lognormal": lambda: stats.lognorm(spread**0.5, scale=mean * math.exp(-spread / 2)),
        "negative_binomial": lambda: stats.nbinom(mean**2 / (sd**2 - mean), mean / sd**2),
        "triangular": lambda: stats.triang((mode - low) / (high - low), low, high - low),
    }[kind]()


def support(law):
    return [(value, chance) for value, chance in enumerate(law) if chance > 0]


def mixture(weighted):
    total = np.zeros(max(len(law) for _, law in weighted))
    for weight, law in weighted:
        total[: len(law)] += weight * law
    return total


def sum_of(count, law):
    return functools.reduce(np.convolve, [law] * count, np.ones(1))


def compound(counts, law):
    return mixture([(chance, sum_of(count, law)) for count, chance in support(counts)])


def first_entries(costs, count):
    costs = costs if isinstance(costs, list) else [costs]
    return sum(costs[min(i, len(costs) - 1)] for i in range(count))


class Chain:
    def __init__(self, scenario, name):
        self.given = given = scenario["materials"][name]
        self.lot, self.stages = given.get("lot", 1), list(given["stages"].values())
        self.leads = [chances(stage["lead_time"]) for stage in self.stages]
        if "demand" in given:
            self.demand = chances(given["demand"], self.lot)
            self.rate, self.ahead = 1 - self.demand[0], np.ones(1)
            self.quantity = np.append(0, self.demand[1:]) / self.rate
        else:
            arrivals = chances(scenario["arrivals"])
            self.quantity = chances(given["quantity"], self.lot)
            self.demand = compound(arrivals, self.quantity)
            self.rate = np.arange(len(arrivals)) @ arrivals
            more = np.array([arrivals[j + 1 :].sum() for j in range(len(arrivals))])
            self.ahead = compound(more / self.rate, self.quantity)
        self.periods = functools.cache(lambda count: sum_of(count, self.demand))
        self.service = functools.cache(self._service)
        self.on_hand = functools.cache(self._on_hand)

    def _service(self, levels, quantity):
        """P(X = k), by convolving and cutting from the last stage up."""
        echelons = np.cumsum([round(level / self.lot) for level in levels[::-1]])
        within = np.zeros(sum(len(lead) - 1 for lead in self.leads) + 2)
        for draw in itertools.product(*map(support, self.leads[::-1])):
            reaches, chance = np.cumsum([lead for lead, _ in draw]), math.prod(p for _, p in draw)
            for k in range(len(within)):
                total, counted = np.append(np.zeros(quantity), self.ahead), 0
                for reach, echelon in zip(reaches, echelons, strict=True):
                    if reach >= k:
                        total = np.convolve(total, self.periods(reach - k - counted))[: echelon + 1]
                        counted = reach - k
                within[k] += chance * total.sum()
        return np.diff(within, prepend=0)

    def _on_hand(self, levels):
        backlog, held = np.ones(1), []
        for j, (lead, level) in enumerate(zip(self.leads, levels, strict=True)):
            lots, review = round(level / self.lot), j == len(levels) - 1
            exposed = mixture([(p, self.periods(n + review)) for n, p in support(lead)])
            owed = np.convolve(backlog, exposed)
            held.append(self.lot * np.maximum(lots - np.arange(len(owed)), 0) @ owed)
            backlog = np.append(owed[: lots + 1].sum(), owed[lots + 1 :])
        return held

    def deliveries(self, levels, start):
        """Each (chance, units, delay). A project that needs none has no delay."""
        finishing = chances(self.given.get("finishing", {}).get("lead_time", 0))
        offset = self.given.get("order_delay", 0) + self.given.get("delivery_time", 0) - start
        found = []
        for lots, chance in support(self.quantity):
            times = np.convolve(self.service(levels, lots), finishing)
            found += (
                [(chance * p, lots * self.lot, offset + t) for t, p in support(times)]
                if lots
                else [(chance, 0, -math.inf)]
            )
        return found


class Model:
    def __init__(self, scenario, crashing=True):
        self.scenario, self.project, self.crashing = scenario, scenario["project"], crashing
        self.tasks = list(self.project["tasks"].values())
        self.chains = {name: Chain(scenario, name) for name in scenario["materials"]}
        self.year = scenario.get("periods_per_year", YEAR[scenario.get("period", "week")])
        implied = next(iter(self.chains.values())).rate * self.year
        self.projects = scenario.get("projects_per_year", implied)
        self.starts, now = {}, 0
        for task in self.tasks:
            now += task.get("buffer", 0)
            self.starts |= dict.fromkeys(task.get("materials", []), now)
            now += task["duration"]
        self.slack = self.project.get("due_date", now) - now

    def deliveries(self, levels):
        return {
            name: chain.deliveries(tuple(levels[name]), self.starts[name])
            for name, chain in self.chains.items()
        }

    def waiting(self, name, units, periods):
        if not units:
            return 0
        chain = self.chains[name]
        cost = first_entries(chain.given.get("finishing", {}).get("holding_cost", 0), periods)
        flow = self.scenario.get("accounting", "flow") == "flow"
        return units * cost / self.year * (chain.rate * self.year / self.projects if flow else 1)

    def started(self, task, behind):
        behind -= task.get("buffer", 0)
        return behind if self.project.get("early_start") else max(behind, 0)

    def recursion(self, deliveries):
        """The FIGURES per project from (task, periods behind), and the crashing chosen there."""

        @functools.cache
        def before(i, behind):
            if i < len(self.tasks):
                return meeting(i, 0, self.started(self.tasks[i], behind))
            late = max(behind - self.slack, 0)
            return np.array([0, 0, first_entries(self.project["penalty"], late), late == 0, late])

        @functools.cache
        def meeting(i, j, behind):
            if j == len(self.tasks[i].get("materials", [])):
                return deciding(i, behind)[1]
            name, total = self.tasks[i]["materials"][j], np.zeros(5)
            for chance, units, delay in deliveries[name]:
                total += chance * meeting(i, j + 1, max(behind, delay))
                total[0] += chance * self.waiting(name, units, behind - delay)
            return total

        @functools.cache
        def deciding(i, behind):
            costs = self.tasks[i].get("crash_costs", []) * self.crashing
            outcomes = [
                before(i + 1, behind - z) + np.array([0, sum(costs[:z]), 0, 0, 0])
                for z in range(len(costs) + 1)
            ]
            totals = np.array([outcome[:3].sum() for outcome in outcomes])
            crash = int(np.argmax(totals <= totals.min() * (1 + 1e-12)))
            return crash, outcomes[crash]

        return before, deciding

    def knowledge(self, deliveries):
        """Each thing that the manager may know at the start: its chance, and what can follow."""
        known = {"none": 0, "quantities": 1, "delays": 2}
        depth, cases = known[self.scenario.get("information", "quantities")], []
        for rows in deliveries.values():
            groups = {}
            for row in rows:
                groups.setdefault(row[1 : 1 + depth], []).append(row)
            totals = [(sum(row[0] for row in group), group) for group in groups.values()]
            cases.append([(t, [(p / t, *rest) for p, *rest in group]) for t, group in totals])
        for case in itertools.product(*cases):
            given = {name: rows for name, (_, rows) in zip(deliveries, case, strict=True)}
            yield math.prod(chance for chance, _ in case), given

    def figures(self, levels, deliveries=None):
        cases = self.knowledge(deliveries or self.deliveries(levels))
        mean = sum(chance * self.recursion(given)[0](0, 0) for chance, given in cases)
        mean[:3] *= self.projects
        holding = sum(
            stage.get("holding_cost", 0) * held
            for name, chain in self.chains.items()
            for stage, held in zip(chain.stages, chain.on_hand(tuple(levels[name])), strict=True)
        )
        found = dict(zip(FIGURES, mean, strict=True))
        return found | {"holding_cost": holding, "total_cost": holding + mean[:3].sum()}

    def current(self):
        return {n: [s.get("current", 0) for s in c.stages] for n, c in self.chains.items()}

    def every_plan(self, most_lots=0):
        """Each (levels, figures). An `auto` stage tries up to `most_lots`."""
        options = []
        for chain in self.chains.values():
            ladder = [chain.lot * lots for lots in range(most_lots + 1)]
            options.append(itertools.product(*(s.get("levels", ladder) for s in chain.stages)))
        plans = (dict(zip(self.chains, plan, strict=True)) for plan in itertools.product(*options))
        return [(plan, self.figures(plan)) for plan in plans]


def cheapest(plans):
    """The least stock among totals within 1e-9."""
    least = min(figures["total_cost"] for _, figures in plans)
    ties = [p for p in plans if p[1]["total_cost"] <= least + 1e-9 * max(least, 1)]
    return min(ties, key=lambda plan: stock_of(plan[0]))


def stock_of(levels):
    return sum(map(sum, levels.values()))
