PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
INSTALLED := $(VENV)/.installed

.PHONY: demo install build test lint docs validation

demo: build
	$(BIN)/ribforge solve src/ribforge/solvers/truss/example.toml

install: $(INSTALLED)

# Again whenever the hand-written C or Cython changes.
$(INSTALLED): pyproject.toml setup.py $(shell find src -name '*.h' -o -name '*.px[di]' -o -name '*.pyx')
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev,docs]'
	touch $@

build: install
	$(BIN)/python build.py

test: install
	$(BIN)/python -m pytest --quiet --numprocesses=auto

docs: install
	$(BIN)/sphinx-build --quiet --fail-on-warning --nitpicky --fresh-env docs build/html

validation: install
	PYTHONPATH=tests $(BIN)/python -m validation.page

# mypy and import-linter do not follow the mapping of the top-level folders into the package,
# so they check the assembled tree.
lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed
	$(BIN)/python setup.py --quiet build_py --build-lib build/typed
	cd build/typed && $(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../mypy -p ribforge
	cd build/typed && PYTHONPATH=. $(BIN)/lint-imports --no-cache ../../pyproject.toml
