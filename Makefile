PYTHON ?= $(if $(wildcard .venv/installed),$(BIN)/python,python3)
BIN := .venv/bin
refuse = { echo "error: $(PYTHON) $(1). Pick another like this: make PYTHON=python3.12" >&2; exit 1; }

.PHONY: install repro test docs check-pipelines check-lowest check-gpu dependencies bench

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@"$(PYTHON)" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))' 2>/dev/null \
	  || $(call refuse,is $$("$(PYTHON)" -V 2>&1 | grep ^Python || echo missing); physiosynth needs Python 3.11 to 3.13)
	@"$(PYTHON)" -c 'import ensurepip, venv' 2>/dev/null \
	  || $(call refuse,has no venv module; on Debian or Ubuntu install the package python3-venv)
	@# Keep an environment only if it is whole and was made by this version of Python.
	@$(BIN)/python -c 'import pip' 2>/dev/null && [ "$$($(BIN)/python -V)" = "$$("$(PYTHON)" -V)" ] \
	  || "$(PYTHON)" -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

# DVC's stages call `physiosynth` by name. Installing must not find an old .venv's Python this way.
repro test check-pipelines bench: export PATH := $(CURDIR)/$(BIN):$(PATH)
.venv/installed: export PATH := $(PATH)

repro: install
	@git rev-parse --git-dir >/dev/null 2>&1 || $(BIN)/dvc config --local core.no_scm true
	@mkdir -p $(patsubst %/dvc.yaml,%/results,$(wildcard pipelines/*/dvc.yaml))
	$(BIN)/dvc repro
	@echo "Open report.html in a browser. You need not follow DVC's advice on git and dvc push."

test: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder
	$(BIN)/mkdocs build

docs: install
	$(BIN)/mkdocs build

check-pipelines: install
	$(BIN)/python pipelines/check.py

check-lowest:
	"$(PYTHON)" tests/lowest/install.py

# This installs nothing, so that it can use a GPU machine's own PyTorch.
check-gpu:
	PYTHONPATH=src "$(PYTHON)" benchmarks/gpu.py

dependencies: install
	$(BIN)/python pipelines/dependencies.py

bench: install
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/scaling.py
