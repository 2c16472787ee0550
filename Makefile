# Everything runs on the system's Python, which QGIS uses, and in a QGIS profile under .build.
PYTHON := .venv/bin/python
export PYTHONPATH := $(CURDIR)/.build/plugins
export QT_QPA_PLATFORM := offscreen
SHIPPED := __init__.py algorithms core provider ui
# QGS105 wants iface imported as a global, which the tools are better without.
# QGS2 are experimental rules that go by a method's name alone, whatever its class.
QGS_IGNORED := QGS105,QGS2

.PHONY: demo test test-matrix lint bench docs package clean setup-run setup-lint setup-bench

demo: setup-run
	@$(PYTHON) -m morphospec.test.demo $(if $(SCENE),"$(SCENE)") \
		$(foreach role,RED GREEN BLUE NIR SWIR,$(if $($(role)),--$(role) $($(role))))

test: setup-run
	$(PYTHON) -m pytest $(ARGS)

lint: setup-lint
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	MYPYPATH="$(PYTHONPATH)" $(PYTHON) -m mypy -p morphospec
	$(PYTHON) -m bandit --quiet --ignore-nosec --recursive $(SHIPPED)
	$(PYTHON) -m flake8 --select QGS --extend-ignore $(QGS_IGNORED) $(SHIPPED)

test-matrix:
	ARGS="$(ARGS)" bash .ci/matrix $(or $(SUITES),bookworm trixie sid)

bench: setup-bench
	$(PYTHON) -m morphospec.test.benchmarks $(ONLY)

docs: setup-run
	$(PYTHON) -m morphospec.test.manual

package:
	python3 .ci/package.py --email "$(EMAIL)" --homepage "$(HOMEPAGE)" \
		--repository "$(REPOSITORY)" --tracker "$(TRACKER)"

clean:
	rm -rf .build .venv dist demo-output

setup-run setup-lint setup-bench:
	@bash .ci/setup $(@:setup-%=%)
