"""From the starts of a firm's jobs to each type's arrivals. The types share one season."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import InputError
from pdsc_jax.records.history import fit, observations
from pdsc_jax.records.history.periods import Calendar
from pdsc_jax.records.history.record import Record
from pdsc_jax.records.sources.firm.jobs import Stream

_SURE = 3  # standard errors


class Arrivals(NamedTuple):
    distribution: dict[str, Any]
    rate: float  # jobs a period
    starts: int  # that it rests on


def arrivals_of(
    streams: Mapping[str, Stream], rates: Mapping[str, float], calendar: Calendar, record: Record
) -> dict[str, Arrivals]:
    """`rates` has the jobs a period, where they are given."""
    first = max(stream.seen.start for stream in streams.values())
    periods = np.arange(first, min(stream.seen.stop for stream in streams.values()))
    starts = [stream.starts[np.isin(stream.starts, periods)] for stream in streams.values()]
    if not all(len(own) or name in rates for name, own in zip(streams, starts, strict=True)):
        raise InputError(
            "it is too short to show how often each type of job starts. Export a longer log, or "
            "give each type `projects_per_year`."
        )
    counts = [np.bincount(own - first, minlength=len(periods)) for own in starts]
    every = np.sort(np.concatenate(starts))
    means = np.ones(1)
    if len(every):
        totals = np.sum(counts, axis=0)
        parts = observations.by_period(record, calendar, periods, totals, limits=fit.OF_A_FIRM)
        means = np.array([part.mean() for part in parts])
    shares = [_share(own, every, calendar) for own in starts]
    found = {}
    for name, share, own in zip(streams, shares, counts, strict=True):
        factor = rates[name] / means.mean() if name in rates else share / sum(shares)
        each = [_counts(float(f"{factor * mean:.7g}"), _spread(own)) for mean in means]
        whole = {"kind": "seasons", "parts": each} if each[1:] else each[0]
        found[name] = Arrivals(whole, factor * means.mean(), int(own.sum()))
    return found


def _share(own: Array, every: Array, calendar: Calendar) -> float:
    """Of all jobs: the latest, if the mix has surely changed."""
    periods, totals = np.unique(every, return_counts=True)
    shares = np.bincount(np.searchsorted(periods, own), minlength=len(periods)) / totals
    years = calendar.first_days(periods) / 365.25
    if fit.has_trend(shares, years):
        return fit.fitted(shares, years).parts[0].mean()
    return len(own) / max(len(every), 1)


def _spread(counts: Array) -> float:
    """Variance over mean, or 1 if chance explains it. Neighbours share any season or trend."""
    if len(counts) < 2 or not counts.any():
        return 1.0
    spread = float(np.mean(np.diff(counts) ** 2) / 2 / counts.mean())
    return spread if abs(spread - 1) > _SURE * math.sqrt(3 / len(counts)) else 1.0


def _counts(mean: float, spread: float) -> dict[str, Any]:
    """Jobs start at random, in batches, or more evenly than chance would have it."""
    if spread == 1:
        return {"kind": "poisson", "mean": mean}
    if spread > 1:
        return {"kind": "negative_binomial", "mean": mean, "sd": math.sqrt(spread * mean)}
    most = math.ceil(mean / (1 - spread))
    weights = np.ones(1)
    for _ in range(most):
        weights = np.convolve(weights, [1 - mean / most, mean / most])
    return {"kind": "table", "values": list(range(most + 1)), "weights": weights.tolist()}
