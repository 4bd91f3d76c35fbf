"""Everything that a run is asked to do, checked together."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pdsc_jax.config.cases import read_cases
from pdsc_jax.config.files import BUILT_IN, SETTINGS, is_stored_config, label_of
from pdsc_jax.config.separators import doubtful_arguments
from pdsc_jax.config.settings import TABLES, Settings, checked_settings, tables_for
from pdsc_jax.errors import Faults, InputError, without_folders
from pdsc_jax.notices import accepted_in, as_faults, doubt, unaccepted
from pdsc_jax.records.history.record import Record, open_doubts
from pdsc_jax.records.sources.load import checked_scenario, doubts_of
from pdsc_jax.records.sources.replay import Replay, checked_replay
from pdsc_jax.records.sources.task_names import by_ids, with_task_ids
from pdsc_jax.run.slips import likely_slips, typing_doubts
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.derived import outputs_lacking
from pdsc_jax.scenario.model.keys import Scenario, records_of, tree_of
from pdsc_jax.scenario.sweep.axes import Sweep, checked_sweep
from pdsc_jax.scenario.sweep.cases import Cases
from pdsc_jax.scenario.sweep.study import Study, checked_study
from pdsc_jax.simulation.checks import is_checked
from pdsc_jax.store.folder import check_holds_run

_FIRST_SCREEN = {"reorder", "changes", "projects"}  # a firm's page leads with these


@dataclass(frozen=True)
class Request:
    scenario: Scenario
    sweep: Sweep | None
    study: Study
    settings: Settings
    replay: Replay | None
    files: tuple[Path, ...]  # the scenario, sweep and config files
    doubts: tuple[str, ...] = ()  # about its keys: a file's doubts are in its record
    overrides: tuple[str, ...] = ()  # as they were typed
    notices: tuple[str, ...] = ()  # from composing the config
    cases: Cases | None = None
    unwritten: tuple[str, ...] = ()  # tables that the release which began the run did not have

    @property
    def records(self) -> tuple[Record, ...]:
        return records_of(self.scenario) + (self.replay.records if self.replay else ())

    @cached_property
    def lacking(self) -> dict[str, str]:
        return outputs_lacking([Columns(tree) for tree in self.study.variants.values()])

    @property
    def tables(self) -> tuple[str, ...]:
        size, has_axes = self.study.grid.size, self.sweep is not None
        checked = size == 1 and is_checked(self.study, self.settings.simulation)
        tables = set(tables_for(self.settings, size, has_axes, self.lacking, checked))
        is_firm = self.scenario.projects or any(m.item for m in self.scenario.materials.values())
        if is_firm and size == 1 and self.settings.output.report:
            tables |= _FIRST_SCREEN - self.lacking.keys()
        return tuple(name for name in TABLES if name in tables and name not in self.unwritten)

    def typed_as(self, overrides: Sequence[str]) -> "Request":
        """With the command line's own words. Raises an InputError if they are in doubt."""
        if self.settings.output.resume and self._is_the_example(overrides):
            check_holds_run(Path(str(self.settings.output.dir)).expanduser())
        doubts = tuple(doubt("separator", text) for text in doubtful_arguments(overrides))
        if stopping := doubts_of(self.scenario, doubts):
            raise InputError(*stopping)
        return replace(self, overrides=tuple(overrides), doubts=self.doubts + doubts)

    def _is_the_example(self, overrides: Sequence[str]) -> bool:
        """Whether nothing but settings was given."""
        is_built_in = all(path.is_relative_to(BUILT_IN) for path in self.files)
        return is_built_in and all(text.lstrip("+~").startswith(SETTINGS) for text in overrides)

    def config(self) -> dict[str, Any]:
        """Enough to repeat the run in a new folder, with no file but the stored cases."""
        config = {"scenario": tree_of(self.scenario)}
        if self.sweep:
            config["sweep"] = self.sweep.model_dump(
                mode="json", by_alias=True, exclude_none=True, exclude={"example", "cases"}
            )
        if self.cases:
            config["sweep"]["cases"] = dict(self.cases.as_config)
        config |= self.settings.model_dump(mode="json", exclude={"simulation": {"replay"}})
        config["output"] |= {"dir": None, "resume": False}
        config["simulation"]["replay"] = self.replay.as_config() if self.replay else False
        return config

    def input_hashes(self) -> dict[str, str]:
        hashes = {
            without_folders(label_of(path)): hashlib.sha256(path.read_bytes()).hexdigest()
            for path in self.files
        }
        hashes |= {self.cases.file: self.cases.sha256} if self.cases else {}
        return hashes | {without_folders(record.file): record.sha256 for record in self.records}


def checked_request(
    scenario: Scenario | Mapping[str, Any],
    sweep: Sweep | Mapping[str, Any] | None,
    settings: Mapping[str, Any],
    beside: Path | None = None,
    files: Sequence[Path] = (),
) -> Request:
    """Raises one InputError with the faults of all three. Histories may be in `beside`."""
    faults, replay, cases = Faults(), None, None
    doubts: tuple[str, ...] = typing_doubts(files)
    with faults:
        scenario = (
            scenario if isinstance(scenario, Scenario) else checked_scenario(scenario, beside)
        )
    with faults:
        sweep = sweep if sweep is None or isinstance(sweep, Sweep) else checked_sweep(sweep)
    slips: tuple[str, ...] = ()
    if isinstance(scenario, Scenario) and (sweep is None or isinstance(sweep, Sweep)):
        with faults:
            sweep = sweep and with_task_ids(sweep, scenario)
            cases = read_cases(sweep.cases, beside) if sweep and sweep.cases else None
            study = checked_study(scenario, sweep, cases, lambda p, key: by_ids(p, scenario, key))
            slips = tuple(likely_slips(scenario, sweep, study, cases))
    with faults:
        checked = checked_settings(settings)
        if isinstance(scenario, Scenario):
            replay = checked_replay(checked.simulation.replay, scenario, beside)
    if isinstance(scenario, Scenario):
        is_repeat = scenario._is_stored or any(map(is_stored_config, files))
        more = [*doubts, *open_doubts(replay.records if replay else ())]
        stopping = doubts_of(scenario, more if is_repeat else [*more, *slips])
    else:
        stopping = as_faults(unaccepted(doubts, accepted_in(scenario)))
    if faults.found or stopping:
        raise InputError(*faults.found, *stopping)
    assert isinstance(scenario, Scenario)
    assert sweep is None or isinstance(sweep, Sweep)
    doubts = (*scenario._doubts, *doubts, *slips)
    return Request(scenario, sweep, study, checked, replay, tuple(files), doubts, cases=cases)
