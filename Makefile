PYTHON ?= python3
BIN := .venv/bin

# pip would compile on one core, and the packages' own tests too. Like pip, pass over what does not compile.
define install
@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	"error: splinehdl needs Python 3.11 or later. Try make PYTHON=python3.11")'
$(PYTHON) -m venv .venv
$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt -e '$(1)'
@$(BIN)/python -m compileall -qq -j 0 -x 'site-packages/.*/tests/' .venv/lib || true
endef

.PHONY: demo test lint clean

demo: .venv/base
	$(BIN)/python examples/demo.py build/demo

# There is a test process for each core already, and more threads would only get in their way.
test: lint
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/basedpyright --pythonpath $(BIN)/python
	$(BIN)/lint-imports

clean:
	rm -rf .venv build

.venv/base: pyproject.toml constraints.txt
	$(call install,.)
	touch $@

extras := cluster,dev,fpga
.venv/dev: pyproject.toml constraints.txt
	$(call install,.[$(extras)])
	touch .venv/base $@
