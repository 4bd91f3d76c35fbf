"""A firm's three files: which items they have, and each item's rows."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from pdsc_jax.errors import Faults, InputError, listed, suggestion
from pdsc_jax.notices import doubt
from pdsc_jax.records.history.movements import Movements
from pdsc_jax.records.history.reading import Filter
from pdsc_jax.records.history.record import Record
from pdsc_jax.records.history.rows.codes import Codes
from pdsc_jax.records.sources.firm.items import Catalogue, Item, items_in
from pdsc_jax.records.sources.firm.jobs import FirmJobs
from pdsc_jax.records.sources.history_files import about_file
from pdsc_jax.records.sources.history_keys import ItemList, ItemLog, Records
from pdsc_jax.records.sources.history_reader import HistoryReader
from pdsc_jax.records.tables import Wanted, folded, text_of
from pdsc_jax.scenario.model.keys import Material, Stage

_KEYS = sorted({*Material.model_fields, *Stage.model_fields, "resource"} - {"stages", "item"})
_USES = {"issues": "demand", "orders": "lead_time"}


class Exports:
    def __init__(
        self, keys: Records, reader: HistoryReader, types: list[str], materials: Iterable[str]
    ) -> None:
        """The scenario's own `materials` are the items if no file names any."""
        self.keys, self.reader = keys, reader
        self.logs: dict[str, ItemLog] = {n: log for n in _USES if (log := getattr(keys, n))}
        self.whole: dict[str, Record] = {}  # what is said of each file as a whole
        self._codes: dict[str, list[str]] = {}  # the items of each log, as it spells them
        faults = Faults()
        faults.found += _key_faults(keys, types)
        for source, log in self.logs.items():
            with faults:
                self._open(source, log)
        faults.raise_any()
        self.whole["items"] = Record("records.items", accept=keys.items.accept)
        items = self._items(["material"] if keys.issues else materials)
        self.whole["items"].observations, self.catalogue = len(items), Catalogue(items)

    def histories(self, source: str, materials: Collection[str]) -> dict[str, ItemLog]:
        """For each material that a log has."""
        if not (log := self.logs.get(source)):
            return {}
        if not log.item:
            return dict.fromkeys(materials, log)
        codes = defaultdict(list)
        for code in self._codes[source]:
            for key in self.catalogue.find(code):
                codes[key].append(code)
        others = {name: values for name, values in log.where.items() if name != log.item}
        return {
            key: log.model_copy(update={"where": {log.item: tuple(own), **others}})
            for key, own in codes.items()
        }

    def jobs(self, types: list[str]) -> FirmJobs | None:
        if not ((log := self.keys.issues) and log.project):
            return None
        where = dict.fromkeys([log.item] if log.item else [], ()) | log.where
        table, record = self.reader.opened("records.issues", "demand", log)
        with about_file(record.key, record.file):
            layout = self.reader.layout(Movements, table, log, where)
        # Where most lines have no item, it stands in their headings.
        blank = layout.log.blanks[log.item].rows if log.item else table.numbers[:0]
        if len(blank) < layout.log.data.sum() / 2:
            examples = [table.row_name(row) for row in blank[:3]]
            self.whole["issues"].leave_out("with no item", len(blank), examples)
        return FirmJobs(layout, types, self.whole["issues"])

    def _open(self, source: str, log: ItemLog) -> None:
        table, self.whole[source] = self.reader.opened(f"records.{source}", _USES[source], log)
        self.whole[source].observations = len(table.numbers)
        cells = table.named[log.item].distinct if log.item in table.named else []
        if log.item in log.where:
            chosen = Codes(cells, log.item).meant_by(log.where[log.item])
            cells = [cell for cell, is_chosen in zip(cells, chosen, strict=True) if is_chosen]
        self._codes[source] = list(dict.fromkeys(filter(None, map(text_of, cells))))

    def _items(self, otherwise: Iterable[str]) -> list[Item]:
        """Those of the list, and any others that were issued. Or else those of the first log."""
        keys, record = self.keys.items, self.whole["items"]
        if keys.file:
            items = self._listed(keys, record, keys.columns.values(), keys.where)
            known, issued = Catalogue(items), [] if keys.where else self._codes.get("issues", [])
            unlisted = {folded(code): code for code in issued if not known.find(code)}
            return items + [{"item": code} for code in unlisted.values()]
        if not (logs := [log for log in self.logs.values() if log.item]):
            return [{"item": str(name)} for name in otherwise]
        items = self._listed(logs[0], record, (), keys.where)
        if logs[1:] and (unread := keys.columns.keys() - set().union(*items)):
            # A price from the orders is for their unit, which the issues must then be in.
            known = Catalogue(items)
            for ordered in self._listed(logs[1], Record(record.key), (), {}):
                for key in known.find(ordered["item"]):
                    known.items[key] |= {k: ordered[k] for k in ordered.keys() & {*unread, "unit"}}
        if unread := keys.columns.keys() - set().union(*items):
            raise InputError(
                *(f"records.items.columns.{k}: no log has that column." for k in unread)
            )
        return items

    def _listed(
        self, source: ItemList | ItemLog, record: Record, needed: Iterable[str], where: Filter
    ) -> list[Item]:
        given, item = self.keys.items.columns, str(source.item)
        wanted = Wanted((item, *needed, *where), optional=tuple(given.values()))
        wanted = wanted._replace(sheets=source.sheet or (), encoding=source.encoding)
        table = self.reader.table(record, source.file or (), wanted)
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
