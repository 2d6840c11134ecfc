PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs benchmark

run: .venv/.report
	mkdir -p out
	$(BIN)/railgrip export skoda-93e --part plant --out out/plant.fmu
	$(BIN)/railgrip run skoda-93e --out out/skoda-93e.csv --report out/skoda-93e.html

test: .venv/.test
	$(BIN)/pytest --numprocesses auto

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $$(git ls-files '*.c' '*.h')
	mkdir -p build/types && ln -sfn ../.. build/types/railgrip
	cd build/types && ../../$(BIN)/mypy --config-file ../../pyproject.toml \
		$(addprefix railgrip/,blocks graphs runner fmus cli benchmarks docs)

docs: .venv/.report
	$(BIN)/python docs/block_reference.py

# The peers get an environment of their own, so that they never constrain the project's.
benchmark: build/peers/.installed
	build/peers/bin/python -m benchmarks.against_peers

build/peers/.installed: pyproject.toml
	$(PYTHON) -m venv build/peers
	build/peers/bin/python -m pip install --quiet --editable '.[peers]'
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.report: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[report]'
	touch $@

.venv/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[report,tables,control,cluster,test,lint]'
	touch $@
