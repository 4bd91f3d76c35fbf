# Each target installs what it needs in a virtual environment. Needs Python 3.11 or later.
PYTHON ?= python3
ARGS ?= +sweep=duedate
BENCH ?=
# The benchmarks use an NVIDIA GPU if there is one.
CUDA ?= $(shell nvidia-smi -L 2>/dev/null | grep -q GPU && echo ,cuda12)

.PHONY: run test lint bench gpu-check gpu-run paper picture slurm-check clean

run: .venv/.base  ## solve the due-date study, or: make run ARGS="scenario=mine.yaml"
	.venv/bin/python -m pdsc_jax $(ARGS)

test: .venv/.dev
	.venv/bin/python -m pytest -q -n auto --maxprocesses 4

lint: .venv/.dev
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy
	.venv/bin/lint-imports

bench: .venv-bench/.bench  ## or only some: make bench BENCH="sweeps search"
	.venv-bench/bin/python -m jobs.bench $(BENCH)

gpu-check: .venv-gpu/.gpu  ## compile the benchmarks for a GPU, which need not be there (Linux)
	.venv-gpu/bin/python -m jobs.gpu_check

gpu-run: .venv-bench/.bench  ## the stored cases and three sweeps on a GPU. Offline: python -m jobs.gpu_run
	.venv-bench/bin/python -m jobs.gpu_run

paper: .venv/.dev  ## the tables and charts of docs/paper.md
	.venv/bin/python -m jobs.paper docs

picture: .venv/.dev  ## the README's picture of the page; needs Chromium
	.venv/bin/python -m jobs.picture docs/page.png

slurm-check: .venv/.dev  ## both job scripts on a real Slurm; needs root and about ten minutes
	jobs/slurm_check/one_node.sh $(CURDIR)/.venv/bin/python -m jobs.slurm_check

clean:  ## keeps outputs/
	rm -rf .venv .venv-bench .venv-gpu build dist .*_cache .hypothesis

.venv/bin/python .venv-bench/bin/python .venv-gpu/bin/python:
	$(PYTHON) -m venv $(@:/bin/python=)

INSTALL = $(@D)/bin/python -m pip install --quiet --disable-pip-version-check --editable

.venv/.base: pyproject.toml | .venv/bin/python
	$(INSTALL) .
	@touch $@

.venv/.dev: pyproject.toml | .venv/bin/python
	$(INSTALL) ".[dev]"
	@touch $@ .venv/.base

.venv-bench/.bench: pyproject.toml | .venv-bench/bin/python
	$(INSTALL) ".[bench$(CUDA)]"
	@touch $@

.venv-gpu/.gpu: pyproject.toml | .venv-gpu/bin/python
	$(INSTALL) ".[gpu-check]"
	@touch $@
