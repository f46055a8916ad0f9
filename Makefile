PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: install demo test lint benchmarks

install: .venv/.installed

.venv/.installed: pyproject.toml constraints.txt package-lock.json
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "geoplan needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(PIP) --editable '.[dev]'
	touch $@

demo: install
	$(BIN)/geoplan demo

test: install
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund

lint: install node_modules/.package-lock.json
	node_modules/.bin/tsc
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

benchmarks: install
	$(PIP) --editable '.[benchmarks]'
	$(BIN)/python -m benchmarks.agreement
	$(BIN)/python -m benchmarks.summation
	$(BIN)/python -m benchmarks.headroom
	$(BIN)/python -m benchmarks.remedies
	$(BIN)/python -m benchmarks.loading
	$(BIN)/python -m benchmarks.service
	$(BIN)/python -m benchmarks.national
