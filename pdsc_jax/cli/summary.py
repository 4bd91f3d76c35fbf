"""What the terminal shows when a run has ended."""

from pathlib import Path

from pdsc_jax.cli.terminal import say, show_table
from pdsc_jax.report import replay, words
from pdsc_jax.report.source import Source
from pdsc_jax.store.manifest import REPORT

_MOST_ROWS = 40


def show_summary(folder: Path) -> None:
    source = Source(folder)
    manifest, tables = source.manifest, []
    if manifest["scenarios"] == 1:
        [result] = source.rows("results")
        say(*words.decision(source, result))
        plans = source.rows("plans")
        tables += [words.levels_table(source, result)] * (len(source.stock) > 2)
        tables.append(
            words.plans_table(source, plans) if plans else words.results_table(source, [result])
        )
        remarks = words.worst_material(source.rows("materials")) + replay.verdict(source)
    else:
        say(*words.overview(source))
        few = manifest["scenarios"] <= _MOST_ROWS
        tables.append(
            words.results_table(source, source.rows("results"))
            if few
            else words.ranges_table(source)
        )
        remarks = []
    for table in tables:
        show_table(*table)
    rate = manifest["scenarios"] / max(manifest["timings"]["solving_seconds"], 1e-3)
    speed = f" ({rate:,.0f} scenarios a second)" if manifest["scenarios"] > 1000 else ""
    devices = manifest["device"] + f" × {len(manifest['devices'])}" * (len(manifest["devices"]) > 1)
    report = folder / REPORT
    say(
        *remarks,
        *words.simulation_verdict(source),
        *(f"Note: {notice}" for notice in manifest["notices"]),
        f"Solved on {devices} in {manifest['precision']}, "
        f"in {manifest['timings']['seconds']:.1f} s{speed}.",
        f"Files: {folder} ({', '.join(manifest['tables'])})",
        *[f"Report: {report}"] * report.exists(),
    )
