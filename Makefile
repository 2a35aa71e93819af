# Each target makes .venv from requirements.txt when it needs to.
PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
BIN := $(VENV)/bin
READY := $(VENV)/requirements.txt
recording = $(or $(wildcard tests/recorded/$(1).ipynb tests/recorded/*/$(1).ipynb), \
	$(error book/ has no chapter with code called '$(1)'))
RECORDINGS = $(or $(foreach name,$(CHAPTERS),$(call recording,$(name))),tests/recorded)

export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: book test check record bench browser
.NOTPARALLEL:

# Run the chapters whose code or package changed, and write _build/html afresh.
book: $(READY)
	rm -rf _build/html _build/.doctrees _build/jupyter_execute
	$(BIN)/jupyter-book build . --warningiserror --keep-going

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/pytest -n $(JOBS) --dist loadfile
	$(MAKE) check browser

# Rerun the chapters, and compare their outputs with the recorded ones: all, or CHAPTERS="clipping".
check: $(READY)
	$(BIN)/pytest -q tests/chapters/test_recordings.py
	$(BIN)/pytest -q -n $(JOBS) --dist loadfile -p handover --nbval --nbval-current-env \
		--nbval-sanitize-with tests/recorded/sanitize.cfg $(RECORDINGS)

# Record the outputs after a deliberate change: all chapters, or CHAPTERS="clipping pinball".
record: $(READY)
	$(BIN)/python tests/chapters/record.py $(CHAPTERS)

# Open every page in Chromium. Without it these tests are skipped, unless REQUIRE_BROWSER=1.
browser: book
	$(BIN)/pytest -q -n $(JOBS) -m browser tests/browser

bench: $(READY)
	$(BIN)/python tests/benchmarks/speed.py

$(READY): requirements.txt pyproject.toml
	@test -x $(BIN)/pip || $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "Python 3.11 or later is needed: try make PYTHON=python3.11"; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
	cp requirements.txt $@
