PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(wildcard quiltcli/*/*.pyx quiltcli/*/*/*.pyx quiltcli/*/*.h quiltcli/*/*/*.h)

.PHONY: demo test lint bench gallery browser readers engines wheels test-windows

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

gallery: $(VENV)/.test browser
	$(BIN)/python tests/gallery.py

# The tests run the shaders in Chromium. This installs Debian's, unless there is one.
SUDO = $(if $(filter 0,$(shell id -u)),,sudo)
APT = $(SUDO) apt-get update -q && $(SUDO) apt-get install -qy --no-install-recommends
browser:
	command -v chromium || command -v chromium-browser || command -v google-chrome || \
	    ($(APT) chromium)

# The tests open our files in other programs. These are the small ones, which CI has too.
readers: $(VENV)/.test
	$(BIN)/pip install -q 'MaterialX>=1.39,<1.40'
	command -v npm || ($(APT) nodejs npm)
	npm install --silent --no-save --prefix build/npm gltf-validator@2.0.0-dev.3.10

# Blender's package takes 1 GB, needs Python 3.11 and fixes NumPy's version, so it lives apart.
BLENDER ?= build/blender
engines: readers $(BLENDER)/.installed
	$(BIN)/pip install -q 'usd-core>=25'
	(command -v godot3-server && command -v tmxrasterizer) || ($(APT) godot3-server tiled)
	QUILT_ENGINES=all QUILT_BLENDER=$(abspath $(BLENDER))/bin/python \
	    $(BIN)/pytest -q tests/engines/test_readers.py
	$(BIN)/quilt material samples/paving --endless --quiet -o build/engines/material/
	$(BLENDER)/bin/python tests/engines/blender.py build/engines

$(BLENDER)/.installed:
	$(PYTHON) -m venv $(BLENDER)
	$(BLENDER)/bin/pip install -q 'bpy>=5,<5.1'
	touch $@

# Zig compiles for every system. Windows's Python comes from conda-forge.
WHEEL_TOOLS := build/wheel-tools
wheels: $(WHEEL_TOOLS)/.installed build/windows-python/python.exe
	$(WHEEL_TOOLS)/bin/python tools/wheels.py

test-windows: $(VENV)/.test wheels
	command -v wine || ($(APT) wine wine64)
	$(BIN)/python tools/windows.py $(TESTS)

$(WHEEL_TOOLS)/.installed:
	$(PYTHON) -m venv $(WHEEL_TOOLS)
	$(WHEEL_TOOLS)/bin/pip install -q 'ziglang==0.17.*' 'Cython>=3.1' 'setuptools>=70.1' wheel
	touch $@

build/windows-python/python.exe:
	@command -v micromamba || (echo "This needs micromamba: https://mamba.readthedocs.io"; false)
	micromamba create -qy -p $(abspath $(@D)) --platform win-64 --override-channels -c conda-forge python=3.11

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# One pip run builds the kernels and brings the extras that the goals need.
EXTRAS = $(if $(filter test bench lint gallery readers engines test-windows,$(MAKECMDGOALS)),[test$(if $(filter lint,$(MAKECMDGOALS)),$(LINT))])
LINT := ,lint

$(VENV)/.installed $(VENV)/.test $(VENV)/.lint: pyproject.toml setup.py $(KERNELS) | $(BIN)/pip
	$(BIN)/pip install -q -e '.$(EXTRAS)'
	$(BIN)/python -m compileall -q quiltcli
	touch $@ $(VENV)/.installed $(if $(EXTRAS),$(VENV)/.test)
