PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(wildcard quiltcli/*/*.pyx quiltcli/*/*/*.pyx quiltcli/*/*.h quiltcli/*/*/*.h)

.PHONY: demo test lint bench gallery browser engines

demo: $(VENV)/.installed
	$(BIN)/quilt synth samples/leaves.png -r 3

test: $(VENV)/.test
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# make bench PICTURES="a.png b.png" BENCH="peer quality"
bench: $(VENV)/.test
	$(BIN)/python tests/bench/bench.py $(PICTURES) $(addprefix --only=,$(BENCH))

gallery: $(VENV)/.installed
	$(BIN)/python tests/gallery.py

# The tests run the shaders in Chromium. This installs Debian's, unless there is one.
SUDO = $(if $(filter 0,$(shell id -u)),,sudo)
browser:
	command -v chromium || command -v chromium-browser || command -v google-chrome || \
	    ($(SUDO) apt-get update -q && $(SUDO) apt-get install -qy --no-install-recommends chromium)

# Blender's package takes 1 GB, needs Python 3.11 and fixes NumPy's version, so it lives apart.
BLENDER ?= build/blender
engines: $(VENV)/.installed $(BLENDER)/.installed
	$(BIN)/quilt material samples/paving --endless --quiet -o build/engines/material/
	$(BLENDER)/bin/python tests/engines/blender.py build/engines

$(BLENDER)/.installed:
	$(PYTHON) -m venv $(BLENDER)
	$(BLENDER)/bin/pip install -q 'bpy>=5,<5.1'
	touch $@

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# One pip run builds the kernels and brings the extras that the goals need.
EXTRAS = $(if $(filter test bench lint,$(MAKECMDGOALS)),[test$(if $(filter lint,$(MAKECMDGOALS)),$(LINT))])
LINT := ,lint

$(VENV)/.installed $(VENV)/.test $(VENV)/.lint: pyproject.toml setup.py $(KERNELS) | $(BIN)/pip
	$(BIN)/pip install -q -e '.$(EXTRAS)'
	$(BIN)/python -m compileall -q quiltcli
	touch $@ $(VENV)/.installed $(if $(EXTRAS),$(VENV)/.test)
