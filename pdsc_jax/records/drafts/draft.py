"""What goes into a draft: what the files tell, and a gap for all that they cannot."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from pdsc_jax.errors import Faults, InputError, listed, shown
from pdsc_jax.records.drafts import histories, labels, logs, materials
from pdsc_jax.records.drafts.logs import Log
from pdsc_jax.records.drafts.materials import Item, Match, label_of, similar
from pdsc_jax.records.drafts.writing import Gap, Hint, Noted, comment_lines, yaml_lines
from pdsc_jax.records.schedule import Schedule, Undecided, is_planners_file, read_schedule
from pdsc_jax.records.sources.gaps import GAP
from pdsc_jax.records.sources.schedules import check_network

_USUAL_MATERIALS = 5  # each has gaps to fill in, so a first draft is kept short
_USES = {"issues": "row", "orders": "row", "schedule": "task"}
_OPENING = (
    f"A draft. Replace each {GAP} with your firm's own figure: a run refuses the draft until then. "
    "Remove the materials that you would never stock. A key behind a # is optional."
)


class Draft(NamedTuple):
    text: str
    findings: list[str]  # what was chosen, and what is unsure


class _Planned(NamedTuple):
    keys: dict[str, Any]  # of `project.schedule`, other than the file
    schedule: Schedule | None  # None until its headings are named
    findings: list[str]


def draft_scenario(
    folder: Path, files: Mapping[str, Path], project: str | None, most_materials: int | None
) -> Draft:
    """For a scenario file in `folder`. `files` has any of schedule, issues and orders."""
    planned, read = _read(files, project)
    schedule = planned.schedule if planned else None
    resources = materials.resources_of(schedule, only_materials=False) if schedule else []
    items = _items(read, resources, schedule)
    export = read["issues"].export if "issues" in read else None
    period, wide = "month" if export and export.is_monthly else "week", export and export.by_period
    counted = _USES | ({"issues": period} if wide else {})
    proposed, choice = _proposal(items, files, counted, most_materials)
    findings = [*(planned.findings if planned else ())]
    findings += [line for log in read.values() for line in log.findings] + choice
    if resources and "schedule" not in items:
        findings.append(
            f"  The schedule marks no resource as a material. If one is, name it as a material's "
            f"`resource`: {listed((shown(resource.value, 40) for resource in resources), 10)}."
        )

    pointers = {source: _pointer(path, folder) for source, path in files.items()}
    given: dict[str, dict[str, Any]] = {}
    for source, use in (("issues", "demand"), ("orders", "lead_time")):
        given[use] = dict.fromkeys(proposed, Gap())
        if log := read.get(source):
            given[use] = {
                name: histories.history_of(log, pointers[source], match, source)
                for name, match in proposed.items()
            }
            trials = {n: h | {"file": files[source].absolute()} for n, h in given[use].items()}
            findings += histories.tried(trials, use, period, folder)
            given[use] = {n: h | {"file": pointers[source]} for n, h in trials.items()}

    due_date = Hint(f"{period}s from the start; by default, when the plan ends")
    own: dict[str, Any] = {"due_date": due_date, "penalty": Gap(), "tasks": _sequence(proposed)}
    if planned:
        own = {
            "schedule": {"file": pointers["schedule"], **planned.keys},
            "due_date": due_date,
            "penalty": Gap(),
            "crashing": {"share": Gap(), "cost": Gap()},
        }
        if tasks := _unplaced(proposed, schedule, resources):
            own["tasks"] = tasks
    is_settled = planned and not isinstance(planned.keys.get("project"), Gap)
    tree: dict[str, Any] = {
        "title": (is_settled and schedule and schedule.project)
        or Hint("the heading of the report"),
        "currency": labels.currency_of(read) or Hint("such as EUR or $"),
        "period": Noted(period, "day, week or month: the unit of every time below"),
        "projects_per_year": Gap(),
    }
    if not planned and len(proposed) > 1:
        tree["information"] = Noted("none", "crashing is decided without knowing the quantities")
    tree["project"] = own
    tree["materials"] = {
        name: _material(name, match, read, given["demand"][name], given["lead_time"][name])
        for name, match in proposed.items()
    }
    lines = [*comment_lines(_OPENING), "", *yaml_lines(tree, period)]
    return Draft("\n".join(lines) + "\n", findings)


def _read(files: Mapping[str, Path], project: str | None) -> tuple[_Planned | None, dict[str, Log]]:
    faults, planned, read = Faults(), None, {}
    for source, reader in (("issues", logs.read_issues), ("orders", logs.read_orders)):
        if source in files:
            with faults, _about(source, files[source]):
                if is_planners_file(files[source]):
                    raise InputError("it is a file of P6 or MS Project. Give it as --schedule.")
                read[source] = reader(files[source])
    if "schedule" in files:
        with faults, _about("schedule", files["schedule"]):
            planned = _planned(files["schedule"], project)
    faults.raise_any()
    return planned, read


@contextmanager
def _about(source: str, path: Path) -> Iterator[None]:
    try:
        if path.is_dir():
            raise InputError("it is a folder. Name the file in it.")
        if not path.is_file():
            raise InputError("there is no such file. Check the path.")
        yield
    except InputError as error:
        raise InputError(*(f"--{source} {path}: {fault}" for fault in error.faults)) from None
    except OSError as error:
        raise InputError(f"--{source} {path}: it cannot be read ({error.strerror}).") from None


def _planned(path: Path, project: str | None) -> _Planned:
    """Where the file leaves a choice, the draft rests on the likeliest and has a gap for it."""
    keys: dict[str, Any] = {"project": project} if project else {}
    trial, doubts = dict(keys), []
    while True:
        try:
            schedule = read_schedule(path, trial.get("project"), trial.get("sheet"))
            break
        except Undecided as open_choice:
            key, choices = open_choice.key, open_choice.choices
            if key == "columns":
                keys[key] = dict.fromkeys(choices, Gap("the heading of that column"))
                return _Planned(keys, None, [f"{path.name}: {open_choice}"])
            if key in trial:
                raise
            keys[key], trial[key] = Gap(f"one of {listed(map(shown, choices))}"), choices[0]
            doubts.append(
                f"  Unsure of the {key}: it could be {listed(map(shown, choices))}. The materials "
                f"are those of the first.{' Choose another with --project.' * (key == 'project')}"
            )
    check_network(schedule)
    notices = (f"  {notice}" for notice in schedule.notices)
    return _Planned(keys, schedule, [f"{path.name}: {schedule.description}.", *doubts, *notices])


def _items(
    read: Mapping[str, Log], resources: Sequence[Item], schedule: Schedule | None
) -> dict[str, list[Item]]:
    """Of each file that names any. A crew counts as a material only if another file has it too."""
    names = {source: logs.names_in(log) for source, log in read.items()}
    names["schedule"] = {key for resource in resources for key in resource.keys}
    for source, log in read.items():
        logs.find_items(log, set().union(*(names[other] for other in names if other != source)))
    items = {source: log.items for source, log in read.items()}
    keys = {key for found in items.values() for item in found for key in item.keys}
    marked = materials.resources_of(schedule, only_materials=True) if schedule else []
    items["schedule"] = [r for r in resources if r in marked or not keys.isdisjoint(r.keys)]
    return {source: found for source, found in items.items() if found}


def _proposal(
    items: Mapping[str, Sequence[Item]],
    files: Mapping[str, Path],
    counted: Mapping[str, str],
    asked: int | None,
) -> tuple[dict[str, Match], list[str]]:
    found = materials.matches(items)
    if not found:
        return materials.named([{}]), ["No file names a material, so the draft has one unnamed."]
    # All are from one file: an item that did not match may be in another under another name.
    leading = next(iter(found[0]))
    spellings: dict[str, Match] = {}  # `Steel.` is a slip for `Steel`, and no second material
    for match in (match for match in found if leading in match):
        spellings.setdefault(materials.key_of(match[leading].value), match)
    common = sum(len(match) == len(found[0]) for match in spellings.values())
    most = asked or min(common, _USUAL_MATERIALS)
    proposed = list(spellings.values())[:most]
    others = [match for match in found if match not in proposed]
    *first, last = (files[source].name for source in items)
    sources = f"{', '.join(first)} and {last}" if first else last
    lines = [f"Materials in {sources}, the most used first:"]
    if len(found[0]) < len(items):
        lines = [f"No material has the same name or code in {sources}. The likeliest are:"]
    elif len(proposed) > common:
        lines = [f"Materials in {sources}, and then those that are in fewer files:"]
    named = materials.named(proposed)
    for name, match in named.items():
        uses = (
            f"{shown(item.value)} in {files[source].name} "
            f"({item.uses:,} {counted[source]}{'s' * (item.uses != 1)})"
            for source, item in match.items()
        )
        lines.append(f"  {name}: {', '.join(uses)}")
    if others:
        labels = [shown(label_of(match), 40) for match in others[:10]] + [""] * len(others[10:])
        lines.append(f"  Left out, as they are used less or in fewer files: {listed(labels, 10)}.")
    if len(spellings) > most:
        lines.append(
            f"  The draft has the first {most:,} of the {len(spellings):,} items in "
            f"{files[leading].name}. For more, draft again with a number such as "
            f"--materials {min(len(spellings), 4 * most)}."
        )
    return named, lines


def _pointer(path: Path, folder: Path) -> str:
    """Relative if the file is near, so that the two can move together."""
    try:
        relative = Path(os.path.relpath(path.resolve(), folder.resolve()))
    except ValueError:  # it is on another drive
        relative = path.resolve()
    return (relative if relative.parts.count("..") <= 2 else path.resolve()).as_posix()


def _sequence(proposed: Mapping[str, Match]) -> Noted:
    tasks: dict[str, Any] = {"first_work": {"duration": Gap()}}
    for name in proposed:
        tasks[f"work_with_{name}"] = {"materials": [name], "duration": Gap(), "crash_costs": Gap()}
    return Noted(tasks, "put them in the order in which they are done")


def _unplaced(
    proposed: Mapping[str, Match], schedule: Schedule | None, resources: Sequence[Item]
) -> dict[str, Noted]:
    """A gap for the task of each material that is no resource of the schedule."""
    tasks = [Item(key, [t.name], 1) for key, t in (schedule.tasks if schedule else {}).items()]
    found = {}
    for name, match in proposed.items():
        if "schedule" not in match:
            hint = f"Replace {GAP}_{name} with the ID or name of the first task that needs it."
            if near := similar(match, tasks):
                hint += f" Perhaps {listed(f'{t.value} {shown(t.names[0], 40)}' for t in near)}."
            if near := similar(match, resources):
                names = " or ".join(shown(resource.value) for resource in near)
                hint += f" Or remove this, and give {name} the `resource` {names}."
            found[f"{GAP}_{name}"] = Noted({"materials": [name]}, hint)
    return found


def _material(
    name: str, match: Match, read: Mapping[str, Log], demand: object, lead_time: object
) -> dict[str, Any]:
    resource = {"resource": match["schedule"].value} if "schedule" in match else {}
    label = label_of(match) if match else name
    shown_as = {"name": label} if label.lower() != name else {}
    known = labels.unit_and_price(read, match)
    as_share = "a yearly percentage of the price, such as 20%" * isinstance(known["price"], Noted)
    stock = {"lead_time": lead_time, "holding_cost": Gap(as_share), "current": Gap()}
    supply = {"order_notice": Gap(), "demand": demand, "stages": {"store": stock}}
    return shown_as | resource | known | labels.lot_of(read, match) | supply
