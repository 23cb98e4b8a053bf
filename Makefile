# `make run` serves the demo library, and `make run MUSIC=~/Music` your own. ARGS go to the server.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# No shell expands the ~ in MUSIC=~/Music once it is quoted, so humseek does.
export MUSIC

.PHONY: run test test-wheel test-oldest lint lock

run: $(VENV)/.run
	$(BIN)/humseek $(if $(MUSIC),serve "$$MUSIC",demo) $(ARGS)

test: $(VENV)/.test
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

test-wheel: $(VENV)/.lint
	.ci/wheel $(BIN)/uv

# The whole suite, with each requirement at its lower bound.
test-oldest: $(VENV)/.lint
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .work/oldest
	$(BIN)/uv pip install --quiet --python .work/oldest --resolution lowest-direct --only-binary :all: -e ".[test]"
	.work/oldest/bin/pytest -n auto $(ARGS)

# It takes uv alone, since the old lock may no longer fit pyproject.toml.
lock: $(BIN)/uv
	$(BIN)/python .ci/lock.py $(ARGS)

$(BIN)/uv:
	@test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint requirements.lock uv

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python
	@# import-linter wants a real package, which a link to the checkout provides.
	links=$$(mktemp -d) && ln -s "$(CURDIR)" $$links/humseek && PYTHONPATH=$$links $(BIN)/lint-imports --no-cache; \
		status=$$?; rm -r $$links; exit $$status

$(VENV)/.run: EXTRAS := lyrics
$(VENV)/.test: EXTRAS := test
$(VENV)/.lint: EXTRAS := test lint
$(VENV)/.run $(VENV)/.test $(VENV)/.lint: pyproject.toml requirements.lock
	$(PYTHON) install.py --venv $(VENV) $(EXTRAS)
	touch $@ $(EXTRAS:%=$(VENV)/.%)
