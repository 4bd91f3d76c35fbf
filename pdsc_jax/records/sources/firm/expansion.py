"""A scenario with `records`, as an ordinary one. What the scenario says itself always wins."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pdsc_jax.errors import Faults, InputError, listed, shown
from pdsc_jax.notices import Notice, doubt, small_print, typed
from pdsc_jax.records.history.movements import Movements
from pdsc_jax.records.history.record import NoRows, Record
from pdsc_jax.records.sources.firm.exports import Exports
from pdsc_jax.records.sources.firm.items import Catalogue, Item, with_numbers
from pdsc_jax.records.sources.firm.streams import STORE, has_need, with_streams
from pdsc_jax.records.sources.histories import reader_for
from pdsc_jax.records.sources.history_files import about_file
from pdsc_jax.records.sources.history_keys import ItemLog, Records
from pdsc_jax.records.sources.history_reader import as_distribution
from pdsc_jax.records.sources.schedules import Read, with_tasks
from pdsc_jax.records.tables import text_of
from pdsc_jax.scenario.model import paths
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.fields import parse
from pdsc_jax.scenario.model.keys import Stage
from pdsc_jax.scenario.model.paths import children, entries, lookup
from pdsc_jax.scenario.model.percentages import has_percentage
from pdsc_jax.scenario.model.types import materials_of

Tree = Mapping[str, Any]

_LEAD_TIME = ("stages", STORE, "lead_time")
_GROUPS = "materials", "materials.*", "materials.*.stages", "projects.*.needs", "projects.*.needs.*"
_LACKING = {
    "no_orders": "no order that has arrived. Give each a `lead_time`",
    "no_price": "no price, of which the holding cost is a percentage. Give each a `price`",
}


def with_records_read(
    given: Tree, beside: Path | None, schedules: Read, faults: Faults
) -> tuple[Tree, list[Record]]:
    """Raises `faults` as soon as there are any, as all that follows rests on the files."""
    faults.found += (
        f"{paths.dotted(path)}: {shown(own)} is not a group of keys. Write it as {{key: value, …}}."
        for pattern in _GROUPS
        for path in paths.matches(given, pattern)
        if not isinstance(own := lookup(given, path), Mapping | None)
    )
    with faults:
        firm = _Firm(given, beside)
    faults.raise_any()
    tree = with_tasks(firm.with_materials(schedules), schedules, faults)
    faults.raise_any()
    tree, records = firm.with_distributions(tree), [*firm.exports.whole.values(), *firm.records]
    for record in records:  # how few jobs there are is said once for each type
        record.is_a_sample = record.key.endswith((".demand", ".lead_time"))
    return tree, records


class _Firm:
    def __init__(self, given: Tree, beside: Path | None) -> None:
        columns, keys = Columns(given), parse(Records, given["records"], "records")
        types, own = columns.names("projects"), [m for m in columns.names("materials") if m != "*"]
        self.exports = Exports(keys, reader_for(columns, beside), types, own)
        self.records: list[Record] = []
        self._owners: dict[str, paths.Path] = {name: ("projects", name) for name in types}
        self._owners = self._owners or {"": ("project",)}
        self._jobs, self._said = self.exports.jobs(list(self._owners)), self.exports.whole["items"]
        tree = {key: value for key, value in given.items() if key != "records"}
        self._tree = _with_keys(tree, self.exports.catalogue)
        self._made: dict[str, dict[str, Any]] = {}  # the materials that are items
        self._faults: dict[tuple[str, str], tuple[Notice, list[str]]] = {}

    def with_materials(self, schedules: Read) -> Tree:
        """The items that a schedule has as a resource, or that the scenario names."""
        tree, catalogue, keys = self._tree, self.exports.catalogue, self.exports.keys.items
        own = children(tree.get("materials"))
        every = own.pop("*", {})  # which an override cannot match with items yet to be read
        for name in own.keys() & catalogue.items.keys():
            catalogue.also_call(name, lookup(own, (name, "name")))
        resources = {owner: catalogue.on(schedule) for owner, (schedule, _) in schedules.items()}
        named = set(own).union(*resources.values())
        for project in (lookup(tree, owner) for owner in self._owners.values()):
            named |= materials_of(project) | {*children(lookup(project, ("needs",)))}
        wanted = [k for k, item in catalogue.items.items() if k in named or "resource" in item]
        with about_file(self._said.key, self._said.file):
            items = with_numbers(catalogue.items, wanted, keys.decimal)
        for name, item in items.items():
            typed_keys = paths.merged(own.pop(name, None) or {}, every)
            self._made[name] = _material({"lot": "auto"} | keys.defaults | item, typed_keys)
        tree = {**tree, "materials": self._made | own}
        for owner, on in resources.items():
            group = ("materials",) if owner == ("project",) else (*owner, "needs")
            each = children(lookup(tree, group))
            for name in (name for name in on if self._made[name].get("resource") is None):
                each[name] = {"resource": on[name]} | children(each.get(name))
            tree = paths.replaced(tree, group, each)
        if others := [item["item"] for key, item in catalogue.items.items() if key not in items]:
            text = f"No task needs {len(others):,} of its items: {listed(others, 10)}."
            self._said.remarks.append(small_print(text))
        used = (r for schedule, _ in schedules.values() for r in schedule.resources if r.tasks)
        matched = {id(r) for on in resources.values() for each in on.values() for r in each}
        if others := [r.name or r.id for r in used if r.is_material and id(r) not in matched]:
            text = f"No item is the schedule's material {listed(dict.fromkeys(others), 10)}."
            self._said.remarks.append(small_print(text))
        return tree

    def with_distributions(self, tree: Tree) -> Tree:
        """Without the materials that the records cannot serve."""
        materials = {name: children(keys) for name, keys in tree["materials"].items()}
        projects = {kind: lookup(tree, owner) for kind, owner in self._owners.items()}
        needed = {kind: materials_of(project) for kind, project in projects.items()}
        issues, orders = (self.exports.histories(log, self._made) for log in ("issues", "orders"))
        drawn: dict[str, list[str]] = {kind: [] for kind in projects}
        gone: dict[str, set[str]] = defaultdict(set)  # of each type
        lacking: dict[str, list[str]] = defaultdict(list)
        for name in self._made:
            keys, drawing = materials[name], []
            users = [kind for kind in projects if name in needed[kind]]
            with self._about(name):
                drawing = self._read_issues(name, keys, users, issues.get(name))
            with self._about(name):
                self._read_orders(name, keys, orders.get(name))
            for kind in users:
                drawn[kind] += [name] * (kind in drawing)
                has_own = has_need(keys) or has_need(lookup(projects[kind], ("needs", name)))
                if self.exports.keys.issues and not (kind in drawing or has_own):
                    gone[kind].add(name)
                    lacking["unused"].append(f"{name} for {kind}" if kind else name)
            if users and all(name in gone[kind] for kind in users):
                del materials[name]
            elif users and (reason := _lacking(keys, "orders" in self.exports.logs)):
                lacking[reason].append(name)
                del materials[name]
        self._say(lacking, bool(materials))
        tree = {**tree, "materials": materials}
        if self._jobs:
            self._jobs.raise_doubts()
            tree, arrivals = with_streams(tree, self._jobs, drawn)
            self.records += arrivals
        for kind, owner in self._owners.items():
            dropped = gone[kind] | (self._made.keys() - materials.keys())
            tree = paths.replaced(tree, owner, _without(lookup(tree, owner), dropped))
        return tree

    def _read_issues(
        self, name: str, keys: dict[str, Any], users: list[str], log: ItemLog | None
    ) -> list[str]:
        """Sets its demand if there are no jobs, and otherwise returns the types that drew it."""
        reader, jobs, drawing = self.exports.reader, self._jobs, []
        if not log or keys.get("demand") is not None or (not jobs and has_need(keys)):
            return []
        table, record = reader.opened("records.issues", "demand", log)
        record.unit = text_of(keys.get("unit"))
        with about_file(record.key, record.file):
            record.key = f"materials.{name}.{'quantity' if jobs else 'demand'}"
            if jobs:
                drawing = jobs.add(
                    name, reader.rows(Movements, table, log, log.where, record)[1], users
                )
            else:
                keys["demand"] = as_distribution(reader.of_issues("demand", table, log, record))
        keys["unit"] = record.unit
        self.records.append(record)
        return drawing

    def _read_orders(self, name: str, keys: dict[str, Any], log: ItemLog | None) -> None:
        """They outweigh a lead time in the item list, and one in `defaults`."""
        own = (lookup(self._tree, ("materials", one, *_LEAD_TIME)) for one in (name, "*"))
        if log and all(typed_time is None for typed_time in own):
            table, record = self.exports.reader.distribution("records.orders", "lead_time", log)
            record.key = paths.dotted(("materials", name, *_LEAD_TIME))
            keys |= paths.replaced(keys, _LEAD_TIME, table)
            self.records.append(record)

    @contextmanager
    def _about(self, name: str) -> Iterator[None]:
        """The first of the faults that have one remedy stands for those of other items."""
        try:
            yield
        except NoRows:
            return
        except InputError as error:
            for fault in map(typed, error.faults):
                gist = fault.key, " ".join(fault.remedy) or fault.text
                self._faults.setdefault(gist, (fault, []))[1].append(name)

    def _say(self, lacking: Mapping[str, list[str]], any_left: bool) -> None:
        if self._faults:
            raise InputError(
                *(
                    Notice(f"{one.text} (For {listed(names, 10)}.)", key=one.key, remedy=one.remedy)
                    for one, names in self._faults.values()
                )
            )
        shared = self.exports.catalogue.shared.items()
        if names := [name for name, keys in shared if not self._made.keys().isdisjoint(keys)]:
            text = (
                f"A schedule or a log has {listed(names, 10)}, which fits several items, and would "
                "count for each. Use their codes there, or choose among them with `where`."
            )
            self._said.remarks.append(doubt("same_name", text))
        for kind, names in lacking.items():
            if kind in _LACKING:
                text = (
                    f"{listed(names, 1000)} would be left out, having {_LACKING[kind]} under "
                    "`materials`, or one for all in `records.items.defaults`."
                )
                self._said.remarks.append(doubt(kind, text))
            else:
                text = f"These are on a task, but have no issue that counts: {listed(names, 10)}."
                self._said.remarks.append(Notice(f"{text} They are left out.", kind=kind))
        if not any_left:
            codes = listed((item["item"] for item in self.exports.catalogue.items.values()), 5)
            raise InputError(
                f"records: no material is left. The items are such as {codes}. A schedule must "
                "have them as resources, by code or name, or a task must list them in `materials`.",
                *(f"records.items: {note}" for note in self._said.remarks if lacking),
            )


def _with_keys(tree: Tree, catalogue: Catalogue) -> Tree:
    """A scenario may call an item by its code or its name."""
    for pattern in "materials", "projects.*.needs":
        for path in list(paths.matches(tree, pattern)):
            group = children(lookup(tree, path)).items()
            tree = paths.replaced(tree, path, {catalogue.key_of(name): own for name, own in group})
    for pattern in "project.tasks.*.materials", "projects.*.tasks.*.materials":
        for path in list(paths.matches(tree, pattern)):
            tree = paths.replaced(tree, path, [*map(catalogue.key_of, entries(lookup(tree, path)))])
    return tree


def _material(item: Item, given: object) -> dict[str, Any]:
    own, stages = children(given), children(lookup(given, ("stages",)))
    if not own.keys().isdisjoint(("order_delay", "order_notice")):
        item = item | {"order_delay": None, "order_notice": None}
    stage = {key: value for key, value in item.items() if key in Stage.model_fields}
    made = {key: value for key, value in item.items() if key not in stage}
    stages[STORE] = paths.merged(stages.get(STORE) or {}, stages.pop("*", {}))
    made = paths.merged(made | {"stages": {STORE: stage}}, own | {"stages": stages})
    # Stock that waits for its job is still in the store.
    if (cost := lookup(made, ("stages", STORE, "holding_cost"))) is not None:
        made["finishing"] = paths.merged({"holding_cost": cost}, made.get("finishing") or {})
    return dict(made)


def _lacking(keys: Tree, has_orders: bool) -> str:
    if has_orders and lookup(keys, _LEAD_TIME) is None:
        return "no_orders"
    return "no_price" if keys.get("price") is None and has_percentage(keys["stages"]) else ""


def _without(project: Any, materials: set[str]) -> Any:
    for group in list(paths.matches(project, "tasks.*.materials")):
        if not materials.isdisjoint(map(str, names := entries(lookup(project, group)))):
            project = paths.replaced(project, group, [m for m in names if m not in materials])
    if needs := children(lookup(project, ("needs",))):
        project = project | {"needs": {m: own for m, own in needs.items() if m not in materials}}
    return project
