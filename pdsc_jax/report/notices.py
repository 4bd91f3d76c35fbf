"""A run's notices, parted into those that call for action and the small print."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pdsc_jax.notices import Concern, Notice, typed
from pdsc_jax.report.words import Labels
from pdsc_jax.store.manifest import Manifest


class Notices(NamedTuple):
    urgent: list[str]  # most urgent first
    small_print: list[str]


def notices_of(manifest: Manifest) -> Notices:
    """A folder of release 0.1.0 does not say how much each matters."""
    recorded, concerns = manifest.get("notice_concerns", {}), {c.value: c for c in Concern}
    return parted(
        Notice(text, concerns.get(recorded.get(text, ""), Concern.OTHER))
        for text in manifest["notices"]
    )


def parted(notices: Iterable[str]) -> Notices:
    """By the marks that they were made with."""
    found = Notices([], [])
    marked = list(map(typed, notices))
    for concern in Concern:
        texts = [str(notice) for notice in marked if notice.concern is concern]
        if concern is Concern.ROUNDING and len(texts) > 2:  # the heaviest comes first
            texts = [f"{texts[0]} The manifest has {len(texts) - 1:,} more notices of rounding."]
        if concern is Concern.DOUBT:
            found.small_print.extend(f"Accepted as it stands: {text}" for text in texts)
        else:
            (found.small_print if concern is Concern.SMALL_PRINT else found.urgent).extend(texts)
    return found


def in_plain_words(notices: Notices, scenario: Mapping[str, Any]) -> Notices:
    """For a reader who has not seen the scenario file: `Lead time of steel` for its dotted key."""
    subjects = subjects_of(scenario)
    keys = "|".join(map(re.escape, sorted(subjects, key=len, reverse=True)))
    # A key opens a notice, or is one of those that a notice lists.
    subject = re.compile(
        rf"(?:^|(?<=[,:] )|(?<=for ))(?:{keys})(?=[:,]|\.?$|\. | and \d| implies )"
    )

    def worded(notice: str) -> str:
        text = subject.sub(lambda key: subjects[key[0]], notice)
        text = text[0].upper() + text[1:] if subject.match(notice) else text
        return re.sub(r"(?<= )(\.\./)+", "", text)

    return Notices(*([worded(notice) for notice in part] for part in notices))


def subjects_of(scenario: Mapping[str, Any]) -> dict[str, str]:
    labels, found = Labels(scenario), {}
    for material, keys in scenario["materials"].items():
        name = found[material] = labels.material(material)
        found |= {f"{material}.{key}": f"{key} of {name}" for key in ("demand", "quantity", "lot")}
        for stage in keys["stages"]:
            place = f"{name} at {stage}" if len(keys["stages"]) > 1 else name
            for key in ("lead_time", "holding_cost"):
                found[f"{material}.stages.{stage}.{key}"] = f"{key.replace('_', ' ')} of {place}"
    found |= {f"materials.{key}": words for key, words in found.items()}
    for name, own in scenario.get("projects", {}).items():
        keys = {"schedule": "the schedule", "arrivals": "arrivals"}
        keys |= {f"needs.{m}.quantity": found[f"{m}.quantity"] for m in own["needs"]}
        found |= {f"projects.{name}.{key}": f"{words} for {name}" for key, words in keys.items()}
    files = {"issues": "the stores log", "orders": "the orders", "items": "the item list"}
    found |= {f"records.{key}": words for key, words in files.items()}
    return found | {"project.schedule": "the schedule"}
