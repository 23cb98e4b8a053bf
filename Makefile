# `make run` serves the demo library, and `make run MUSIC=~/Music` your own. ARGS go to the server.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# No shell expands the ~ in MUSIC=~/Music once it is quoted, so humseek does.
export MUSIC

.PHONY: run test lint

run: $(VENV)/.run
	$(BIN)/humseek $(if $(MUSIC),serve "$$MUSIC",demo) $(ARGS)

test: $(VENV)/.test
	$(BIN)/pytest -n auto $(ARGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python
	@# import-linter wants a real package, which a link to the checkout provides.
	links=$$(mktemp -d) && ln -s "$(CURDIR)" $$links/humseek && PYTHONPATH=$$links $(BIN)/lint-imports --no-cache; \
		status=$$?; rm -r $$links; exit $$status

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "humseek needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: EXTRAS :=
$(VENV)/.test: EXTRAS := [test]
$(VENV)/.lint: EXTRAS := [test,lint]
$(VENV)/.run $(VENV)/.test $(VENV)/.lint: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".$(EXTRAS)"
	touch $@
