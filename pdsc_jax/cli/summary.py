"""What the terminal shows when a run has ended."""

from pathlib import Path

from pdsc_jax.cli.terminal import say, show_table
from pdsc_jax.config.settings import MOST_DETAILED_SCENARIOS
from pdsc_jax.report.content import source_of
from pdsc_jax.report.summary import summary_of
from pdsc_jax.run.advice import advised
from pdsc_jax.store.contents import Contents
from pdsc_jax.store.manifest import REPORT


def show_summary(folder: Path) -> None:
    contents = Contents(folder)
    manifest = contents.manifest
    # A large sweep that goes without its page is meant to be lean.
    is_small = manifest["scenarios"] <= MOST_DETAILED_SCENARIOS
    cache = contents.config["engine"].get("cache", False)  # release 0.1.0 had none
    for part in summary_of(advised(contents, cache=cache) if is_small else source_of(contents)):
        if isinstance(part, str):
            say(part)
        else:
            show_table(*part)
    rate = manifest["scenarios"] / max(manifest["timings"]["solving_seconds"], 1e-3)
    speed = f" ({rate:,.0f} scenarios a second)" if manifest["scenarios"] > 1000 else ""
    devices = manifest["device"] + f" × {len(manifest['devices'])}" * (len(manifest["devices"]) > 1)
    report, written = folder / REPORT, [t for t in manifest["tables"] if manifest["rows"].get(t)]
    say(
        f"Solved on {devices} in {manifest['precision']}, "
        f"in {manifest['timings']['seconds']:.1f} s{speed}.",
        f"Files: {folder} ({', '.join(written)})",
        *[f"Report: {report}"] * report.exists(),
    )
