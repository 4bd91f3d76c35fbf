"""A run's notices, parted into those that call for action and the small print."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pdsc_jax.errors import listed
from pdsc_jax.notices import Concern, Notice, concern_of
from pdsc_jax.report.words import Labels
from pdsc_jax.store.manifest import Manifest

_MOST_ALIKE = 2  # that are each shown
_RATE = re.compile(r"but the demand for (.+) implies ")
_FIGURES = re.compile(r"\([^()]*\)|\S*\d\S*|s\b")  # and plurals, which follow the figures


class Notices(NamedTuple):
    urgent: list[str]  # most urgent first
    small_print: list[str]


def notices_of(manifest: Manifest) -> Notices:
    """Where many materials have the same notice but for its figures, one stands for them all."""
    recorded = manifest.get("notice_concerns", {})

    def marked(text: str) -> str:
        if text not in recorded:
            from pdsc_jax.report.older_notices import concern_by_text  # slow to import

            return Notice(text, concern_by_text(text, manifest))
        return Notice(text, next((c for c in Concern if c == recorded[text]), Concern.OTHER))

    return parted(_merged([marked(text) for text in manifest["notices"]]))


def parted(notices: Iterable[str]) -> Notices:
    """By the marks that they were made with."""
    found = Notices([], [])
    for notice in sorted(notices, key=lambda notice: list(Concern).index(concern_of(notice))):
        is_small = concern_of(notice) in (Concern.DOUBT, Concern.SMALL_PRINT)
        (found.small_print if is_small else found.urgent).append(str(notice))
    return found


def in_plain_words(notices: Notices, scenario: Mapping[str, Any]) -> Notices:
    """For a reader who has not seen the scenario file: `Lead time of steel` for its dotted key."""
    subjects = _subjects(scenario)
    keys = "|".join(map(re.escape, sorted(subjects, key=len, reverse=True)))
    # A key opens a notice, or is one of those that a notice lists.
    subject = re.compile(rf"(?:^|(?<=, )|(?<=for ))(?:{keys})(?=[:,]|\. | and \d| implies )")

    def worded(notice: str) -> str:
        text = subject.sub(lambda key: subjects[key[0]], notice)
        text = text[0].upper() + text[1:] if subject.match(notice) else text
        return re.sub(r"(?<= )(\.\./)+", "", text)

    return Notices(*([worded(notice) for notice in part] for part in notices))


def _subjects(scenario: Mapping[str, Any]) -> dict[str, str]:
    labels, found = Labels(scenario), {}
    for material, keys in scenario["materials"].items():
        name = found[material] = labels.material(material)
        found |= {f"{material}.{key}": f"{key} of {name}" for key in ("demand", "quantity", "lot")}
        for stage in keys["stages"]:
            place = f"{name} at {stage}" if len(keys["stages"]) > 1 else name
            for key in ("lead_time", "holding_cost"):
                found[f"{material}.stages.{stage}.{key}"] = f"{key.replace('_', ' ')} of {place}"
    found |= {f"materials.{key}": words for key, words in found.items()}
    return found | {"project.schedule": "the schedule"}


def _merged(notices: Sequence[str]) -> list[str]:
    alike: dict[tuple[Concern, str], list[str]] = {}
    for notice in notices:
        alike.setdefault((concern_of(notice), _subject_and_gist(notice)[1]), []).append(notice)
    merged = []
    for (concern, _), (first, *rest) in alike.items():
        others = dict.fromkeys(_subject_and_gist(notice)[0] for notice in rest)
        if len(others) < _MOST_ALIKE:
            merged += [first, *rest]
        else:
            more = f"There are {len(rest):,} more like this, for {listed(others, 3)}"
            merged.append(Notice(f"{first} {more}. `pdsc-jax check` lists them all.", concern))
    return merged


def _subject_and_gist(notice: str) -> tuple[str, str]:
    if rate := _RATE.search(notice):
        return rate[1], "rate"
    key, _, text = notice.partition(": ")
    if not key.startswith(("materials.", "simulation.replay.")):
        return "", notice
    gist = "left out" if re.match(r"[\d,]+ rows? of .* left out: ", text) else text
    return key.replace("materials.", "").removesuffix(".lot"), _FIGURES.sub("", gist)
