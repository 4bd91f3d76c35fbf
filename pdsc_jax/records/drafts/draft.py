"""What goes into a draft: what the files tell, and a gap for all that they cannot."""

import difflib
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from pdsc_jax.errors import Faults, InputError, listed, shown
from pdsc_jax.records.drafts import logs, sources
from pdsc_jax.records.drafts.logs import Log
from pdsc_jax.records.drafts.sources import Keys
from pdsc_jax.records.drafts.writing import Gap, Hint, Noted, comment_lines, yaml_lines
from pdsc_jax.records.schedule import Schedule, Undecided, is_planners_file, read_schedule
from pdsc_jax.records.sources.firm.items import Catalogue, items_in, key_for, loosely
from pdsc_jax.records.sources.gaps import GAP
from pdsc_jax.records.sources.history_files import about_file, checked_file
from pdsc_jax.records.sources.schedules import check_network
from pdsc_jax.records.tables import plain
from pdsc_jax.scenario.model.keys import snake_case

_USUAL_MATERIALS = 5  # that no schedule has: each needs a task, so a first draft is kept short
_OPENING = (
    f"A draft. Replace each {GAP} with your firm's own figure: a run refuses the draft until then. "
    "A key behind a # is optional."
)


class Draft(NamedTuple):
    text: str
    findings: list[str]  # what was chosen, and what is unsure


class _Planned(NamedTuple):
    keys: Keys  # of `schedule`
    schedule: Schedule | None  # None until its headings are named
    findings: list[str]

    @property
    def names(self) -> list[str]:
        return [self.keys["file"].stem, self.schedule.project if self.schedule else ""]


def draft_scenario(
    folder: Path,
    plans: Sequence[Path],
    exports: Mapping[str, Path],
    project: str | None,
    most_materials: int | None,
) -> Draft:
    """For a scenario file in `folder`. `exports` has any of issues, orders and items."""
    planned, read = _read(plans, exports, project)
    schedules = [one.schedule for one in planned if one.schedule]
    resources = [r for schedule in schedules for r in schedule.resources if r.tasks]
    logs.find_items(read, {loosely(name) for r in resources for name in r.names})
    types = logs.find_jobs(read["issues"], [p.names for p in planned]) if "issues" in read else {}
    records = {source: sources.keys_of(log) for source, log in read.items()}
    items = records.setdefault("items", {})
    if columns := sources.columns_of(read):
        items["columns"] = columns
    catalogue = _catalogue(read, columns, schedules)
    placed = {key for schedule in schedules for key in catalogue.on(schedule)}
    findings = [line for one in planned for line in one.findings]
    findings += [line for log in read.values() for line in log.findings]
    proposed = _proposal(catalogue, read, placed, most_materials, findings)
    if resources and not placed:
        spare = listed(dict.fromkeys(shown(r.name or r.id, 40) for r in resources), 10)
        findings.append(f"  If a resource is one, name it as a material's `resource`: {spare}.")
    if placed - set(proposed) and (listing := _listing(read)) and listing.item:
        items["where"] = {listing.item.heading: [catalogue.items[k]["item"] for k in proposed]}
    period = "month" if "issues" in read and read["issues"].export.is_monthly else "week"
    findings += sources.tried(records, proposed, period) if read else []

    has_types = len(planned) > 1 or bool(types)
    has_jobs = "issues" in read and "project" in read["issues"].chosen
    items["defaults"] = _defaults(catalogue, read, columns, proposed)
    named = {name for log in read.values() for name in sources.currencies(log)}
    is_titled = schedules and not has_types and not isinstance(planned[0].keys.get("project"), Gap)
    tree: Keys = {
        "title": (is_titled and schedules[0].project) or Hint("the heading of the report"),
        "currency": named.pop() if len(named) == 1 else Hint("such as EUR or $"),
        "period": Noted(period, "day, week or month: the unit of every time below"),
    }
    rate = {} if has_jobs or (has_types and "issues" in read) else {"projects_per_year": Gap()}
    unplaced = {key: catalogue.items[key] for key in proposed if key not in placed}
    projects = [_project(one, unplaced if one is planned[0] else {}) for one in planned]
    if has_types:
        names = _type_names(planned, types, read, records)
        each = {name: rate | own for name, own in zip(names, projects, strict=True)}
        tree |= {"records": records, "projects": each}
    else:
        tree |= rate | {"records": records, "project": (*projects, _sequence(proposed))[0]}
    if own := _materials(catalogue, read, columns, proposed, "quantity" if has_types else "demand"):
        tree["materials"] = own
    for keys in (*records.values(), *(one.keys for one in planned)):
        keys |= {"file": _pointer(keys["file"], folder)} if "file" in keys else {}
    lines = [*comment_lines(_OPENING), "", *yaml_lines(tree, period)]
    return Draft("\n".join(lines) + "\n", findings)


def _read(
    plans: Sequence[Path], exports: Mapping[str, Path], project: str | None
) -> tuple[list[_Planned], dict[str, Log]]:
    faults, planned, read = Faults(), [], {}
    for source, path in exports.items():
        with faults, about_file(f"--{source}", str(path)):
            if is_planners_file(checked_file(path, [Path()])):
                raise InputError("it is a file of P6 or MS Project. Give it as --schedule.")
            read[source] = logs.READERS[source](path)
    for path in plans:
        with faults, about_file("--schedule", str(path)):
            planned.append(_planned(checked_file(path, [Path()]), project))
    faults.raise_any()
    return planned, read


def _planned(path: Path, project: str | None) -> _Planned:
    """Where the file leaves a choice, the draft rests on the likeliest and has a gap for it."""
    keys: Keys = {"file": path} | ({"project": project} if project else {})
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


def _listing(read: Mapping[str, Log]) -> Log | None:
    """The file that a run takes the items from."""
    return read.get("items") or next((log for log in read.values() if log.item), None)


def _catalogue(read: Mapping[str, Log], columns: Keys, schedules: Iterable[Schedule]) -> Catalogue:
    if (log := _listing(read)) and log.item:
        name = {"name": columns["name"]} if columns.get("name") in log.export.table.named else {}
        return Catalogue(items_in(log.export.table, {"item": log.item.heading} | name, {})[0])
    resources = (r for one in schedules for r in one.resources if r.is_material and r.tasks)
    names = dict.fromkeys(r.name or r.id for r in resources if "issues" not in read)
    return Catalogue([{"item": name} for name in names or ["material"]])


def _proposal(
    catalogue: Catalogue,
    read: Mapping[str, Log],
    placed: set[str],
    asked: int | None,
    findings: list[str],
) -> list[str]:
    """Those on a schedule, and then the most used."""
    log, uses = read.get("issues") or read.get("orders"), Counter[str]()
    for code, count in log.uses.items() if log else ():
        uses.update(dict.fromkeys(catalogue.find(code), count))
    ranked = sorted(catalogue.items, key=lambda key: (key not in placed, -uses[key]))
    ranked = [key for key in ranked if uses[key]] if "issues" in read and uses else ranked
    most = asked or sum(key in placed for key in ranked) or _USUAL_MATERIALS
    which = "Materials" if placed else "No schedule has an item as a resource. Materials"
    findings.append(f"{which}, the most used first: {listed(ranked[:most], 10)}.")
    if ranked[most:]:
        findings.append(
            f"  The draft has the first {most:,} of the {len(ranked):,} items, and leaves out "
            f"{listed(ranked[most:], 10)}. For more, draft again with a number such as "
            f"--materials {min(len(ranked), 4 * most)}."
        )
    return ranked[:most]


def _defaults(
    catalogue: Catalogue, read: Mapping[str, Log], columns: Keys, proposed: Sequence[str]
) -> Keys:
    gaps: Keys = {"holding_cost": Gap(), "order_notice": Gap(), "review": Gap()}
    if "items" not in read:
        gaps["review"] = Hint("periods between orders, if not 1")
    if not (orders := read.get("orders")):
        gaps["lead_time"] = Gap()
    elif orders.item:
        ordered = {key for code in orders.uses for key in catalogue.find(code)}
        if missing := [key for key in proposed if key not in ordered]:
            gaps["lead_time"] = Gap(f"for the items that have no orders: {listed(missing, 10)}")
    if "current" not in columns:
        gaps["current"] = Hint("today's level; --items takes a list with each item's min and max")
    return {key: gap for key, gap in gaps.items() if key not in columns}


def _materials(
    catalogue: Catalogue, read: Mapping[str, Log], columns: Keys, proposed: Sequence[str], need: str
) -> Keys:
    """What differs between items, and no file tells."""
    gaps: Keys = {} if isinstance(columns.get("price"), str) else {"price": Gap()}
    gaps |= {} if "issues" in read else {need: Gap()}
    if _listing(read) or "issues" in read:
        return dict.fromkeys(proposed, gaps) if gaps else {}
    return {key: {"name": catalogue.items[key]["item"]} | gaps for key in proposed}


def _type_names(
    planned: Sequence[_Planned], types: Mapping[int, str], read: Mapping[str, Log], records: Keys
) -> list[str]:
    """`types` has what the log calls some of the schedules."""
    if "issues" in read:
        for role in "project", "type":
            if role not in read["issues"].chosen:
                records["issues"][role] = Gap("the heading of that column")
    column = read["issues"].chosen.get("type") if "issues" in read else None
    others = [name for name in (column.counts if column else ()) if name not in types.values()]
    if column and others and len(types) == len(planned):
        hint = f"a list of the types that count. Or add {listed(others)} under `projects`"
        records["issues"].setdefault("where", {})[column.heading] = Gap(hint)
    names: list[str] = []
    for at, one in enumerate(planned):
        name = snake_case(types[at]) if at in types else key_for(one.names[0])
        name += f"_{at + 1}" * (name in names)
        names.append(name if at in types or not column else f"{GAP}_{name}")
    return names


def _pointer(path: Path, folder: Path) -> str:
    """Relative if the file is near, so that the two can move together."""
    try:
        relative = Path(os.path.relpath(path.resolve(), folder.resolve()))
    except ValueError:  # it is on another drive
        relative = path.resolve()
    return (relative if relative.parts.count("..") <= 2 else path.resolve()).as_posix()


def _sequence(proposed: Iterable[str]) -> Keys:
    tasks: Keys = {"first_work": {"duration": Gap()}}
    for name in proposed:
        tasks[f"work_with_{name}"] = {"materials": [name], "duration": Gap(), "crash_costs": Gap()}
    return {"penalty": Gap(), "tasks": Noted(tasks, "put them in the order in which they are done")}


def _project(planned: _Planned, unplaced: Mapping[str, Keys]) -> Keys:
    """With a gap for the task of each material that is no resource."""
    project = {
        "schedule": planned.keys,
        "due_date": Hint("periods from the start; by default, when the plan ends"),
        "due_task": Hint("the task that must end by then, such as a handover; by default, all"),
        "penalty": Gap(),
        "crashing": {"share": Gap(), "cost": Gap()},
    }
    tasks, gaps = planned.schedule.tasks if planned.schedule else {}, {}
    for name, item in unplaced.items():
        hint = f"Replace {GAP}_{name} with the ID or name of the first task that needs it."
        own = _words(item.get("name") or item["item"])
        near = [
            f"{key} {shown(task.name, 40)}"
            for key, task in tasks.items()
            if any(difflib.get_close_matches(word, own, 1, 0.8) for word in _words(task.name))
        ]
        hint += f" Perhaps {listed(near[:3])}." * bool(near)
        gaps[f"{GAP}_{name}"] = Noted({"materials": [name]}, hint)
    return project | ({"tasks": gaps} if gaps else {})


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d]{4,}", plain(name))
