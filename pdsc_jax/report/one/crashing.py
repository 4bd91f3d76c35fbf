"""The crashing policy of a sequence, as a few thresholds for each task."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pdsc_jax.report.charts import Section
from pdsc_jax.report.source import Row, Source
from pdsc_jax.report.words import chance, number, periods

MEANING = "To crash a task is to pay to shorten it, with overtime or a second crew."
MOST_RULES = 5  # that are not folded away
_MOST_STRETCHES = 4


class Stretch(NamedTuple):
    """From `first` to `last` periods behind, the crashing starts at `crash` and rises by `step`."""

    first: int
    last: int
    crash: int
    step: int  # 0 or 1


def section(source: Source) -> Section:
    by_task: dict[str, list[Row]] = defaultdict(list)
    for row in source.rows("policy"):
        by_task[row["task"]].append(row)
    if not by_task:
        return Section("")
    tasks = source.columns.value("project", "tasks")
    shares = {  # in the order in which the tasks come
        task: sum(row["probability"] for row in by_task[task] if row["crash"])
        for task in tasks
        if any(row["crash"] for row in by_task.get(task, ()))
    }
    unlisted = [task for task in tasks if task not in by_task]
    if not shares and not unlisted:
        can = any(keys["crash_costs"] for keys in tasks.values())
        reason = "it never saves more than it costs" if can else "no task has crash_costs"
        return Section(
            "When to crash", [f"{MEANING} The plan never does, as {reason}."], text_alone=True
        )
    rules = {
        task: f"{source.labels.task(task)}: {rule(by_task[task], source.period)} "
        f"That happens in {chance(min(share, 1))} of projects."
        for task, share in shares.items()
    }
    usual = sorted(shares, key=lambda task: -shares[task])[:MOST_RULES]
    rare = [text for task, text in rules.items() if task not in usual]
    others = (
        f"The rules of {len(unlisted):,} task(s) are too long to list."
        if unlisted
        else "Other tasks are never crashed." * (len(shares) < len(tasks))
    )
    return Section(
        "When to crash",
        [
            f"{MEANING} Decide once the task's materials are in, by how far behind plan it "
            f"starts. {others}"
        ],
        text_alone=True,
        points=[text for task, text in rules.items() if task in usual],
        detail=[Section(f"{len(rare):,} more that are crashed less often", points=rare)],
    )


def rule(rows: list[Row], period: str) -> str:
    """Of one task that is sometimes crashed."""
    choices: dict[int, set[int]] = defaultdict(set)
    for row in sorted(rows, key=lambda row: row["behind"]):
        choices[row["behind"]].add(row["crash"])
    start = min(behind for behind, crashes in choices.items() if any(crashes))
    most = periods(max(map(max, choices.values())), period)
    once = _from(start, min(choices), period)
    if any(len(crashes) > 1 for crashes in choices.values()):
        return (
            f"It may pay to crash it, by up to {most}, if it starts {once}. "
            "How much depends on what you know of later materials; the policy table has each case."
        )
    crash = {behind: min(crashes) for behind, crashes in choices.items() if behind >= start}
    parts = list(_stretches(crash))
    if len(parts) > _MOST_STRETCHES:
        return f"Crash it by up to {most}, as the policy table says, if it starts {once}."
    first, *rest = parts
    if not rest or (
        len(rest) == 1
        and (first.step, rest[0].step) == (1, 0)
        and rest[0].crash == crash[first.last]
    ):
        more = f", and by one more for each further {period} behind, up to {most}" * first.step
        least = f"crash it by {periods(first.crash, period)}"
        if start == min(choices):
            anyway = f"Even if it starts {_state(start, period)}, {least}{more}."
            return anyway if more else f"Always {least}."
        return f"If it starts {once}, {least}{more}."
    said = [_in_words(part, part is parts[-1], period) for part in parts]
    return " ".join(f"If it starts {case}." for case in said)


def _stretches(crash: dict[int, int]) -> Iterator[Stretch]:
    behind = list(crash)
    while behind:
        first, length = behind[0], 1
        step = int(crash.get(first + 1) == crash[first] + 1 and crash[first] > 0)
        while crash.get(first + length) == crash[first] + step * length:
            length += 1
        yield Stretch(first, first + length - 1, crash[first], step)
        behind = behind[length:]


def _in_words(part: Stretch, is_last: bool, period: str) -> str:
    if is_last and not part.step:
        when = _or_later(part.first, period)
    elif part.first == part.last:
        when = _state(part.first, period)
    elif part.first > 0:
        when = f"{number(part.first)} to {_state(part.last, period)}"
    else:
        when = f"from {_state(part.first, period)} to {_state(part.last, period)}"
    if not part.crash:
        return f"{when}, do not crash it"
    most = periods(part.crash + part.step * (part.last - part.first), period)
    return f"{when}, crash it by {f'{part.crash} to ' * part.step}{most}"


def _from(behind: int, earliest: int, period: str) -> str:
    return "at any time" if behind == earliest else _or_later(behind, period)


def _or_later(behind: int, period: str) -> str:
    if behind > 0:
        return f"{periods(behind, period)} or more behind"
    return f"{_state(behind, period)} or later"


def _state(behind: int, period: str) -> str:
    if not behind:
        return "on plan"
    return f"{periods(abs(behind), period)} {'behind' if behind > 0 else 'ahead'}"
