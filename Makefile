# The steps are in tasks.py, which needs no make. `python3 tasks.py` describes each target.
PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
# PYTHON makes the environment, and is not needed after that.
RUNNER = $(if $(and $(wildcard $(VENV)/bin/pip),$(realpath $(VENV)/bin/python)),$(VENV)/bin/python,$(PYTHON))
TASK = $(RUNNER) tasks.py --venv "$(VENV)" --jobs $(JOBS) $@

.PHONY: book lint settings browser folders test check record reseed lab unit bench
.NOTPARALLEL:

book lint settings browser folders:
	@$(TASK)

# All chapters, or CHAPTERS="clipping pinball".
test check record:
	@$(TASK) $(CHAPTERS)

reseed:
	@$(TASK) $(ARGS) $(CHAPTERS)

lab unit bench:
	@$(TASK) $(ARGS)
