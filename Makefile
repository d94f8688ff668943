PYTHON ?= python3
# `make demo TORCH=cpu` takes the CPU build of PyTorch, which spares gigabytes of CUDA on Linux.
TORCH ?=
BIN := .venv/bin
INSTALLED := .venv/.installed
# Each file stays in one process with its fixtures, and files start in the order that tests/conftest.py gives them.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

.PHONY: demo test quick pytest lint install

demo: $(INSTALLED)  ## Forecast the next peak of a synthetic network, in demo_workspace/
	$(BIN)/parcelcast demo

test: $(INSTALLED)  ## Every check. mypy uses one core, so the tests run beside it
	@$(MAKE) --no-print-directory --jobs 2 lint pytest

quick: $(INSTALLED)  ## ruff, and the tests that are not marked slow, for use between commits
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(PYTEST) -m "not slow"

pytest: $(INSTALLED)
	$(PYTEST)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/sqlfluff lint dbt_project/models dbt_project/tests

install: $(INSTALLED)  ## Only create the environment, in .venv/

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("parcelcast needs Python 3.11 to 3.13: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	@echo "Installing the pinned packages; the first time takes a few minutes."
ifdef TORCH
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt --torch-backend $(TORCH) torch
endif
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev,chronos]'
	touch $@
