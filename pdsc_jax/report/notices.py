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
    for notice in sorted(map(typed, notices), key=lambda one: list(Concern).index(one.concern)):
        if notice.concern is Concern.DOUBT:
            found.small_print.append(f"Accepted as it stands: {notice}")
        else:
            is_small = notice.concern is Concern.SMALL_PRINT
            (found.small_print if is_small else found.urgent).append(str(notice))
    return found


def in_plain_words(notices: Notices, scenario: Mapping[str, Any]) -> Notices:
    """For a reader who has not seen the scenario file: `Lead time of steel` for its dotted key."""
    subjects = _subjects(scenario)
    keys = "|".join(map(re.escape, sorted(subjects, key=len, reverse=True)))
    # A key opens a notice, or is one of those that a notice lists.
    subject = re.compile(rf"(?:^|(?<=[,:] )|(?<=for ))(?:{keys})(?=[:,]|\. | and \d| implies )")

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
