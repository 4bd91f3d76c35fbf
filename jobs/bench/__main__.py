"""`make bench`, or `python -m jobs.bench NAME …` for some of the benchmarks."""

import argparse
from importlib import import_module

from jobs.bench.timing import machine

BENCHMARKS = {
    "sweeps": "sweeps.beside_peers",
    "search": "search.beside_a_bare_start",
    "networks": "networks.beside_a_bare_start",
    "firms": "firms.by_feature",
    "start": "sweeps.start_up",
    "simulator": "simulator.beside_stockpyl",
    "histories": "histories.by_size",
    "schedules": "schedules.by_size",
    "precision": "sweeps.float32_error",
    "report": "sweeps.report_share",
    "scaling": "sweeps.scaling",
}
USUAL = ["sweeps", "search", "networks", "firms", "start", "simulator"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m jobs.bench")
    parser.add_argument("names", nargs="*", help=f"of {', '.join(BENCHMARKS)}; or all")
    names = parser.parse_args().names or USUAL
    names = list(BENCHMARKS) if names == ["all"] else names
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(unknown)}. See --help.")
    print(machine())
    for name in names:
        module, function = BENCHMARKS[name].split(".")
        print(f"\n## {name}", flush=True)
        getattr(import_module(f"jobs.bench.{module}"), function)()


main()
