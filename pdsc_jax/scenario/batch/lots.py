"""The lot of each material that was given none, or `auto`, and what rounding to lots does."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from pdsc_jax.arrays import Array, mean_and_variance
from pdsc_jax.notices import Concern, Notice
from pdsc_jax.scenario.batch.outline import Outline, outline_of
from pdsc_jax.scenario.model import derived, paths
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.sweep.study import Study, Variant
from pdsc_jax.tolerances import SLIGHT_ROUNDING

_NOTICEABLE = 1.25  # times the mean demand that was meant
_FINE = 2**13  # steps over a whole distribution that stand for no rounding at all

_PATIENCE = 16  # so much more work is done to keep rounding slight

# Which of some materials have lots that are beyond a limit, or take over so many times the work
# that counts as quick.
TooFine = Callable[[Outline, float, frozenset[str]], Collection[str]]


def with_lots(
    study: Study, too_fine: TooFine, also: Mapping[str, Array]
) -> tuple[Study, list[str]]:
    """The study with a number for every lot, and notices, the heaviest rounding first.

    `also` has further quantities that an exact lot must divide, such as those of a replay.
    """
    variants = {}
    notices: dict[str, tuple[float, str]] = {}  # the worst case of each material
    for variant in study.variants:
        lots, chosen = _lots(study, variant, too_fine, also)
        variants[variant] = _set(study, variant, lots).variants[variant]
        for name in Columns(variants[variant]).names("materials"):
            is_given = study.variants[variant]["materials"][name]["lot"] not in (None, "auto")
            for size, text in _notices(
                replace(study, variants=variants), variant, name, name in chosen, is_given
            ):
                notices[name] = max(notices.get(name, (size, text)), (size, text))
    ranked = sorted(notices.values(), key=lambda found: -round(found[0], 6))
    return replace(study, variants=variants), [text for _, text in ranked]


def _lots(
    study: Study, variant: Variant, too_fine: TooFine, also: Mapping[str, Array]
) -> tuple[dict[str, float], set[str]]:
    """The lots that were not given, and the materials for which they are not exact."""
    given = {name: keys["lot"] for name, keys in study.variants[variant]["materials"].items()}
    lots = {name: _exact_lot(study, variant, name, also) for name in given if given[name] is None}
    chosen: set[str] = set()
    largest: dict[str, float] = {}

    def excess(effort: float, among: Iterable[str]) -> set[str]:
        if not (names := frozenset(among)):
            return set()
        return set(too_fine(outline_of(_set(study, variant, lots), variant), effort, names))

    def stays_close(name: str) -> bool:
        meant, used = _means(study, variant, name, _round_lot(1.5 * lots[name]))
        return bool((used <= SLIGHT_ROUNDING * meant).all())

    waiting = {name for name in given if given[name] == "auto"}
    while waiting or (waiting := excess(math.inf, set(lots) - chosen)):
        chosen |= waiting
        for name in waiting:
            largest[name] = _largest(study, variant, name)
            finest = _round_lot(largest[name] / _FINE)
            lots[name] = (
                max(finest, 1.0)
                if given[name] is None or _is_whole(study, variant, name)
                else finest
            )
        while coarser := excess(_PATIENCE, (n for n in chosen if lots[n] < largest[n])) or excess(
            1, filter(stays_close, chosen)
        ):
            lots |= {name: _round_lot(1.5 * lots[name]) for name in coarser}
        waiting = set()
    for name in sorted(chosen):  # a lot that rounds nothing up is worth a little more time
        quick, quantities = lots[name], _need(study, variant, name).listed()
        finer = (_round_lot(quick / times) for times in (1, 2.5))
        dividing = (lot for lot in finer if quantities is not None and not (quantities % lot).any())
        lots[name] = next(dividing, quick)
        if lots[name] != quick and excess(math.inf, {name}):
            lots[name] = quick
    return lots, chosen


def _set(study: Study, variant: Variant, lots: Mapping[str, float]) -> Study:
    tree = study.variants[variant]
    materials = {
        name: {**keys, "lot": lots[name], "lot_was_chosen": True} if name in lots else keys
        for name, keys in tree["materials"].items()
    }
    return replace(study, variants={variant: {**tree, "materials": materials}})


def _need(study: Study, variant: Variant, material: str, lot: float = 1.0) -> Distribution:
    path = derived.need_path(Columns(study.variants[variant]), material)
    return Distribution(study.spanning(variant, [path]), path, lot)


def _exact_lot(study: Study, variant: Variant, material: str, also: Mapping[str, Array]) -> float:
    """The largest step that gives the answer of lot 1."""
    columns = Columns(study.variants[variant], study.edits)
    stages = [columns.value(*path) for path in derived.stage_paths(columns, material)]
    stocking = sum(s["levels"] == "auto" or any(s["levels"]) or s["current"] > 0 for s in stages)
    sampled = study.grid.continuous & set(
        columns.axes_under([derived.need_path(columns, material)])
    )
    quantities = _need(study, variant, material).listed()
    if quantities is None or sampled or stocking > 1:
        return 1.0
    others = np.ceil(also.get(material, np.zeros(0)) / (1 + 1e-12)).astype(int)
    return float(np.gcd.reduce([*quantities, *others]))


def _is_whole(study: Study, variant: Variant, material: str) -> bool:
    """Whether a lot below 1 could gain nothing."""
    need = _need(study, variant, material)
    if need.kind in ("table", "constant"):
        values = need.given["values"] if need.kind == "table" else need.parameters["mean"]
        return not (np.asarray(values) % 1).any()
    return need.kind in ("uniform", "bernoulli", "poisson", "negative_binomial")


def _largest(study: Study, variant: Variant, material: str) -> float:
    """In units, and near enough however small they are."""
    lot = 1.0
    while (top := int(_need(study, variant, material, lot).top().max())) < 100 and lot > 1e-9:
        lot /= 100
    return top * lot


def _round_lot(least: float) -> float:
    """The first of 1, 2 or 5 times a power of ten that is at least this."""
    power = math.floor(math.log10(least))
    return next(lot for digit in (1, 2, 5, 10) if (lot := float(f"{digit}e{power}")) >= least)


def _notices(
    study: Study, variant: Variant, material: str, chosen: bool, is_given: bool
) -> Iterator[tuple[float, str]]:
    columns = Columns(study.variants[variant])
    path, lot = derived.need_path(columns, material), derived.lot_of(columns, material)
    need = Distribution(columns, path, lot)
    meant, used = _means(study, variant, material, lot)
    raised = used / np.maximum(meant, 1e-300)
    worst = int(np.argmax(raised))
    key = paths.dotted(("materials", material, "lot"))
    before, after = (f"{float(f'{mean[worst]:.4g}'):,.12g}" for mean in (meant, used))
    means = f"from {before} to {after}" + " in part of the sweep" * (len(raised) > 1)
    if raised[worst] > (_NOTICEABLE if is_given or chosen else SLIGHT_ROUNDING):
        cause = f"Rounding up to lots of {lot:,.12g}" + " (chosen to fit the limits)" * chosen
        cause += ", and counting the normal curve's part below 0 as 0," * (need.kind == "normal")
        remedy = "A smaller `lot`" + ", or `lot: auto`," * (not is_given and not chosen)
        remedy += " adds less" + ", and `gamma` has no part below 0" * (need.kind == "normal")
        text = f"{cause} raises the mean {path[-1]} {means}. {remedy}."
        text += " A lot is the step in which the model counts, not a minimum order."
        yield raised[worst], Notice(f"{key}: {text}", Concern.ROUNDING)
    elif chosen:
        added = f"{max(raised[worst] - 1, 0):.2%}"
        text = f"a lot of {lot:,.12g} was chosen. Rounding up adds {added} to the mean {path[-1]}"
        concern = Concern.ROUNDING if raised[worst] > SLIGHT_ROUNDING else Concern.SMALL_PRINT
        yield (
            raised[worst],
            Notice(f"{key}: {text} ({means}). Give `lot` to choose another.", concern),
        )


def _means(study: Study, variant: Variant, material: str, lot: float) -> tuple[Array, Array]:
    """The need's mean as it was given and as it is counted, in some scenarios of the sweep."""
    columns = study.scattered(variant, 16)
    need = Distribution(columns, derived.need_path(columns, material), lot)
    meant = _stated_mean(need)
    if need.top().max() > 10**6:  # rounding is nothing beside that
        return meant, meant
    used = mean_and_variance(need.chances())[0] * lot
    return np.broadcast_to(meant, used.shape), used


def _stated_mean(need: Distribution) -> Array:
    if need.kind == "table":
        return np.atleast_1d(np.average(need.given["values"], weights=need.given["weights"]))
    if "mean" in need.parameters:
        return need.parameters["mean"]
    return np.asarray(sum(need.parameters.values()) / len(need.parameters))  # uniform, triangular
