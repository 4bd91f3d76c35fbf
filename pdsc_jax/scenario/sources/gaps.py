"""The gaps in a drafted scenario: what no file can tell, and how to estimate it."""

from collections.abc import Iterator, Mapping

from pdsc_jax.scenario.model.paths import Path, dotted

GAP = "FILL_IN"

# By the last step of a key. A draft has them as comments, and a run's refusal repeats them.
HOW_TO_ESTIMATE = {
    "penalty": "the cost of ending a period late: the contract's damages, plus site overheads",
    "share": "how much of a task can be saved, from 0 to 1: ask the site manager",
    "cost": "the extra cost of a period saved: overtime premiums, a second crew",
    "crash_costs": "the extra cost of each period saved, as a list: overtime, a second crew",
    "holding_cost": "per unit per year: its price times your rate for capital, storage and loss",
    "order_notice": "periods from a site's order until it needs the material: ask the buyer",
    "current": "today's level, on hand plus on order: the saving is measured from it",
    "projects_per_year": "how many such projects start in a year: count last year's",
    "duration": "the planned periods that the task takes",
    "demand": "use in a period, from a stores log or as {kind: normal, mean: …, sd: …}",
    "lead_time": "periods from your order to its delivery, or {kind: uniform, low: …, high: …}",
    "resource": "the schedule's name for it; or remove this and list it under project.tasks",
    "project": "the one that stands for your usual project",
    "date_order": "dmy or mdy, as the file's dates can be read both ways",
    "issues": "negative or positive, whichever sign an issue has; net if the others are returns",
    "decimal": "point or comma, as the file's numbers can be read both ways",
}


def gap_faults(tree: object, path: Path = ()) -> Iterator[str]:
    if isinstance(tree, Mapping):
        for key, value in tree.items():
            if key != "name" or not isinstance(value, str):  # a schedule may call a task anything
                yield from gap_faults(value, (*path, key))
            if key == GAP:
                yield f"{dotted(path)}: {GAP} stands for a name. Replace it."
    elif isinstance(tree, list | tuple):
        for entry in tree:
            yield from gap_faults(entry, path)
    elif isinstance(tree, str) and tree == GAP:
        hint = HOW_TO_ESTIMATE.get(str(path[-1]), "") if path else ""
        yield f"{dotted(path)}: it is still {GAP}. Fill it in{f' ({hint})' * bool(hint)}."
