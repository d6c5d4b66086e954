PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable
# Three workers fill two cores, since tests also wait. By name, the slow files are handed out early.
PYTEST := $(BIN)/pytest --quiet --numprocesses 3 --dist loadfile --no-loadscope-reorder

.PHONY: demo quick test lint drawings figures pi-test

demo: .venv/installed
	@$(BIN)/station demo --bench factory $(ARGS)

quick: .venv/installed-dev
	$(PYTEST) -m "not slow" $(ARGS)

test: .venv/installed-dev
	$(PYTEST) $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

drawings: .venv/installed
	rm -rf docs/images/wiring
	$(BIN)/python docs/draw_wiring.py docs

# For an idle machine: see docs/benchmark.md.
figures: .venv/installed
	$(BIN)/python -m station.proving.figures "$$(git describe --always --dirty --exclude '*')" $(ARGS)

# Slow, and for root: see docs/contributing/pi-test.md.
pi-test: .venv/installed
	$(BIN)/python -m pi_test $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv. The first time takes a minute or two." >&2
	@$(INSTALL) '.[modbus,web,wiring]' >&2
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[dev]'
	@touch $@ .venv/installed
