"""The lot of each material that was given none, or `auto`, and what rounding to lots does.

Every scenario of a sweep gets the answer that it would get alone. So a variant whose scenarios
cannot all share their lots, or their default `information`, is cut into pieces that can.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from pdsc_jax.arrays import Array, distinct, mean_and_variance
from pdsc_jax.notices import Concern, Notice, said_once
from pdsc_jax.scenario.batch.building import chain_axes
from pdsc_jax.scenario.batch.outline import Outline, outline_of, spanned
from pdsc_jax.scenario.model import derived, paths
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.types import types_of
from pdsc_jax.scenario.sweep.study import Study, Variant
from pdsc_jax.tolerances import SLIGHT_ROUNDING

_NOTICEABLE = 1.25  # times the mean demand that was meant
_FINE = 2**13  # steps over a whole distribution that stand for no rounding at all
_PATIENCE = 16  # so much more work is done to keep rounding slight
_THOUSANDTHS = 1_000  # an exact lot is a whole number of these
# Lots in a mean need: where it is rounded, the most that are worth being exact, and the fewest in
# which a smooth distribution is counted in whole units.
_ROUNDED, _EXACT, _SMOOTH = 50, 200, 10
_WHOLE = ("uniform", "bernoulli", "poisson", "negative_binomial")


class Judge(Protocol):
    """The engine's view of an outline."""

    def too_fine(self, outline: Outline, effort: float, free: frozenset[str]) -> Collection[str]:
        """The `free` materials whose lots pass a limit, or take `effort` times too long."""

    def is_undecided(self, outline: Outline) -> bool:
        """Whether its scenarios might not all have the same default `information`."""


class Settled(NamedTuple):
    study: Study  # of one variant, with a number for every lot
    chosen: frozenset[str]  # the materials for which it is not exact

    @property
    def variant(self) -> Variant:
        return next(iter(self.study.variants))


def settled(
    study: Study, variant: Variant, judge: Judge, also: Mapping[str, Array]
) -> Settled | None:
    """None if the variant's scenarios must be taken apart.

    `also` has further quantities that an exact lot must divide, such as those of a replay.
    """
    given = {name: keys["lot"] for name, keys in study.variants[variant]["materials"].items()}
    columns, points = study.keys(variant), study.grids[variant].points
    varying = {name for name in given if any(np.ptp(points[a]) for a in chain_axes(columns, name))}
    lots, chosen = {}, set()
    for name in (name for name in given if given[name] is None):
        each = [_rounded_lots(need) for need in _needs(study, variant, name)]
        rounded = min(float(some.min()) for some in each)
        if rounded < min(some.max() for some in each):
            return None
        lots[name] = _own_lot(study, variant, name, rounded, also)
        chosen |= {name} if rounded < 1 else set()

    @lru_cache(1)
    def outline(*own: tuple[str, float]) -> Outline:
        return outline_of(_set(study, variant, dict(own)), variant)

    def excess(effort: float, among: Iterable[str]) -> set[str]:
        if not (names := frozenset(among)):
            return set()
        return set(judge.too_fine(outline(*lots.items()), effort, names))

    def stays_close(name: str) -> bool:
        meant, used = _means(study, variant, name, coarser_than(name))
        return bool((used <= SLIGHT_ROUNDING * meant).all())

    def coarser_than(name: str) -> float:
        return _dividing(_round_lot(1.5 * lots[name]), _multiple(columns, name))

    waiting, automatic, largest = {n for n in given if given[n] == "auto"}, set[str](), {}
    while waiting or (waiting := excess(math.inf, set(lots) - automatic)):
        # Known quantities make one material's lot depend on those of the others.
        if varying & waiting or (
            varying and columns.value("information") in ("quantities", "delays")
        ):
            return None
        automatic |= waiting
        for name in waiting:
            needs, multiple = _needs(study, variant, name), _multiple(columns, name)
            finest = _round_lot((top := _largest(study, variant, name)) / _FINE)
            least = 1.0 if all(map(_is_whole, needs)) else lots.get(name, 0)
            lots[name] = _dividing(max(finest, least), multiple)
            largest[name] = min(top, multiple or top)
            # Finer lots than the step that all quantities share gain nothing.
            units = _listed(needs) if len(derived.stage_paths(columns, name)) == 1 else None
            if units is not None and (step := _step(units)) >= finest:
                in_packs = multiple and _step([step, multiple]) == multiple
                lots[name] = max(step if in_packs else _step([step, multiple]), lots[name])
        while coarser := excess(
            _PATIENCE, (n for n in automatic if lots[n] < largest[n])
        ) or excess(1, (n for n in automatic if coarser_than(n) > lots[n] and stays_close(n))):
            lots |= {name: coarser_than(name) for name in coarser}
        waiting = set()
    quickest = dict(lots)
    for name in automatic:  # a lot that rounds nothing up is worth a little more time
        quick, units = lots[name], _listed(_needs(study, variant, name))
        if units is not None and _step([*units, quick]) != quick:
            amounts = np.append(np.ceil(units / (1 + 1e-12)), _multiple(columns, name))
            finer = (_round_lot(quick / times) for times in (1, 2.5))
            lots[name] = next(
                (lot for lot in finer if lot >= 1 and not (amounts % lot).any()), quick
            )
    while too_fine := excess(math.inf, (n for n in automatic if lots[n] != quickest[n])):
        lots |= {name: quickest[name] for name in too_fine}
    found, is_default = _set(study, variant, lots), columns.value("information") is None
    if varying and is_default and judge.is_undecided(outline(*lots.items())):
        return None
    return Settled(found, frozenset(chosen | automatic))


def settled_rows(
    study: Study,
    variant: Variant,
    columns: Columns,
    judge: Judge,
    also: Mapping[str, Array],
    known: dict[Any, Settled | None],
) -> Iterator[tuple[Array, Settled]]:
    """Some scenarios of a variant in pieces. `known` keeps what is worked out for the next call."""
    names = columns.names("materials")
    axes = sorted({axis for name in names for axis in chain_axes(columns, name)})
    first, which = distinct([columns.axis(axis) for axis in axes], len(columns))
    chains = columns.take(first)
    users = [(view, name) for view in types_of(chains).values() for name in view.names("materials")]
    rounded = [_rounded_lots(p) for user in users for p in derived.need_distribution(*user).parts]
    alike = distinct([lots for lots in rounded if len(lots) > 1], len(first))[1]
    pieces = [np.flatnonzero(alike == number) for number in range(alike.max() + 1)]
    while pieces:
        piece = pieces.pop()
        points = {axis: chains.axis(axis)[piece] for axis in axes}
        key = variant, *(values.tobytes() for values in points.values())
        found = (
            known[key]
            if key in known
            else settled(study.narrowed(variant, points), (), judge, also)
        )
        if len(piece) == 1 or len(first) < 1_000:
            known[key] = found
        if found is None:
            pieces += np.array_split(piece, 2)
        else:
            yield np.flatnonzero(np.isin(which, piece)), found


def _set(study: Study, variant: Variant, lots: Mapping[str, float]) -> Study:
    tree = study.variants[variant]
    materials = {
        name: {**keys, "lot": lots[name], "lot_was_chosen": True} if name in lots else keys
        for name, keys in tree["materials"].items()
    }
    return replace(study, variants={variant: {**tree, "materials": materials}})


def _needs(study: Study, variant: Variant, material: str, lot: float = 1.0) -> list[Distribution]:
    """Of each type that has it, and each season."""
    views = types_of(Columns(study.variants[variant])).items()
    users = {n: derived.need_path(v, material) for n, v in views if v.value("materials", material)}
    each = (Distribution(spanned(study, variant, n, path), path, lot) for n, path in users.items())
    return [part for need in each for part in need.parts]


def _listed(needs: list[Distribution]) -> Array | None:
    each = [units for need in needs if (units := need.listed_units()) is not None]
    return np.concatenate(each) if len(each) == len(needs) else None


def _rounded_lots(need: Distribution) -> Array:
    """For each scenario: the lot that its fractions are rounded to, or ∞ if none need be."""
    if need.kind in _WHOLE:
        return np.full(1, np.inf)
    mean, units = stated_mean(need, positive=True), need.listed_units()
    wanted = np.clip(mean / _ROUNDED, 1e-9, 1)
    power = 10 ** np.floor(np.log10(wanted))
    lots = (power * np.select([wanted >= 5 * power, wanted >= 2 * power], [5, 2], 1)).round(12)
    if units is None:
        return np.where(mean > 0, np.where(mean >= _SMOOTH, 1, lots), np.inf)
    is_exact = _in_thousandths(units)
    if need.kind == "table":
        is_coarse = _step(units.round(3)) >= min(mean[0] / _EXACT, 1)
        is_exact = np.array([is_exact.all() and is_coarse])
    return np.where(is_exact, np.inf, lots)


def _in_thousandths(units: Array) -> Array:
    return np.asarray(
        np.abs(units * _THOUSANDTHS - np.rint(units * _THOUSANDTHS)) < 1e-9 * (1 + units)
    )


def _step(units: Iterable[float]) -> float:
    """The largest that divides them all, to nine decimals."""
    return math.gcd(*(round(Decimal(f"{amount:.9f}") * 10**9) for amount in units)) / 1e9


def _own_lot(
    study: Study, variant: Variant, material: str, rounded: float, also: Mapping[str, Array]
) -> float:
    """The largest step that gives the answer of the finest lots, or else of `rounded`."""
    columns = Columns(study.variants[variant])
    stages = derived.stage_paths(columns, material)
    keys = [columns.value(*path) for path in stages]
    stocking = sum(s["levels"] == "auto" or any(s["levels"]) or s["current"] > 0 for s in keys)
    needs = _needs(study, variant, material)
    amounts = [1.0] if stocking > 1 or _listed(needs) is None else []
    if math.isfinite(rounded):
        amounts.append(rounded)
    else:
        each = (need.listed_units() for need in needs)
        amounts += {round(amount, 3) for units in each if units is not None for amount in units}
    for _, multiple, minimum, top_up in (derived.ordering_rules(columns, path) for path in stages):
        amounts += [multiple or minimum, top_up]
    replayed = also.get(material, np.zeros(0))
    unit = min(_step(amounts), 1.0)
    return _step([*amounts, *(np.ceil(replayed / unit / (1 + 1e-12)) * unit).round(9)])


def _multiple(columns: Columns, material: str) -> float:
    stages = derived.stage_paths(columns, material)
    return max(derived.ordering_rules(columns, path).multiple for path in stages)


def _dividing(lot: float, multiple: float) -> float:
    """The first lot from there on that divides an order's multiple, if there is one."""
    if not multiple:
        return lot
    lots = (multiple / np.arange(1, max(int(multiple / lot + 1e-9), 1) + 1)).round(12)
    return float(
        min(lots[(lots % 1 == 0) if lot >= 1 else _in_thousandths(lots)], default=multiple)
    )


def _is_whole(need: Distribution) -> bool:
    """Whether a lot below 1 could gain nothing."""
    units = need.listed_units()
    return need.kind in _WHOLE if units is None else not (units % 1).any()


def _largest(study: Study, variant: Variant, material: str) -> float:
    """In units, and near enough however small they are."""
    lot = 1.0
    while True:
        top = max(int(need.top().max()) for need in _needs(study, variant, material, lot))
        if top >= 100 or lot <= 1e-9:
            return top * lot
        lot /= 100


def _round_lot(least: float) -> float:
    """The first of 1, 2 or 5 times a power of ten that is at least this."""
    power = math.floor(math.log10(least))
    return next(lot for digit in (1, 2, 5, 10) if (lot := float(f"{digit}e{power}")) >= least)


def rounding_notices(given: Study, pieces: Iterable[Settled]) -> list[str]:
    """The worst case of each material, the heaviest rounding first."""
    worst: dict[str, tuple[float, str]] = {}
    for piece in pieces:
        for name, keys in piece.study.variants[piece.variant]["materials"].items():
            is_given = not keys.get("lot_was_chosen")
            for found in _notices(piece, name, is_given, given.grid.size > 1):
                worst[name] = max(worst.get(name, found), found)
    ranked = sorted(worst.values(), key=lambda found: -round(found[0], 6))
    return said_once(text for _, text in ranked)


def _notices(
    piece: Settled, material: str, is_given: bool, swept: bool
) -> Iterator[tuple[float, str]]:
    columns, chosen = Columns(piece.study.variants[piece.variant]), material in piece.chosen
    lot = derived.lot_of(columns, material)
    what = "quantity" if columns.value("materials", material, "demand") is None else "demand"
    meant, used = _means(piece.study, piece.variant, material, lot)
    raised = used / np.maximum(meant, 1e-300)
    worst = int(np.argmax(raised))
    key = paths.dotted(("materials", material, "lot"))
    before, after = (f"{float(f'{mean[worst]:.4g}'):,.12g}" for mean in (meant, used))
    varies = swept and bool(chain_axes(piece.study.keys(piece.variant), material))
    means = f"from {before} to {after}" + (" in part of the sweep" if varies else "")
    if raised[worst] > (_NOTICEABLE if is_given or chosen else SLIGHT_ROUNDING):
        cause = f"Rounding up to lots of {lot:,.12g}" + (
            " (chosen to fit the limits)" if chosen else ""
        )
        remedy = (
            "A smaller `lot` adds less"
            if is_given or chosen
            else "A smaller `lot`, or `lot: auto`, adds less"
        )
        if any(need.kind == "normal" for need in _needs(piece.study, piece.variant, material)):
            cause += ", and counting the normal curve's part below 0 as 0,"
            remedy += ", and `gamma` has no part below 0"
        text = f"{cause} raises the mean {what} {means}. {remedy}."
        text += " A lot is the step in which the model counts, not a minimum order."
        yield raised[worst], Notice(text, Concern.ROUNDING, "rounding", key)
    elif chosen and (lot > 1 or raised[worst] > 1 + 1e-9):
        added = f"{max(raised[worst] - 1, 0):.2%}"
        text = f"a lot of {lot:,.12g} was chosen. Rounding up adds {added} to the mean {what}"
        concern = Concern.ROUNDING if raised[worst] > SLIGHT_ROUNDING else Concern.SMALL_PRINT
        text += f" ({means}). Give `lot` to choose another."
        yield raised[worst], Notice(text, concern, "lot", key)


def _means(study: Study, variant: Variant, material: str, lot: float) -> tuple[Array, Array]:
    """Each type's mean need as it was given and as it is counted, in some of the scenarios."""
    pairs = []
    for view in types_of(study.scattered(variant, 16)).values():
        if view.value("materials", material):
            need = Distribution(view, derived.need_path(view, material), lot)
            used = meant = stated_mean(need)
            if need.top().max() <= 10**6:  # rounding is nothing beside more
                used = mean_and_variance(need.chances())[0] * lot
            pairs.append(np.broadcast_arrays(meant, used))
    meant, used = np.hstack(pairs)
    return meant, used


def stated_mean(need: Distribution, positive: bool = False) -> Array:
    """If `positive`, a table's is that of its values above 0."""
    if need.kind == "seasons":
        shares = zip(np.bincount(need.part_of) / len(need.part_of), need.parts, strict=False)
        return np.asarray(sum(share * stated_mean(part) for share, part in shares))
    if need.kind == "table":
        values, weights = np.array(need.given["values"]), np.array(need.given["weights"])
        counted = weights[values > 0] if positive else weights
        return np.atleast_1d(values @ weights / (counted.sum() or 1))
    if "mean" in need.parameters:
        return need.parameters["mean"]
    return np.asarray(sum(need.parameters.values()) / len(need.parameters))  # uniform, triangular
