PYTHON ?= python3
BIN := .venv/bin
# DVC's stages call `physiosynth` by name.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: install repro test check-pipelines dependencies bench

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

repro: install
	@git rev-parse --git-dir >/dev/null 2>&1 || $(BIN)/dvc config --local core.no_scm true
	@mkdir -p $(patsubst %/dvc.yaml,%/results,$(wildcard pipelines/*/dvc.yaml))
	$(BIN)/dvc repro

test: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2 --dist loadfile

check-pipelines: install
	$(BIN)/python pipelines/check.py

dependencies: install
	$(BIN)/python pipelines/dependencies.py

bench: install
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/scaling.py
