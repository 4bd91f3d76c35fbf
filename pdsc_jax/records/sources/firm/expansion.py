"""A scenario with `records`, as an ordinary one. What the scenario says itself always wins."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pdsc_jax.errors import Faults, InputError, listed, suggestion
from pdsc_jax.notices import Notice, doubt, small_print, typed
from pdsc_jax.records.history.movements import Movements
from pdsc_jax.records.history.reading import Filter
from pdsc_jax.records.history.record import NoRows, Record
from pdsc_jax.records.history.rows.codes import Codes
from pdsc_jax.records.schedule import Schedule
from pdsc_jax.records.sources.firm.arrivals import arrivals_of
from pdsc_jax.records.sources.firm.items import Catalogue, Item, items_in, with_numbers
from pdsc_jax.records.sources.firm.jobs import FirmJobs
from pdsc_jax.records.sources.firm.steps import in_steps
from pdsc_jax.records.sources.histories import reader_for
from pdsc_jax.records.sources.history_files import about_file
from pdsc_jax.records.sources.history_keys import ItemList, ItemLog, Records
from pdsc_jax.records.sources.history_reader import as_distribution
from pdsc_jax.records.tables import Wanted, folded, text_of
from pdsc_jax.scenario.model import derived, paths
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.fields import parse
from pdsc_jax.scenario.model.keys import Material, Project, Stage
from pdsc_jax.scenario.model.links import link_faults
from pdsc_jax.scenario.model.paths import children, entries, lookup
from pdsc_jax.scenario.model.percentages import has_percentage
from pdsc_jax.scenario.model.tasks import are_linked
from pdsc_jax.scenario.model.types import materials_of

STORE = "store"
_KEYS = [
    *(key for key in Material.model_fields if key != "stages"),
    *Stage.model_fields,
    "resource",
]
_USES = {"issues": "demand", "orders": "lead_time"}
_LEFT_OUT = {
    "no_orders": "no order that has arrived. Give each a `lead_time`",
    "no_price": "no price, of which the holding cost is a percentage. Give each a `price`",
}


class Firm:
    """`with_materials` comes before the schedules become tasks, and `with_distributions` after."""

    def __init__(
        self,
        given: Mapping[str, Any],
        beside: Path | None,
        schedules: Mapping[paths.Path, Schedule],
    ) -> None:
        self._keys = keys = parse(Records, given["records"], "records")
        self._tree = {key: value for key, value in given.items() if key != "records"}
        self._reader, self._schedules = reader_for(Columns(given), beside), schedules
        types = Columns(given).names("projects")
        self._owners: dict[str, paths.Path] = {name: ("projects", name) for name in types}
        self._owners = self._owners or {"": ("project",)}
        self._logs: dict[str, ItemLog] = {n: log for n in _USES if (log := getattr(keys, n))}
        self._whole: dict[str, Record] = {}  # what is said of each file as a whole
        self._own: dict[str, list[Record]] = defaultdict(list)  # and of each material
        self._made: list[str] = []  # the materials that are items
        self._codes: dict[str, list[str]] = {}  # the items of each log, as it spells them
        faults = Faults()
        faults.found += _key_faults(keys, types)
        for source, log in self._logs.items():
            with faults:
                self._open(source, log)
        faults.raise_any()
        self.catalogue = self._catalogue()
        self._tree = self._with_keys(self._tree)

    @property
    def records(self) -> list[Record]:
        found = [*self._whole.values(), *(one for own in self._own.values() for one in own)]
        for record in found:  # how few jobs there are is said once for each type
            record.is_a_sample = record.key.endswith((".demand", ".lead_time"))
        return found

    def with_materials(self) -> dict[str, Any]:
        """The items that a schedule has as a resource, or that the scenario names."""
        tree, catalogue = dict(self._tree), self.catalogue
        own = children(tree.get("materials"))
        every = own.pop(
            "*", {}
        )  # which an override cannot match with items that are yet to be read
        for name in own.keys() & catalogue.items.keys():
            catalogue.also_call(name, lookup(own, (name, "name")))
        resources = {owner: catalogue.on(schedule) for owner, schedule in self._schedules.items()}
        named = {*own, *(name for on in resources.values() for name in on)}
        for owner in self._owners.values():
            named |= materials_of(lookup(tree, owner)) | {
                *children(lookup(tree, (*owner, "needs")))
            }
        wanted = [k for k, item in catalogue.items.items() if k in named or "resource" in item]
        with about_file("records.items", self._whole["items"].file):
            items = with_numbers(catalogue.items, wanted, self._keys.items.decimal)
        defaults = {"lot": "auto"} | self._keys.items.defaults
        made = {
            name: _material(defaults | item, paths.merged(own.get(name) or {}, every))
            for name, item in items.items()
        }
        tree["materials"] = made | {name: keys for name, keys in own.items() if name not in made}
        self._made = list(made)
        for owner, on in resources.items():
            group = ("materials",) if owner == ("project",) else (*owner, "needs")
            each = children(lookup(tree, group))
            for name in (name for name in on if made[name].get("resource") is None):
                each[name] = {"resource": on[name]} | children(each.get(name))
            tree = paths.replaced(tree, group, each)
        if others := [item["item"] for k, item in catalogue.items.items() if k not in made]:
            text = f"No task needs {len(others):,} of its items: {listed(others, 10)}."
            self._whole["items"].remarks.append(small_print(text))
        return tree

    def with_distributions(self, tree: Mapping[str, Any]) -> Mapping[str, Any]:
        """Without the materials that the records cannot serve."""
        materials = dict(tree["materials"])
        projects = {name: children(lookup(tree, owner)) for name, owner in self._owners.items()}
        needed = {name: materials_of(project) for name, project in projects.items()}
        spellings = {source: self._spellings(source) for source in self._logs}
        jobs, drawn, lacking = self._jobs(), defaultdict(list), defaultdict(list)
        faults: dict[tuple[str, str], tuple[Notice, list[str]]] = {}
        for name in self._made:
            keys, users = materials[name], [kind for kind in projects if name in needed[kind]]
            with _about_item(name, faults):
                for kind in self._read_issues(name, keys, users, spellings, jobs):
                    drawn[kind].append(name)
                self._read_orders(name, keys, spellings)
            for kind in users if "issues" in self._logs else ():
                quantity = lookup(projects[kind], ("needs", name, "quantity"))
                if not (name in drawn[kind][-1:] or quantity or _has_need(keys)):
                    needed[kind].remove(name)
                    lacking["unused"].append(f"{name} for {kind}" if kind else name)
            reason = _lacking(keys, "orders" in self._logs)
            if (is_used := any(name in own for own in needed.values())) and reason:
                lacking[reason].append(name)
            if reason or (users and not is_used):
                del materials[name]
        if faults:
            raise InputError(
                *(
                    Notice(f"{one.text} (For {listed(names, 10)}.)", key=one.key, remedy=one.remedy)
                    for one, names in faults.values()
                )
            )
        self._say_lacking(lacking, bool(materials))
        tree = {**tree, "materials": materials}
        if jobs:
            tree = self._with_streams(tree, jobs, {k: own for k, own in drawn.items() if own})
        for kind, owner in self._owners.items():
            gone = set(self._made) - (needed[kind] & materials.keys())
            gone &= materials_of(projects[kind])
            tree = paths.replaced(tree, owner, _without(lookup(tree, owner), gone))
        return tree

    def _open(self, source: str, log: ItemLog) -> None:
        table, self._whole[source] = self._reader.opened(f"records.{source}", _USES[source], log)
        self._whole[source].observations = len(table.numbers)
        cells = table.named[log.item].distinct if log.item in table.named else []
        if log.item in log.where:
            chosen = Codes(cells, log.item).meant_by(log.where[log.item])
            cells = [cell for cell, is_chosen in zip(cells, chosen, strict=True) if is_chosen]
        self._codes[source] = list(dict.fromkeys(filter(None, map(text_of, cells))))

    def _catalogue(self) -> Catalogue:
        """From the item list, or else from the first log that names any, or from `materials`."""
        keys, logs = self._keys.items, [log for log in self._logs.values() if log.item]
        record = self._whole["items"] = Record("records.items", accept=keys.accept)
        if keys.file:
            items = self._listed(keys, record, tuple(keys.columns.values()), keys.where)
        elif logs:
            items = self._listed(logs[0], record, (), keys.where)
            known, unread = Catalogue(items), keys.columns.keys() - {k for i in items for k in i}
            for item in self._listed(logs[1], Record(record.key), (), {}) if logs[1:] else ():
                for key in known.find(item["item"]) if unread else ():
                    known.items[key] |= {k: item[k] for k in item.keys() & {*unread, "unit"}}
            if unread := keys.columns.keys() - {key for item in items for key in item}:
                raise InputError(
                    *(f"records.items.columns.{key}: no log has that column." for key in unread)
                )
        else:
            own = ["material"] if self._keys.issues else children(self._tree.get("materials"))
            items = [{"item": str(name)} for name in own if name != "*"]
        record.observations, known = len(items), Catalogue(items)
        if not (keys.file and "issues" in self._logs) or keys.where:
            return known
        unlisted = {folded(code): code for code in self._codes["issues"] if not known.find(code)}
        return Catalogue([*items, *({"item": code} for code in unlisted.values())])

    def _listed(
        self, source: ItemList | ItemLog, record: Record, needed: tuple[str, ...], where: Filter
    ) -> list[Item]:
        given, item = self._keys.items.columns, str(source.item)
        wanted = Wanted((item, *needed, *where), optional=tuple(given.values()))
        wanted = wanted._replace(sheets=source.sheet or (), encoding=source.encoding)
        table = self._reader.table(record, source.file or (), wanted)
        columns = {"item": item} | {k: name for k, name in given.items() if name in table.named}
        with about_file(record.key, record.file):
            items, differing = items_in(table, columns, where)
        if differing and isinstance(source, ItemList):
            text = (
                f"The items {listed(differing, 10)} have several rows that differ, and the last "
                "would count. Choose the rows of one store with `where`."
            )
            record.remarks.append(doubt("repeated_item", text))
        return items

    def _with_keys(self, tree: dict[str, Any]) -> dict[str, Any]:
        """A scenario may call an item by its code or its name."""
        for pattern in "materials", "projects.*.needs":
            for path in list(paths.matches(tree, pattern)):
                group = children(lookup(tree, path)).items()
                tree = paths.replaced(tree, path, {self.catalogue.key_of(n): v for n, v in group})
        for pattern in "project.tasks.*.materials", "projects.*.tasks.*.materials":
            for path in list(paths.matches(tree, pattern)):
                names = list(map(self.catalogue.key_of, entries(lookup(tree, path))))
                tree = paths.replaced(tree, path, names)
        return tree

    def _spellings(self, source: str) -> dict[str, ItemLog]:
        """For each material that a log has, its history."""
        log, codes = self._logs[source], defaultdict(list)
        if not log.item:
            return dict.fromkeys(self._made, log)
        for code in self._codes[source]:
            for key in self.catalogue.find(code):
                codes[key].append(code)
        others = {name: values for name, values in log.where.items() if name != log.item}
        return {
            key: log.model_copy(update={"where": {log.item: tuple(own), **others}})
            for key, own in codes.items()
        }

    def _jobs(self) -> FirmJobs | None:
        if not ((log := self._keys.issues) and log.project):
            return None
        where = dict.fromkeys([log.item] if log.item else [], ()) | log.where
        table, record = self._reader.opened("records.issues", "demand", log)
        with about_file(record.key, record.file):
            layout = self._reader.layout(Movements, table, log, where)
        return FirmJobs(layout, list(self._owners), self._whole["issues"])

    def _read_issues(
        self,
        name: str,
        keys: dict[str, Any],
        users: list[str],
        spellings: Mapping[str, Mapping[str, ItemLog]],
        jobs: FirmJobs | None,
    ) -> list[str]:
        """Sets its demand if there are no jobs, and otherwise returns the types that drew it."""
        log = spellings.get("issues", {}).get(name)
        if not log or keys.get("demand") is not None or (not jobs and _has_need(keys)):
            return []
        key = f"materials.{name}.{'quantity' if jobs else 'demand'}"
        table, record = self._reader.opened(key, "demand", log)
        record.unit, drawing = text_of(keys.get("unit")), []
        with suppress(NoRows), about_file("records.issues", record.file):
            if jobs:
                rows = self._reader.rows(Movements, table, log, log.where, record)[1]
                drawing = jobs.add(name, rows, users)
            else:
                keys["demand"] = as_distribution(
                    self._reader.of_issues("demand", table, log, record)
                )
            self._own[name].append(record)
        keys["unit"] = record.unit
        return drawing

    def _read_orders(
        self, name: str, keys: dict[str, Any], spellings: Mapping[str, Mapping[str, ItemLog]]
    ) -> None:
        """They outweigh a lead time in the item list, and one in `defaults`."""
        log, path = spellings.get("orders", {}).get(name), ("stages", STORE, "lead_time")
        is_typed = lookup(self._tree, ("materials", name, *path)) is not None
        if log and not is_typed:
            with suppress(NoRows):
                table, record = self._reader.distribution("records.orders", "lead_time", log)
                record.key = paths.dotted(("materials", name, *path))
                keys |= paths.replaced(keys, path, table)
                self._own[name].append(record)

    def _say_lacking(self, lacking: Mapping[str, list[str]], any_left: bool) -> None:
        record = self._whole["items"]
        for kind, names in lacking.items():
            if kind in _LEFT_OUT:
                text = (
                    f"{listed(names, 1000)} would be left out, having {_LEFT_OUT[kind]} under "
                    "`materials`, or one for all in `records.items.defaults`."
                )
                record.remarks.append(doubt(kind, text))
            else:
                text = f"These are on a task but were never issued: {listed(names, 10)}."
                record.remarks.append(Notice(f"{text} They are left out.", kind=kind))
        if not any_left:
            codes = listed((item["item"] for item in self.catalogue.items.values()), 5)
            raise InputError(
                f"records: no material is left. The items are such as {codes}. A schedule must "
                "have them as resources, by code or name, or a task must list them in `materials`.",
                *(f"records.items: {note}" for note in record.remarks if lacking),
            )

    def _with_streams(
        self, tree: Mapping[str, Any], jobs: FirmJobs, drawn: Mapping[str, list[str]]
    ) -> Mapping[str, Any]:
        """Each type's arrivals and quantities."""
        jobs.raise_doubts()
        whole, columns, streams, rates = self._whole["issues"], Columns(tree), {}, {}
        homes = {kind: owner if kind else () for kind, owner in self._owners.items()}
        for kind, home in homes.items():
            project = columns.value(*self._owners[kind])
            if kind in drawn:
                streams[kind] = jobs.stream(kind, _need_dates(project, drawn[kind]))
            elif not any(lookup(need, ("quantity",)) for need in _needs_of(project)):
                raise InputError(
                    f"{paths.dotted(self._owners[kind])}: no job of this type in {whole.file} drew "
                    "a material that its tasks need. Name it as the log does, or give its `needs`.",
                    *whole.notices,
                )
            if (yearly := columns.number(*home, "projects_per_year")[0]) > 0:
                rates[kind] = yearly / self._reader.calendar.periods_a_year
        with about_file(whole.key, whole.file):
            found = arrivals_of(streams, rates, self._reader.calendar, whole) if streams else {}
        each = {kind: children(lookup(tree, homes[kind])) for kind in found}
        needs = {
            kind: children(own.get("needs" if kind else "materials")) for kind, own in each.items()
        }
        yearly = {
            kind: own.rate * self._reader.calendar.periods_a_year for kind, own in found.items()
        }
        for name, keys in tree["materials"].items():
            quantities = {
                kind: stream.quantities[name]
                for kind, stream in streams.items()
                if name in stream.quantities and not _has_need(children(needs[kind].get(name)))
            }
            if quantities and keys.get("lot") == "auto":
                pack = lookup(keys, ("stages", STORE, "order_multiple"))
                quantities = in_steps(quantities, yearly, pack)
            for kind, quantity in () if _has_need(keys) else quantities.items():
                table = as_distribution([quantity])
                needs[kind][name] = children(needs[kind].get(name)) | {"quantity": table}
        for kind, own in each.items():
            own["needs" if kind else "materials"] = needs[kind]
            if own.get("arrivals") is None:
                own["arrivals"] = found[kind].distribution
                own |= {"projects_per_year": None} if kind in rates else {}
                key = paths.dotted((*homes[kind], "arrivals"))
                self._own[key].append(Record(key, whole.file, whole.files, found[kind].starts))
            tree = paths.replaced(tree, homes[kind], own)
        return tree


def _key_faults(keys: Records, types: list[str]) -> Iterator[str]:
    items, issues = keys.items, keys.issues
    for group in "columns", "defaults":
        for key in (key for key in getattr(items, group) if key not in _KEYS):
            yield f"records.items.{group}.{key}: unknown key. {suggestion(key, _KEYS)}"
    missing = {
        "items.item": items.file and not items.item,
        "issues.item": issues and items.file and not issues.item,
        "issues.project": issues and types and not issues.project,
        "issues.type": issues and types[1:] and not issues.type,
    }
    for key in (key for key, is_missing in missing.items() if is_missing):
        yield f"records.{key}: it is missing. Name that column of the file."
    if issues and issues.type and not types:
        yield "records.issues.type: there is only one `project`. Remove it, or give `projects`."


def _material(item: Item, own: object) -> dict[str, Any]:
    if not children(own).keys().isdisjoint(("order_delay", "order_notice")):
        item = item | {"order_delay": None, "order_notice": None}
    stage = {key: value for key, value in item.items() if key in Stage.model_fields}
    made = {key: value for key, value in item.items() if key not in stage}
    made |= {"stages": {STORE: stage}}
    own, stages = children(own), children(lookup(own, ("stages",)))
    made = paths.merged(
        made, own | {"stages": {name: v for name, v in stages.items() if name != "*"}}
    )
    made = paths.merged(made, {"stages": {STORE: stages.get("*", {})}})
    # Stock that waits for its job is still in the store.
    if (cost := lookup(made, ("stages", STORE, "holding_cost"))) is not None:
        made["finishing"] = paths.merged({"holding_cost": cost}, made.get("finishing") or {})
    return dict(made)


def _has_need(keys: Mapping[str, Any]) -> bool:
    return keys.get("demand") is not None or keys.get("quantity") is not None


def _needs_of(project: object) -> list[Any]:
    return list(children(lookup(project, ("needs",))).values())


def _lacking(keys: Mapping[str, Any], has_orders: bool) -> str:
    if has_orders and lookup(keys, ("stages", STORE, "lead_time")) is None:
        return "no_orders"
    return "no_price" if keys.get("price") is None and has_percentage(keys["stages"]) else ""


def _without(project: Any, gone: set[str]) -> Any:
    for group in list(paths.matches(project, "tasks.*.materials")) if gone else ():
        kept = [name for name in entries(lookup(project, group)) if name not in gone]
        project = paths.replaced(project, group, kept)
    if needs := children(lookup(project, ("needs",))):
        project = project | {"needs": {n: keys for n, keys in needs.items() if n not in gone}}
    return project


def _need_dates(project: Mapping[str, Any], materials: list[str]) -> dict[str, int]:
    """Any will do where the tasks have faults, which are found later."""
    with suppress(InputError):
        checked = parse(Project, {"penalty": 0, "tasks": project["tasks"]}).model_dump(mode="json")
        if not (are_linked(checked["tasks"]) and any(link_faults("", checked["tasks"], None))):
            undated = {name: {"order_delay": 0, "delivery_time": 0} for name in materials_of(checked)}
            needed = derived.timeline(Columns({"project": checked, "materials": undated})).needed
            return {name: int(needed[name][0]) for name in materials}
    return dict.fromkeys(materials, 0)


@contextmanager
def _about_item(
    name: str, faults: dict[tuple[str, str], tuple[Notice, list[str]]]
) -> Iterator[None]:
    """The first of the faults that have one remedy stands for those of other items."""
    try:
        yield
    except InputError as error:
        for fault in map(typed, error.faults):
            gist = fault.key, " ".join(fault.remedy) or fault.text
            faults.setdefault(gist, (fault, []))[1].append(name)
