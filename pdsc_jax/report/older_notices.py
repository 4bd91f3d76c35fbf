"""How much a notice matters, in a folder from before manifests recorded that.

The patterns are for the words that those releases wrote. A new notice needs none.
"""

import re

from pdsc_jax.notices import Concern
from pdsc_jax.records.history.record import left_out_concern
from pdsc_jax.records.schedule.remarks import ROUTINE
from pdsc_jax.store.manifest import Manifest
from pdsc_jax.tolerances import SLIGHT_ROUNDING

_OPENINGS = {
    Concern.UNPROVEN: ["The plan is not proven"],
    Concern.TARGET: ["No levels (that the search found )?meet"],
    Concern.MISFIT: [r"An outlier: ", r"[\w ]+ has a (trend|season)", "The replay and the model"],
    Concern.RATES: [r"projects_per_year is \S+ but"],
    Concern.ROUNDING: ["Rounding up to lots"],
    Concern.IDLE: [r"\S+ (does|changes) nothing"],
    Concern.SMALL_PRINT: [
        "Tails are cut",
        "In float32",
        "The device ran out of memory",
        "The no_crashing plan",
        "The policy table leaves out",
        "The risk table has no yearly rows",
        "This file system has no locks",
        r"\d+ damaged or missing part",
        "The parts of release",
        "Periods are counted as Monday",
        "Each week is counted in",
        r"`\w+` cuts .* short",
        r"The file \w+ on .* which may cut",
        r"[\d,]+ cell\(s\) of the other sign",
        ".* is taken as calendar days",
        r"Read [\d,]+ task",
        "The tasks' calendar has no working times",
        *map(re.escape, ROUTINE),
    ],
}


def concern_by_text(notice: str, manifest: Manifest) -> Concern:
    key, _, text = notice.partition(": ")
    if added := re.match(r"a lot of \S+ was chosen. Rounding up adds ([\d.]+)%", text):
        is_slight = 1 + float(added[1]) / 100 <= SLIGHT_ROUNDING
        return Concern.SMALL_PRINT if is_slight else Concern.ROUNDING
    if re.match(r"[\d,]+ rows? of .* left out: ", text):
        for history in manifest["histories"]:
            if f"{key} ".startswith((f"{history['key']} ", f"{history['key']}, ")):
                counts = {reason: own["count"] for reason, own in history["left_out"].items()}
                return left_out_concern(counts, history["observations"])
    for concern, openings in _OPENINGS.items():
        if any(re.match("|".join(openings), part) for part in (notice, text)):
            return concern
    return Concern.OTHER
