PYTHON ?= python3
BIN := .venv/bin
READY := .venv/requirements.txt
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: record

record: $(READY)
	$(BIN)/python tests/record.py $(CHAPTERS)

$(READY):
	cp requirements.txt $@
