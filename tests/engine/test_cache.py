"""Compiled kernels, on disk and in memory, and the supply tables that are kept."""

import os
import stat
from pathlib import Path

import pytest

import pdsc_jax
from pdsc_jax.engine.runtime import cache, compiling
from pdsc_jax.engine.supply.tables import Supply, Tables
from pdsc_jax.run.places import cache_folder
from tests.running import answer, case, program


@pytest.fixture
def compiled(monkeypatch):
    """The kernels that a run in a fresh process would compile."""
    calls, compile_now = [], compiling._compiled
    monkeypatch.setattr(compiling, "_compiled", lambda *a: calls.append(a[0]) or compile_now(*a))

    def run(changes=None, folder="kernels"):
        monkeypatch.setattr(compiling, "_programs", type(compiling._programs)())
        calls.clear()
        row = answer(pdsc_jax.load_scenario("study", changes), **{"engine.cache": folder})
        return len(calls), row.total_cost

    return run


def test_entries_are_private_reused_and_repaired(compiled, monkeypatch):
    count, cost = compiled()
    entries = sorted(Path("kernels").iterdir())
    assert len(entries) == count > 0
    assert all(stat.S_IMODE(p.stat().st_mode) & 0o077 == 0 for p in (Path("kernels"), *entries))
    assert compiled() == (0, cost)
    assert compiled({"project.penalty": 9000, "materials.steel.demand.mean": 41})[0] == 0

    entries[0].write_bytes(entries[0].read_bytes()[:-100])
    entries[1].chmod(0o666)  # anyone could have changed it
    assert compiled() == (2, cost)
    assert compiled() == (0, cost)

    monkeypatch.setattr(cache, "_setting", lambda: "another processor")
    monkeypatch.setattr(cache, "MOST_BYTES", sum(entry.stat().st_size for entry in entries) + 999)
    assert compiled() == (count, cost)
    assert sum(entry.stat().st_size for entry in Path("kernels").iterdir()) <= cache.MOST_BYTES


def test_a_folder_that_cannot_be_written_is_no_error(compiled):
    Path("file").touch()
    assert compiled(folder="file/kernels")[1] == pytest.approx(answer("study").total_cost)


def test_the_default_follows_xdg_cache_home(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache_folder(True) == tmp_path / "pdsc-jax"
    assert cache_folder(False) is None
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")
    assert cache_folder(True).is_relative_to(Path.home())


def test_memory_keeps_only_the_latest_programs(monkeypatch):
    monkeypatch.setattr(compiling, "_programs", type(compiling._programs)())
    monkeypatch.setattr(compiling, "_MOST_KEPT", 2)
    assert answer("icm").total_cost == pytest.approx(24_164.11, abs=0.01)
    assert len(compiling._programs) == 2


def test_check_does_not_import_jax():
    imports = program(
        "check", "scenario=shipyard", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    ).err
    assert " numpy\n" in imports
    assert " jax\n" not in imports


def test_supply_tables_that_do_not_all_fit_are_still_of_use(monkeypatch):
    made, make = [], Supply._tables

    def counted(self, material, asked, options, informed):
        made.append((material.name, options.levels.tobytes()))
        return make(self, material, asked, options, informed)

    monkeypatch.setattr(Supply, "_tables", counted)
    monkeypatch.setattr(Tables, "nbytes", 2**20)
    settings = {"output.tables": ["plans"], "engine.workers": 1, "engine.memory_mb": 50}
    pdsc_jax.solve(case("search_20"), settings=settings)
    # The search without crashing asks for the same 20 tables, and there is room for 12.
    assert len(made) - len(set(made)) == 20 - 12
