"""Each type's arrivals and quantities, put into a scenario that does not give its own."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pdsc_jax.errors import InputError, listed
from pdsc_jax.notices import Notice
from pdsc_jax.records.history.record import Record
from pdsc_jax.records.sources.firm.arrivals import arrivals_of
from pdsc_jax.records.sources.firm.jobs import FirmJobs
from pdsc_jax.records.sources.firm.steps import in_steps
from pdsc_jax.records.sources.history_files import about_file
from pdsc_jax.records.sources.history_reader import as_distribution
from pdsc_jax.scenario.model import derived, paths
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.fields import parse
from pdsc_jax.scenario.model.keys import Project
from pdsc_jax.scenario.model.links import link_faults
from pdsc_jax.scenario.model.paths import children, lookup
from pdsc_jax.scenario.model.tasks import are_linked
from pdsc_jax.scenario.model.types import materials_of

STORE = "store"
_FEW_STARTS = 100  # whose count chance moves by a tenth


def with_streams(
    tree: Mapping[str, Any], jobs: FirmJobs, drawn: Mapping[str, list[str]]
) -> tuple[Mapping[str, Any], list[Record]]:
    """`drawn` has each type's materials. A single `project` has its keys in the scenario."""
    columns, whole, a_year = Columns(tree), jobs.record, jobs.calendar.periods_a_year
    homes: dict[str, paths.Path] = {kind: ("projects", kind) if kind else () for kind in drawn}
    streams, rates = {}, {}
    for kind, home in homes.items():
        project = columns.value(*home or ["project"])
        if drawn[kind]:
            streams[kind] = jobs.stream(kind, _need_dates(project, drawn[kind]))
        elif kind and not any(map(has_need, children(lookup(project, ("needs",))).values())):
            raise InputError(
                f"projects.{kind}: no job of this type in {whole.file} drew a material that its "
                "tasks need. Name it as the log does, or give its `needs`.",
                *whole.notices,
            )
        if (yearly := columns.number(*home, "projects_per_year")[0]) > 0:
            rates[kind] = yearly / a_year
    with about_file(whole.key, whole.file):
        arrivals = arrivals_of(streams, rates, jobs.calendar, whole) if streams else {}
    groups = {kind: "needs" if kind else "materials" for kind in streams}
    needs = {kind: children(columns.value(*homes[kind], groups[kind])) for kind in streams}
    for name, keys in tree["materials"].items():
        quantities = {
            kind: stream.quantities[name]
            for kind, stream in streams.items()
            if name in stream.quantities and not (has_need(keys) or has_need(needs[kind].get(name)))
        }
        if quantities and keys.get("lot") == "auto":
            pack = lookup(keys, ("stages", STORE, "order_multiple"))
            quantities = in_steps(
                quantities, {k: a_year * a.rate for k, a in arrivals.items()}, pack
            )
        for kind, table in quantities.items():
            needs[kind][name] = children(needs[kind].get(name))
            needs[kind][name]["quantity"] = as_distribution([table])
    records, unsure = [], []
    for kind, found in arrivals.items():
        own = children(lookup(tree, homes[kind])) | {groups[kind]: needs[kind]}
        if own.get("arrivals") is None:
            own["arrivals"] = found.distribution
            own |= {"projects_per_year": None} if kind in rates else {}
            key = paths.dotted((*homes[kind], "arrivals"))
            records.append(Record(key, whole.file, whole.files, found.starts))
            if kind not in rates and found.starts < _FEW_STARTS:
                jobs_seen = f"{found.starts} {kind}".strip()
                unsure.append(f"{jobs_seen} (± {found.starts**-0.5:.0%})")
        tree = paths.replaced(tree, homes[kind], own)
    if unsure:
        text = (
            f"The jobs a year rest on few starts: {listed(unsure)}. The levels and the saving "
            "move with them. Give `projects_per_year` where you know it."
        )
        whole.remarks.append(Notice(text, kind="few starts"))
    return tree, records


def has_need(keys: object) -> bool:
    return any(lookup(keys, (key,)) is not None for key in ("demand", "quantity"))


def _need_dates(project: Mapping[str, Any], materials: list[str]) -> dict[str, int]:
    """Any will do where the tasks have faults, which are found later."""
    with suppress(InputError):
        checked = parse(Project, {"penalty": 0, "tasks": project["tasks"]}).model_dump(mode="json")
        if not (are_linked(checked["tasks"]) and any(link_faults("", checked["tasks"], None))):
            undated = {m: {"order_delay": 0, "delivery_time": 0} for m in materials_of(checked)}
            needed = derived.timeline(Columns({"project": checked, "materials": undated})).needed
            return {name: int(needed[name][0]) for name in materials}
    return dict.fromkeys(materials, 0)
