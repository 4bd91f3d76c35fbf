"""Solving one part of a job on one device: arrays in, encoded tables out."""

from collections import defaultdict
from dataclasses import replace
from threading import Event
from typing import NamedTuple

import numpy as np

from pdsc_jax import engine
from pdsc_jax.arrays import Array
from pdsc_jax.config.settings import DECIDING_TABLES, DETAIL_TABLES
from pdsc_jax.engine import Answers, Finding, Rows
from pdsc_jax.errors import RunError, listed
from pdsc_jax.run.findings import answer_findings, input_findings
from pdsc_jax.run.job import Job
from pdsc_jax.run.reorder import for_the_buyer
from pdsc_jax.run.tornado import tornado_rows
from pdsc_jax.scenario.batch import Scenarios, purchases, scenarios_of
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.sweep.grid import Block
from pdsc_jax.store.parts import Encoded, encoded
from pdsc_jax.store.summary import Ranges, ranges_of, summarised
from pdsc_jax.tolerances import EQUAL

_MOST_HALVINGS = 16
_KEPT_SOLVERS = 4  # each keeps its variant's tables


class Part(NamedTuple):
    number: int
    tables: dict[str, Encoded]
    findings: list[Finding]
    device: str
    ranges: Ranges


class Worker:
    """Not for sharing between threads."""

    def __init__(
        self,
        job: Job,
        backend: "engine.Backend",
        stop: Event | None = None,
        watch: engine.Watch | None = None,
    ) -> None:
        self.job, self.backend, self.stop, self.watch = job, backend, stop or Event(), watch
        self._solvers: dict[int, tuple[engine.Method, engine.Solver]] = {}

    def part(self, number: int) -> Part:
        while True:
            try:
                with self.backend.active():
                    return self._part(number)
            except Exception as error:
                if not engine.is_out_of_memory(error):
                    raise
                if self.backend.halvings == _MOST_HALVINGS:
                    raise RunError(
                        "The device ran out of memory even for one scenario. "
                        "Use a larger `lot`, or another device."
                    ) from error
            self.backend = replace(self.backend, halvings=self.backend.halvings + 1)
            self._solvers.clear()

    def _solver(self, method: engine.Method) -> "engine.Solver":
        if id(method) not in self._solvers:
            if len(self._solvers) >= _KEPT_SOLVERS:
                del self._solvers[next(iter(self._solvers))]
            self._solvers[id(method)] = method, method.solver(self.backend)
        return self._solvers[id(method)][1]

    def _part(self, number: int) -> Part:
        job = self.job
        block = job.study.grid.block(number, job.part_rows)
        clock = engine.Clock(job.settings.engine.time_limit, block.size, self.stop, self.watch)
        details = [table for table in job.columns if table in (*DETAIL_TABLES, *DECIDING_TABLES)]
        simulates = "simulation" in job.columns or "replay" in job.columns
        found: dict[str, list[Rows]] = defaultdict(list)
        findings: list[Finding] = []
        for method, columns in job.pieces(block):
            scenarios, solver = scenarios_of(columns, block.numbering), self._solver(method)
            answers = solver.best(
                scenarios, clock, findings, tables_follow=bool(details) or simulates
            )
            found["results"].append(self._results(block, columns, scenarios, answers, findings))
            stocked: list[Rows] = []
            for table, rows in (
                solver.explain(scenarios, answers.levels, details, clock, findings)
                if details
                else ()
            ):
                (stocked if table == "reorder" else found[table]).append(rows)
            found["reorder"] += for_the_buyer(stocked, columns) if stocked else []
            if "tornado" in details:
                found["tornado"] += tornado_rows(
                    method.outline, self.backend, solver, scenarios, answers.levels, clock, findings
                )
            if simulates:
                from pdsc_jax.run.simulated import simulated_rows

                if self.watch:
                    self.watch.solved(self._encoded(number, block, scenarios, found, findings))
                for table, rows in simulated_rows(
                    job, solver, columns, scenarios, answers, clock, findings
                ):
                    found[table].append(rows)
        return self._encoded(number, block, scenarios, found, findings)

    def _encoded(
        self,
        number: int,
        block: Block,
        scenarios: Scenarios,
        found: dict[str, list[Rows]],
        findings: list[Finding],
    ) -> Part:
        job, study, findings = self.job, self.job.study, list(findings)
        if halvings := self.backend.halvings:
            text = f"The device ran out of memory, so batches were halved {halvings} times."
            findings.append(Finding("memory", block.size, halvings, text))
        values = {
            table: _in_order(found[table], block.start, table == "results")
            for table in job.part_tables
        }
        values["results"] |= {
            name: study.labels(name, column) for name, column in block.axes.items()
        }
        tables = {table: encoded(job.columns[table], values[table]) for table in job.part_tables}
        stock = (
            stage.column for material in scenarios.materials.values() for stage in material.stages
        )
        ranges, device = (
            ranges_of(values["results"], summarised(stock, block.axes)),
            self.backend.device,
        )
        return Part(number, tables, findings, f"{device.device_kind} {device.id}", ranges)

    def _results(
        self,
        block: Block,
        columns: Columns,
        scenarios: Scenarios,
        answers: Answers,
        findings: list[Finding],
    ) -> Rows:
        figures, rounding = answers.figures.columns(), float(np.finfo(self.backend.precision).eps)
        baseline = np.maximum(answers.baseline, 0, out=answers.baseline)
        saving = baseline - figures["total_cost"]
        self._check_finite(block, columns, saving)
        saving[np.abs(saving) <= 64 * rounding * baseline] = (
            0  # the same plan, summed in another order
        )
        percent = np.divide(
            100 * saving, baseline, out=np.zeros(len(saving)), where=baseline > EQUAL
        )
        target = scenarios.targets
        met = np.asarray((answers.on_time >= target - max(EQUAL, 4 * rounding)).all(axis=1))
        findings += [*input_findings(scenarios), *answer_findings(scenarios, answers, met)]
        bought = purchases(columns).values() if self.job.study.pricing else ()
        return {
            "scenario_id": scenarios.position,
            **({"purchases": sum(bought, np.zeros(scenarios.size))} if bought else {}),
            **engine.stock_columns(scenarios, answers.levels),
            **figures,
            "baseline_cost": baseline,
            "saving": saving,
            "saving_percent": percent,
            "gap": answers.gap,
            "target_met": met,
            "exact": answers.exact,
        }

    def _check_finite(self, block: Block, columns: Columns, values: Array) -> None:
        if np.isfinite(values.sum()):
            return
        row = int(columns.rows[np.argmin(np.isfinite(values))])
        where = listed(
            f"{n} = {self.job.study.labels(n, v[row : row + 1])[0]}" for n, v in block.axes.items()
        )
        raise RunError(
            f"Scenario {block.start + row}{f' ({where})' if block.axes else ''} gave a result that "
            "is not finite. Use smaller costs, or engine.precision=float64."
        )


def _in_order(parts: list[Rows], start: int, each_is_sorted: bool) -> Rows:
    """One table, with positions in the part made into the scenarios' numbers."""
    if not parts:
        return {}
    rows = parts[0]
    if len(parts) > 1 or not each_is_sorted:
        order = np.argsort(np.concatenate([part["scenario_id"] for part in parts]), kind="stable")
        rows = {name: np.concatenate([part[name] for part in parts])[order] for name in rows}
    return rows | {"scenario_id": start + rows["scenario_id"]}
