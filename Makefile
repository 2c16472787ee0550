# Everything runs on the system's Python, which QGIS uses, and in a QGIS profile under .build.
PYTHON := .venv/bin/python
export PYTHONPATH := $(CURDIR)/.build/plugins
export QT_QPA_PLATFORM := offscreen
# The tests start many processes, each of which would compile all the Python that it imports.
unexport PYTHONDONTWRITEBYTECODE
JOBS := auto
SHIPPED := __init__.py algorithms core provider ui
# QGS105 wants iface imported as a global, which the tools are better without.
# QGS2 are experimental rules that go by a method's name alone, whatever its class.
QGS_IGNORED := QGS105,QGS2

.PHONY: demo test test-system test-cold test-matrix test-windows lint bench weights docs package clean
.PHONY: setup-run setup-test setup-lint setup-bench setup-windows

demo: setup-run
	@$(PYTHON) -m morphospec.test.demo $(if $(SCENE),"$(SCENE)") \
		$(foreach role,RED GREEN BLUE NIR SWIR,$(if $($(role)),--$(role) $($(role))))

# The idle threads of BLAS and OpenMP spin, on cores that the other test processes need.
# glibc would hand each freed tile back to the system, and fault its pages in again.
PYTEST := OMP_NUM_THREADS=1 MALLOC_TOP_PAD_=67108864 MALLOC_MMAP_THRESHOLD_=33554432 \
	$(PYTHON) -m pytest --numprocesses $(JOBS)

# A file's tests stay in one process, since they share fixtures and compile the same kernels.
test: setup-test
	$(PYTEST) --dist loadfile -m "not system and not cold" $(ARGS)

test-system: setup-test
	$(PYTEST) --dist loadfile -m "system and not cold" $(ARGS)

test-cold: setup-test
	$(PYTEST) -m cold $(ARGS)

lint: setup-lint
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	MYPYPATH="$(PYTHONPATH)" $(PYTHON) -m mypy -p morphospec
	$(PYTHON) -m bandit --quiet --ignore-nosec --recursive $(SHIPPED)
	$(PYTHON) -m flake8 --select QGS --extend-ignore $(QGS_IGNORED) $(SHIPPED)

test-matrix:
	ARGS="$(ARGS)" bash .ci/matrix $(or $(SUITES),bullseye bookworm trixie sid)

test-windows: setup-windows
	ARGS="$(ARGS)" bash .ci/windows $(or $(NUMPY),1 2)

bench: setup-bench
	$(PYTHON) -m morphospec.test.benchmarks $(ONLY)

# With more threads, BLAS would add up in an order that depends on their number.
weights: setup-run
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(PYTHON) -m morphospec.test.fitting --jobs $(JOBS) $(ONLY)

docs: setup-run
	$(PYTHON) -m morphospec.test.manual

package:
	python3 .ci/package.py --email "$(EMAIL)" --homepage "$(HOMEPAGE)" \
		--repository "$(REPOSITORY)" --tracker "$(TRACKER)"

clean:
	rm -rf .build .venv dist demo-output

setup-run setup-test setup-lint setup-bench setup-windows:
	@bash .ci/setup $(@:setup-%=%)
