"""The gaps in a drafted scenario: what no file can tell, and how to estimate it."""

from collections.abc import Iterator, Mapping

from pdsc_jax.scenario.model.paths import Path, children, dotted
from pdsc_jax.scenario.model.tasks import TASKS
from pdsc_jax.scenario.model.types import as_single

GAP = "FILL_IN"

# By the last step of a key. A draft has them as comments, and a run's refusal repeats them.
HOW_TO_ESTIMATE = {
    "penalty": "the cost of a period late: contract damages plus site overheads",
    "share": "how much of a task can be saved, from 0 to 1: ask the site manager",
    "cost": "the extra cost of a period saved: overtime, a second crew",
    "crash_costs": "a list: the extra cost of each period saved, such as overtime",
    "holding_cost": "a year's cost of capital and storage, as a share of the price: 20%",
    "order_notice": "periods from a site's order until it is needed: ask the buyer",
    "review": "periods between two orders of an item: ask the buyer",
    "price": "for one unit",
    "quantity": "what one project takes, such as {kind: gamma, mean: …, sd: …}",
    "projects_per_year": "how many such projects start in a year: count last year's",
    "duration": "the periods that it is planned to take",
    "demand": "use in a period, such as {kind: gamma, mean: …, sd: …}",
    "lead_time": "periods from your order to its delivery: ask the supplier",
    "date_order": "dmy or mdy, as the file's dates can be read both ways",
    "issues": "an issue's sign, negative or positive; net if the rest are returns",
    "blanks": "zero if a blank means that none was issued, or else missing",
    "decimal": "point or comma, as the file's numbers can be read both ways",
}


def gap_faults(tree: object, path: Path = ()) -> Iterator[str]:
    if isinstance(tree, Mapping):
        for key, value in tree.items():
            if (
                as_single(path) == TASKS
                and str(key).startswith(f"{GAP}_")
                and "duration" not in children(value)
            ):
                yield f"{dotted((*path, key))}: replace this with the ID or name of a task."
            if path == ("projects",) and str(key).startswith(f"{GAP}_"):
                yield f"projects.{key}: replace this with what the stores log calls that type."
            # A task may be called anything.
            if as_single(path)[:-1] != TASKS or key not in ("name", "after"):
                yield from gap_faults(value, (*path, key))
    elif isinstance(tree, list | tuple):
        for entry in tree:
            yield from gap_faults(entry, path)
    elif isinstance(tree, str) and tree == GAP:
        hint = HOW_TO_ESTIMATE.get(str(path[-1]), "") if path else ""
        yield f"{dotted(path)}: it is still {GAP}. Fill it in ({hint or 'see its comment'})."
