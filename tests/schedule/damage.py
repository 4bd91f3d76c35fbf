"""Damaged schedules. `python -m tests.schedule.damage SECONDS` tries new ones for that long."""

import random
import re
import sys
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import pdsc_jax
from tests.schedule import writers
from tests.schedule.reading import FILES, scenario_of

_FIELD = re.compile(rb"[^\t\r\n<>,;|()]+")
_ODD = [
    *(b"", b" ", b"0", b"-1", b"1e99", b"nan", b"9" * 400, b"0.0000001", b"1,5", b"%", b'"', b"\0"),
    *(b"0001-01-01T00:00:00", b"9999-12-31 23:59", b"24:00", b"00:00", b"&#0;", b"&x;", b"..."),
    *("²".encode(), "٣".encode(), b"\xff\xfe", b"\xed\xa0\x80", b"FILL_IN", b"*", b"1FS+1e9d"),
]


def samples():
    """By parser."""
    jobs, site = writers.random_jobs(1), writers.random_site(1)
    patterns = {"xer": "xer_*", "p6_xml": "p6_*", "ms_xml": "msp_*", "table": "table_*"}
    return {
        kind: [writers.WRITERS[kind](jobs, site).encode()] * 3
        + [path.read_bytes() for path in sorted(FILES.glob(pattern))]
        for kind, pattern in patterns.items()
    }


def damaged(originals, seed):
    draw = random.Random(seed)
    data = draw.choice(originals)
    for _ in range(draw.choice([1, 1, 2, 5])):
        at, lines = draw.randrange(len(data) + 1), data.splitlines(keepends=True)
        fields = [found.span() for found in _FIELD.finditer(data)]
        values = [(a, b) for a, b in fields if data[a - 1 : a] != b"<"]
        if len(values) < 2:
            break
        (a, b), (c, d) = sorted(draw.sample(values, 2))
        line = draw.randrange(len(lines))
        data = draw.choice(
            [
                data[:at],
                data[:at] + draw.randbytes(1) + data[at + 1 :],
                data[:at] + data[at + draw.randrange(40) :],
                b"".join(lines[:line] + lines[line + 1 :]),
                b"".join(lines[: line + 1] + lines[line:]),
                data.replace(data[a:b], draw.choice(_ODD)),
                *[data[:a] + data[c:d] + data[b:c] + data[a:b] + data[d:]] * 3,
                *[data[:a] + draw.choice(_ODD) + data[b:]] * 4,
            ]
        )
    return data


def is_read(data, path):
    """Raises whatever is neither a result nor a refusal."""
    path.write_bytes(data)
    with suppress(pdsc_jax.InputError):
        return bool(pdsc_jax.load_scenario(scenario_of(path)).project.tasks)
    return False


def main(seconds):
    with tempfile.TemporaryDirectory() as scratch:
        for kind, originals in samples().items():
            end, slowest, read = time.process_time() + seconds, 0.0, 0
            for seed in count():
                if (started := time.process_time()) > end:
                    break
                try:
                    read += is_read(damaged(originals, seed), Path(scratch, "schedule"))
                except Exception as error:
                    print(f"{kind}, seed {seed}: {error!r:.200}", flush=True)
                slowest = max(slowest, time.process_time() - started)
            print(f"{kind}: {seed:,} files, {read:,} read, slowest {slowest:.2f} s", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]))
