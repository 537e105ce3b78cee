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

.PHONY: demo test quick lint clean

demo: .venv/base .venv/verilator
	$(BIN)/python examples/demo.py build/demo

# There is a test process for each core already, and more threads would only get in their way.
test: lint .venv/verilator
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

# The specs, the filters, the signal files and the printed Verilog, with no synthesis and no long simulation.
quick_tests := model/common model/spec model/filters/designers model/planning/test_retiming.py \
	signals gateware/parts gateware/test_streams.py gateware/test_printer.py \
	sim/test_targets.py test_packaging.py
quick: .venv/dev .venv/verilator
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal $(addprefix tests/,$(quick_tests))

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

# conda-forge's Verilator, which the simulations prefer to the wheel. It comes with its libraries alone: its
# other dependencies, a gigabyte of compiler, Perl and Python, serve a way of building that we do not use.
libraries := libzlib $(if $(filter Darwin,$(shell uname)),libcxx,libgcc libstdcxx)
.venv/verilator: | .venv/base
	@if command -v micromamba >/dev/null; then \
		echo "Installing Verilator from conda-forge"; \
		micromamba create --quiet --yes --prefix "$$PWD/$@" --override-channels --channel conda-forge \
			--no-deps 'verilator>=5.036' $(libraries) \
		|| { rm -rf $@; mkdir $@; echo "note: going on without it. To try again, remove $@."; }; \
	fi

extras := cluster,dev,fpga
.venv/dev: pyproject.toml constraints.txt
	$(call install,.[$(extras)])
	touch .venv/base $@
