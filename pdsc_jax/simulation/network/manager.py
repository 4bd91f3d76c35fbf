"""Someone who runs a network: learns when materials will come, and plans again."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.model.derived import running_total
from pdsc_jax.scenario.model.network import SLIVER, Network, rounded_down, rounded_up
from pdsc_jax.simulation.network.crashing import Crashing
from pdsc_jax.simulation.network.progress import Calendar, Dates, Progress

_EQUAL = 1e-9  # costs this close, relatively, are the same
_MOST_REMEMBERED = 5_000_000  # arrivals, over all the combinations

Arrivals = tuple[int, ...]  # of each material; 0 where it holds nothing back


class Intent(NamedTuple):
    progress: Progress
    dates: Dates
    lateness: int  # that the crashing was chosen for


class Manager:
    """With `foresight` every delay is known at the start. Otherwise each is learnt when its
    material is first needed, and until then the material is taken to hold nothing back.
    """

    def __init__(
        self,
        network: Network,
        due: int,
        penalty: Array,
        early_start: bool,
        foresight: bool,
        heartbeat: Callable[[float], None] = lambda _: None,
    ) -> None:
        self._network, self._due, self._penalty = network, due, penalty
        self._foresight, self._heartbeat = foresight, heartbeat
        self._calendar, self._crashing = Calendar(network), Crashing(network)
        self._users = list(network.users.values())
        self._needed = np.array([network.need_date(name) for name in network.users])
        earliest = network.not_before if early_start else network.starts
        self._soonest = np.array([earliest[tasks].min() for tasks in self._users])
        nothing = np.zeros(len(earliest), bool), np.zeros(len(network.savings.task))
        self._opening = self._planned(Progress(nothing[0], earliest, nothing[1]))
        self._remembered: dict[Arrivals, tuple[float, int]] = {}
        self._projects_per_case = 1.0
        # The last date at which each material can come with no change to the opening's outcome.
        late = self._lateness(self._opening.dates.end)
        left = network.to_end(network.durations - network.crashed(self._opening.progress.saved))
        self._latest = [due + late - left[tasks].max() for tasks in self._users]

    @property
    def work(self) -> float:
        """So far, in about microseconds. It is a count, and so the same in every run."""
        return self._calendar.work + self._crashing.work

    def outcomes(self, delays: Mapping[str, Array]) -> tuple[Array, Array]:
        """Each project's crashing cost and lateness. A material that it does not need has −∞."""
        cases, _, which, _ = self.cases(delays)
        self._projects_per_case = len(which) / max(len(cases), 1)
        crashing, lateness = self.settled(cases)
        return crashing[which], lateness[which]

    def cases(self, delays: Mapping[str, Array]) -> tuple[Array, Array, Array, Array]:
        """The distinct Arrivals, the first project of each, every project's, and their counts."""
        size = max(map(len, delays.values()), default=1)
        dates = np.zeros((size, len(self._users) + 1), np.int32)  # no row may be empty
        for m, name in enumerate(self._network.users):
            date = np.add(delays[name], self._needed[m])
            dates[:, m] = np.where(date > self._soonest[m], date, 0)
        dates[~self.overruns(dates[:, :-1]).any(axis=1)] = 0
        rows = dates.view(f"V{dates.shape[1] * dates.itemsize}").ravel()
        _, first, which, counts = np.unique(rows, True, True, True)
        return dates[first, :-1], first, which, counts

    def overruns(self, cases: Array) -> Array:
        """[case, material]: how much later it alone would end the project, if nobody reacted."""
        over = np.where(cases != 0, cases - self._latest, 0)
        return np.where(over > SLIVER, over, 0)

    def settled(self, cases: Array) -> tuple[Array, Array]:
        """The crashing cost and lateness of each row of Arrivals."""
        wanted: list[Arrivals] = list(map(tuple, cases.tolist()))
        if len(self._remembered) * len(self._users) > _MOST_REMEMBERED:
            self._remembered.clear()
        new = [arrivals for arrivals in wanted if arrivals not in self._remembered]
        self._heartbeat((len(wanted) - len(new)) * self._projects_per_case)
        if new:
            self._follow(self._opening, new, list(range(len(self._users))))
        found = np.array([self._remembered[arrivals] for arrivals in wanted]).reshape(-1, 2)
        return found[:, 0], found[:, 1].astype(int)

    def knowing(self, delays: Mapping[str, int]) -> tuple[Intent, Dates]:
        """The plan for a project whose delays are known at its start, and its dates uncrashed."""
        progress = self._opening.progress
        earliest = progress.earliest.copy()
        for name, delay in delays.items():
            tasks = self._network.users[name]
            earliest[tasks] = np.maximum(earliest[tasks], self._network.need_date(name) + delay)
        idle = Progress(progress.started, earliest, np.zeros_like(progress.saved))
        return self._planned(idle), self._calendar.dates(idle)

    def _follow(self, intent: Intent, projects: list[Arrivals], unknown: list[int]) -> None:
        """Projects go together for as long as they have seen the same."""
        if not unknown:
            cost = float(self._network.savings.cost @ intent.progress.saved)
            self._remembered |= dict.fromkeys(projects, (cost, self._lateness(intent.dates.end)))
            self._heartbeat(len(projects) * self._projects_per_case)
            return
        now, learnt = self._next_news(intent, unknown)
        alike: dict[Arrivals, list[Arrivals]] = defaultdict(list)
        for arrivals in projects:
            alike[tuple(arrivals[material] for material in learnt)].append(arrivals)
        rest = [material for material in unknown if material not in learnt]
        for news, group in alike.items():
            self._follow(self._after(intent, now, zip(learnt, news, strict=True)), group, rest)

    def _next_news(self, intent: Intent, unknown: list[int]) -> tuple[float, list[int]]:
        """When the next materials are first needed, and which they are."""
        if self._foresight:
            return 0, unknown
        times = self._needed[unknown].astype(float)
        for i in np.flatnonzero(self._soonest[unknown] < times):  # if ahead, it is needed sooner
            times[i] = min(times[i], intent.dates.starts[self._users[unknown[i]]].min())
        now = times.min()
        return now, [unknown[i] for i in np.flatnonzero(times <= now + SLIVER)]

    def _after(self, intent: Intent, now: float, news: Iterator[tuple[int, int]]) -> Intent:
        """The crashing stays as it was meant unless the project would end later than it was to."""
        if not (late := [(material, date) for material, date in news if date]):
            return intent
        self._heartbeat(0)
        starts = intent.dates.starts
        started = starts < now - SLIVER
        earliest = np.where(started, starts, np.maximum(intent.progress.earliest, now))
        for material, date in late:
            tasks = self._users[material]
            earliest[tasks] = np.maximum(earliest[tasks], date)
        progress = Progress(started, earliest, intent.progress.saved)
        dates = self._calendar.dates(progress) if (earliest > starts).any() else intent.dates
        if dates.end <= self._due + intent.lateness + SLIVER:
            return Intent(progress, dates, intent.lateness)
        return self._planned(progress)

    def _planned(self, progress: Progress) -> Intent:
        """The least crashing plus penalty from here on. Of equal choices, the one to end latest."""
        costs = self._network.savings.cost
        spent = progress.started[self._network.savings.task]
        idle = progress._replace(saved=np.where(spent, progress.saved, 0))
        dates = self._calendar.dates(idle)
        most = self._lateness(dates.end)
        if not most or spent.all():
            return Intent(idle, dates, most)
        self._crashing.begin(progress)
        penalties = running_total(self._penalty, np.arange(most + 1))
        best, least = (idle.saved, most), costs @ idle.saved + penalties[most]
        for saved, lateness in self._choices(most):
            if (total := costs @ saved + penalties[lateness]) < least - _EQUAL * max(least, 1):
                best, least = (saved, lateness), total
            if costs @ saved >= least:  # ending sooner costs more still
                break
        progress = progress._replace(saved=best[0])
        return Intent(progress, self._calendar.dates(progress), best[1])

    def _choices(self, most: int) -> Iterator[tuple[Array, int]]:
        """The savings for each lateness that could be best, from the latest down.

        Crashing is convex in the lateness. So where the penalty is the same for every period, the
        best whole lateness is next to the best fractional one.
        """
        entries = self._penalty[:most, 0]
        steps = [0, *(np.flatnonzero(np.diff(entries)) + 1).tolist(), most]
        for soonest, latest in zip(steps[-2::-1], steps[:0:-1], strict=True):
            found = self._crashing.cheapest(
                self._due + soonest, self._due + latest, entries[soonest]
            )
            if found is None:
                return
            late = found[1] - self._due
            above, below = int(rounded_up(late)), int(rounded_down(late))
            if above == below:
                yield found[0], above
                continue
            for lateness in (above, below):
                date = self._due + lateness
                if lateness < most and (found := self._crashing.cheapest(date, date)):
                    yield found[0], lateness

    def _lateness(self, end: float) -> int:
        return max(int(rounded_up(end)) - self._due, 0)
