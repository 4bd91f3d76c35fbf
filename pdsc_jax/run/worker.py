"""Solving one part of a job on one device."""

from collections import defaultdict
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.engine.answers import Answers
from pdsc_jax.engine.explain import details
from pdsc_jax.engine.explain.details import Rows
from pdsc_jax.engine.runtime.backend import Backend, is_out_of_memory
from pdsc_jax.engine.sequence.context import Context
from pdsc_jax.engine.sequence.optimum import blank_answers, optimise
from pdsc_jax.engine.supply.tables import Tabulator
from pdsc_jax.errors import RunError, listed
from pdsc_jax.kernels.choice import EQUAL
from pdsc_jax.run.explaining import explained, in_order
from pdsc_jax.run.findings import Finding, answer_findings, rate_findings
from pdsc_jax.run.job import Job
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.sweep.grid import Block
from pdsc_jax.scenario.sweep.study import Variant
from pdsc_jax.store.parts import Encoded, encoded
from pdsc_jax.store.summary import SUMMARISED, Ranges, ranges_of

_MOST_HALVINGS = 16


class Part(NamedTuple):
    number: int
    tables: dict[str, Encoded]
    findings: list[Finding]
    device: str
    ranges: Ranges


class Worker:
    """Not for sharing between threads: it keeps tables from one part to the next."""

    def __init__(self, job: Job, device: Any, memory: int, stop: Event | None = None) -> None:
        self.job, self.memory, self.stop = job, memory, stop or Event()
        self.backend = Backend(device, job.settings.engine.precision, job.small)
        self.halvings = 0
        self._contexts: dict[Variant, Context] = {}

    def part(self, number: int) -> Part:
        while True:
            try:
                with self.backend.active():
                    return self._part(number)
            except Exception as error:
                if not is_out_of_memory(error):
                    raise
                if self.halvings == _MOST_HALVINGS:
                    raise RunError(
                        "The device ran out of memory even for one scenario. Use a larger `lot`, "
                        "or another device."
                    ) from error
            self.halvings += 1
            self._contexts.clear()

    def _context(self, variant: Variant) -> Context:
        if variant not in self._contexts:
            if len(self._contexts) >= 4:  # each keeps its tables
                del self._contexts[next(iter(self._contexts))]
            layout, memory = self.job.layouts[variant], self.memory
            tabulator = Tabulator(
                layout,
                self.backend,
                (memory // 8) >> self.halvings,
                self.job.sizings[variant].few_chains,
            )
            limit = self.job.settings.engine.time_limit
            self._contexts[variant] = Context(
                layout,
                self.job.sizings[variant],
                self.backend,
                memory,
                limit,
                tabulator,
                self.stop,
                self.halvings,
            )
        return self._contexts[variant]

    def _part(self, number: int) -> Part:
        job, study = self.job, self.job.study
        block = study.grid.block(number, job.part_rows)
        arranged, every_row = block.arranged(job.prices), np.arange(block.size)
        answers, target = blank_answers(study.first(), block.size), np.zeros(block.size)
        findings: list[Finding] = []
        found: dict[str, list[Rows]] = defaultdict(list)
        stock = {
            name: np.empty(block.size) for name in derived.stock_columns(study.first()).values()
        }
        for variant, groups in study.split(block.axes, arranged[0]):
            context, columns = self._context(variant), study.columns(variant, block.axes, every_row)
            rows = arranged[:, groups] if study.choices else arranged
            optimise(context, columns, rows, answers)
            self._check_finite(block, answers)
            findings += rate_findings(columns, rows)
            mine = np.sort(rows, axis=None) if study.choices else slice(None)
            target[mine] = columns.take(mine).number("project", "min_on_time", default=0)
            for name, units in details.stock_in_units(columns, answers.levels_at(mine)).items():
                stock[name][mine] = units
            if len(job.part_tables) > 1:
                for table, some in explained(
                    job, context, columns, every_row[mine], answers, block.start, findings
                ):
                    found[table].append(some)
        met = answers.figures.tidy().on_time_probability >= target - max(
            EQUAL, 4 * np.finfo(self.backend.precision).eps
        )
        findings += answer_findings(answers, target, met)
        if self.halvings:
            text = f"The device ran out of memory, so batches were halved {self.halvings} times."
            findings.append(Finding("memory", block.size, self.halvings, text))
        values = {"results": self._results(block, answers) | stock | {"target_met": met}}
        values |= {table: in_order(found[table]) for table in job.part_tables[1:]}
        tables = {table: encoded(job.columns[table], values[table]) for table in job.part_tables}
        ranges, device = ranges_of(values["results"], (*stock, *SUMMARISED)), self.backend.device
        return Part(number, tables, findings, f"{device.device_kind} {device.id}", ranges)

    def _results(self, block: Block, answers: Answers) -> Rows:
        figures = answers.figures.columns()
        baseline = np.maximum(answers.baseline, 0, out=answers.baseline)
        saving = baseline - figures["total_cost"]
        saving[np.abs(saving) <= 64 * np.finfo(self.backend.precision).eps * baseline] = (
            0  # the same plan, summed in another order
        )
        percent = np.divide(
            100 * saving, baseline, out=np.zeros(block.size), where=baseline > EQUAL
        )
        return {
            "scenario_id": np.arange(block.start, block.start + block.size),
            **{name: self.job.study.labels(name, values) for name, values in block.axes.items()},
            **figures,
            "baseline_cost": baseline,
            "saving": saving,
            "saving_percent": percent,
            "gap": answers.gap,
        }

    def _check_finite(self, block: Block, answers: Answers) -> None:
        if np.isfinite(sum(column.sum() for column in (*answers.figures, answers.baseline))):
            return
        row = int(np.argmin(np.isfinite([*answers.figures, answers.baseline]).all(axis=0)))
        where = listed(
            f"{n} = {self.job.study.labels(n, v[row : row + 1])[0]}" for n, v in block.axes.items()
        )
        raise RunError(
            f"Scenario {block.start + row}{f' ({where})' if block.axes else ''} gave a result that "
            "is not finite. "
            "Use smaller costs, or engine.precision=float64."
        )
