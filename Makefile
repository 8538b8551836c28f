# Written for GNU make 3.81 and later. `make help` lists the targets.

PYTHON ?= python3
PROFILE ?= standard
SCHEDULER ?=
SKIP :=
# Two notebooks run at once, so that one's sweeps use the cores while the other draws or proves.
AT_ONCE ?= 2

ifeq ($(PROFILE),standard)
OUT := figures
else ifeq ($(PROFILE),full)
OUT := build/full
else
$(error PROFILE is "$(PROFILE)"; choose standard or full)
endif

# An activated conda environment takes the place of .venv, unless PYTHON names an interpreter.
# The base environment, which has condabin/, is often active unasked, and is left alone.
ifeq ($(origin PYTHON),file)
IN_CONDA := $(shell test -n "$(CONDA_PREFIX)" && test -x "$(CONDA_PREFIX)/bin/python" && \
	test "$(CONDA_DEFAULT_ENV)" != base && test ! -d "$(CONDA_PREFIX)/condabin" && echo yes)
endif

ifeq ($(IN_CONDA),yes)
SPACE := $() $()
PREFIX := $(subst $(SPACE),\ ,$(CONDA_PREFIX))
else
PREFIX := .venv
endif

BIN := $(PREFIX)/bin
INSTALLED := $(PREFIX)/$(if $(IN_CONDA),.nhlib-)installed
COMPILED := $(PREFIX)/$(if $(IN_CONDA),.nhlib-)compiled
PIP := $(BIN)/python -m pip install -q --disable-pip-version-check
NEW_ENOUGH := -c 'import sys; sys.version_info >= (3, 11) or \
	sys.exit("nhlib needs Python 3.11 or later; name one with make PYTHON=python3.12")'
UV ?= $(BIN)/uv
STUDY := $(BIN)/python -m nhlib.study
IN_PROFILE := $(if $(filter full,$(PROFILE)), --profile full --out $(OUT))
NBVAL := $(BIN)/python -m pytest -q --nbval --nbval-current-env \
	--nbval-sanitize-with .ci/timings.cfg --nbval-kernel-startup-timeout 300

NOTEBOOKS := $(sort $(basename $(notdir $(wildcard notebooks/*.ipynb))))
CONCLUSIONS := $(filter %-conclusions,$(NOTEBOOKS))
# Cases 5 and 1 go first, because Cases 6 and 2 wait for them.
FIRST := $(filter %-case5,$(NOTEBOOKS)) $(filter %-case1,$(NOTEBOOKS))
EXPERIMENTS := $(FIRST) $(filter-out $(FIRST) $(CONCLUSIONS),$(NOTEBOOKS))
QUICK := $(filter 00-% 01-% 02-% 03-% 04-% 08-% 18-%,$(NOTEBOOKS))
CASES := case1 case2 case3 case4 case5 case6 case7 case8
files = $(shell find $(1) -type f ! -path '*/__pycache__/*' ! -name '.*')
LIBRARY := $(call files,nhlib $(wildcard notebooks/support))
STALE := $(filter-out $(NOTEBOOKS:%=$(OUT)/solves/%.zip),$(wildcard $(OUT)/solves/*.zip))

# A stamp records that a notebook ran here, and lists the files it saved. Stamps are not committed,
# so a fresh clone runs everything. A stamp that lists a missing file is out of date.
MADE := .cache/made/$(PROFILE)
INCOMPLETE := $(shell for stamp in $(wildcard $(MADE)/*); do \
	while read -r file; do test -e "$$file" || echo $$stamp; done < $$stamp; done)

# Checks solve into a folder that is removed afterwards.
SCRATCH := scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	export NHLIB_CACHE="$$scratch/cache" NHLIB_FIGURES="$$scratch/figures"

.PHONY: help install figures summary $(CASES) lab test test-slow check-notebooks bench lock clean FORCE
.PHONY: replay test-code check-replay check-solver verify-plans experiments $(NOTEBOOKS:%=nbval-%)

help:
	@echo 'make install          set up .venv, or the activated conda environment, and compile'
	@echo 'make replay           run every notebook from the stored solves, into figures/'
	@echo 'make figures          solve afresh each notebook that is out of date, and renew the store'
	@echo '     PROFILE=full     the whole protocol with more search effort, into build/full/'
	@echo '     SCHEDULER=tcp://HOST:PORT    solve on a Dask cluster'
	@echo '     AT_ONCE=1        one notebook at a time, for undisturbed run times'
	@echo 'make case1 ... case8  run the notebook of one case'
	@echo 'make lab              open the notebooks in JupyterLab'
	@echo 'make test             ruff, mypy, the tests and the quick notebooks'
	@echo 'make test-code        the same without the notebooks'
	@echo 'make test-slow        the tests that make test leaves out'
	@echo 'make check-replay     replay every notebook and compare with what is committed'
	@echo 'make check-solver     solve one scenario of each case again and compare with the store'
	@echo 'make check-notebooks  solve everything again and compare with what is committed'
	@echo '     SKIP="case6 case7"           but take these cases as committed'
	@echo 'make verify-plans     check the committed plans of Cases 5-8 and the headline, without solving'
	@echo 'make bench            the benchmarks of docs/benchmarks.md; BENCH=--help lists options'
	@echo 'make lock             bring requirements.lock in line with pyproject.toml; LOCK=--upgrade renews it'
	@echo 'make clean            forget cached solves, so that make figures starts cold'

install: $(COMPILED)

ifeq ($(IN_CONDA),yes)
$(INSTALLED): requirements.lock
	@$(BIN)/python $(NEW_ENOUGH)
	$(PIP) -r requirements.lock
	$(PIP) --no-deps -e .
	@echo "$(CURDIR)" > "$@"

# Checkouts can share the environment, and the notebooks must import this one.
ifneq ($(shell cat $(INSTALLED) 2>/dev/null),$(CURDIR))
$(INSTALLED): FORCE
endif
else
$(INSTALLED): requirements.lock
	@test -x $(BIN)/python || $(PYTHON) $(NEW_ENOUGH)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP) -r requirements.lock
	test -x $(BIN)/nhlib || $(PIP) --no-deps -e .
	@touch $@
endif

$(COMPILED): $(INSTALLED) $(filter nhlib/hybrid/kernel/%,$(LIBRARY))
	$(BIN)/python -c 'import nhlib; nhlib.solve(nhlib.load("case3"), method="hybrid", effort=0.05)'
	@touch "$@"

# The last make sees which results really changed, and so whether the conclusions are stale.
figures: $(COMPILED)
	@$(MAKE) --no-print-directory -j $(AT_ONCE) experiments
	@$(MAKE) --no-print-directory summary

experiments: $(addprefix $(MADE)/,$(EXPERIMENTS))
	@:

# Cases 2 and 6 find some of their solves in the cache if they wait for Cases 1 and 5.
named = $(addprefix $(1),$(filter %-$(2),$(NOTEBOOKS)))
ifeq ($(MAKECMDGOALS),experiments)
$(call named,$(MADE)/,case2): | $(call named,$(MADE)/,case1)
$(call named,$(MADE)/,case6): | $(call named,$(MADE)/,case5)
endif
CHECKED := $(filter-out $(addprefix %-,$(SKIP)),$(EXPERIMENTS))
$(call named,nbval-,case2): $(addprefix nbval-,$(filter %-case1,$(CHECKED)))
$(call named,nbval-,case6): $(addprefix nbval-,$(filter %-case5,$(CHECKED)))
$(CONCLUSIONS:%=nbval-%): $(CHECKED:%=nbval-%)

summary: $(addprefix $(MADE)/,$(CONCLUSIONS))
	@$(STUDY) gallery $(OUT)
	$(if $(STALE),rm $(STALE))

replay: export NHLIB_STORE := $(CURDIR)/$(OUT)/solves
replay: $(COMPILED)
	@$(STUDY) run $(EXPERIMENTS) --solve none --at-once $(AT_ONCE)$(IN_PROFILE)
	@$(STUDY) run $(CONCLUSIONS) --solve none$(IN_PROFILE)
	@$(STUDY) gallery $(OUT)
	@$(STUDY) status

$(foreach case,$(CASES),$(eval $(case): $(call named,$(MADE)/,$(case))))
$(foreach name,$(NOTEBOOKS),$(eval $(MADE)/$(name): $(wildcard params/$(name).yaml)))

$(MADE)/%: notebooks/%.ipynb $(LIBRARY) $(INSTALLED) | $(COMPILED)
	$(if $(SCHEDULER),NHLIB_SCHEDULER='$(SCHEDULER)' )$(STUDY) run $< --stamp $@$(IN_PROFILE)

$(addprefix $(MADE)/,$(CONCLUSIONS)): $(wildcard notebooks/*.jinja $(OUT)/table-*.csv $(OUT)/data/*.csv)

$(sort $(INCOMPLETE)): FORCE

lab: $(COMPILED)
	$(BIN)/jupyter lab notebooks

test: test-code
	$(SCRATCH) && $(NBVAL) -n 2 --dist loadscope $(QUICK:%=notebooks/%.ipynb)

test-code: $(COMPILED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m pytest -q -n 2 -m 'not slow'

test-slow: $(COMPILED)
	$(BIN)/python -m pytest -q -n 2 -m slow

# The committed results stand in for those of the notebooks in SKIP.
check-notebooks: SOLVE := all
check-replay: SOLVE := none
check-notebooks check-replay: $(COMPILED)
	$(SCRATCH) NHLIB_SOLVE=$(SOLVE) NHLIB_STORE="$(CURDIR)/figures/solves" && \
	$(if $(SKIP),cp -R figures "$$NHLIB_FIGURES" &&) \
	$(MAKE) --no-print-directory -j $(AT_ONCE) $(CHECKED:%=nbval-%) $(CONCLUSIONS:%=nbval-%) && \
	diff -ru -x '*.png' -x '*.md' -x '.*' -x timings.csv -x solves figures "$$NHLIB_FIGURES" && \
	diff -u docs/replication.md "$$NHLIB_FIGURES/replication.md"

$(NOTEBOOKS:%=nbval-%): nbval-%:
	$(NBVAL) -p no:cacheprovider notebooks/$*.ipynb

check-solver: $(COMPILED)
	@NHLIB_FIGURES=$(OUT) $(STUDY) status
	NHLIB_FIGURES=$(OUT) $(STUDY) again

verify-plans: $(INSTALLED)
	NHLIB_FIGURES=$(OUT) $(STUDY) verify

bench: $(COMPILED)
	$(BIN)/python -m benchmarks $(BENCH)

# uv keeps every version in the lock that pyproject.toml still allows.
lock:
	$(UV) pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 \
	--no-python-downloads --no-annotate --custom-compile-command 'make lock' \
	--output-file requirements.lock $(LOCK)

clean:
	rm -rf .cache/solves .cache/made
