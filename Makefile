PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint installs bench clean

demo: $(VENV)/relay87.installed
	$(BIN)/relay87 demo

test: $(VENV)/dev.installed
	$(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/dev.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

installs: $(VENV)/dev.installed
	$(BIN)/python .ci/check_installs.py

bench: $(VENV)/relay87.installed
	$(BIN)/relay87 bench --page docs/benchmark.md

clean:
	rm -rf $(VENV) build dist relay87-demo

$(VENV)/relay87.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/dev.installed: $(VENV)/relay87.installed
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
