# SPDX-License-Identifier: MIT

# T is a list of words. Each picks the tests with that in their path:
# "host", "controller", "query" or "controller/query".
picks = $(foreach source,$(TEST_SOURCES),$(if $(findstring \
	/$(basename $(1:/=))/,/$(basename $(source))/),$(source)))
picks-all = $(foreach word,$1,$(call picks,$(word)))
# These test the project's machinery, slowly, and run only when T picks them.
ON_REQUEST := machine/compat machine/packaging machine/platforms machine/runner
PICKED := $(sort $(filter-out $(call picks-all,$(EXCEPT) $(if $T,,$(ON_REQUEST))), \
	$(if $T,$(call picks-all,$T),$(TEST_SOURCES))))
# An arm64 guest runs the host's test programs too. The scripts need this machine.
ifdef SYSROOT
PICKED := $(filter-out selftests/machine/% selftests/host/%.sh,$(PICKED))
endif
# SHARD=2/3 keeps the second of every three.
ifdef SHARD
PICKED := $(shell printf '%s\n' $(PICKED) | split -n r/$(SHARD))
endif
UNKNOWN := $(strip $(foreach word,$T $(EXCEPT), \
	$(if $(strip $(call picks,$(word))),,$(word))))
NEEDS_GUEST := $(filter-out selftests/host/%,$(PICKED))$(SYSROOT)
TEST_KERNELS := $(if $(NEEDS_GUEST),$(KERNEL))

ETW_SAMPLES ?= ../shared/etl-samples
override ETW_SAMPLES := $(or $(realpath $(ETW_SAMPLES)),$(abspath $(ETW_SAMPLES)))
export ETW_SAMPLES
export ETW_BUILD := $(CURDIR)/$(O)
# For tests that link programs of their own against the libraries.
export ETW_CC := $(CC)
export ETW_CXX := $(CXX)
export ETW_CFLAGS := $(strip $(TARGET_FLAGS))

.PHONY: test test-debug test-packages run-tests coverage
test: ## run the tests; T=name picks some, KERNEL=latest|arm64|... a kernel
	$(if $(UNKNOWN),$(error No test matches "$(UNKNOWN)"))
	$(Q)tools/setup/need build test $(if $(NEEDS_GUEST),vm) \
		$(if $(SANITIZER),sanitize)
	+$(Q)$(if $(NEEDS_GUEST),$(call make-for,6.1 6.12),$(MAKE) $(PARALLEL)) run-tests

test-debug: ## run the guest tests under KASAN, UBSAN, lockdep and kmemleak
	$(Q)$(MAKE) test KERNEL=debug T='$(or $T,guest)'

test-packages: ## build the Debian packages, then install and use them in a guest
	$(Q)tools/setup/need build vm deb
	+$(Q)$(call make-for,6.12) test T=packaging

run-tests: all $(call programs,$(PICKED) $(HELPER_SOURCES)) \
		$(addprefix modules-,$(TEST_KERNELS))
	$(Q)ETW_VERBOSE=$(filter 1,$V$(VERBOSE)) RESULTS='$(abspath $(RESULTS))' \
		selftests/runner/run '$(TEST_KERNELS)' $(PICKED)

MINUTES ?= 30

.PHONY: soak run-soak
soak: ## run sessions of all kinds in a guest for MINUTES=30, and check every event
	$(Q)tools/setup/need build test vm
	+$(Q)$(call make-for,6.12) run-soak

run-soak: all $(call programs,$(HELPER_SOURCES)) modules
	$(Q)tools/vm/run --kernel $(KERNEL) --timeout $$(($(MINUTES) * 60 + 1800)) \
		$(VMFLAGS) env -C /scratch MINUTES=$(MINUTES) SEED=$(SEED) \
		bash $(CURDIR)/selftests/soak/soak.sh

# The harness leaves by _exit(), which would lose each test's counts.
ifeq ($(SANITIZE),coverage)
TEST_FLAGS += -D_exit=exit
endif

coverage: ## run the tests on one kernel and print line coverage
	$(Q)mkdir -p build/coverage && find build/coverage -name '*.gcda' -delete
	-+$(Q)$(call make-for,6.12) test SANITIZE=coverage
	$(Q)selftests/runner/coverage build/coverage/obj

FUZZERS := $(basename $(notdir $(wildcard selftests/fuzz/*.c)))
FUZZ_PICKED := $(or $T,$(FUZZERS))

$(O)/obj/selftests/fuzz/%: PART_FLAGS += $(INTERNAL_FLAGS)

# Linked statically, so that a target can call what is not exported.
$(FUZZERS:%=$(O)/fuzz/%): $(O)/fuzz/%: $(O)/obj/selftests/fuzz/%.o \
		$(TEST_LIB) $(O)/obj/everything.a
	@mkdir -p $(@D)
	$(call say,LD) $(CC) -o $@ $(LINK_FLAGS) -fsanitize=fuzzer $^ \
		$(call pkg,--libs,libnl-genl-3.0 expat)

$(O)/obj/everything.a: $(SHIM_OBJS) $(TDH_OBJS)

.PHONY: fuzz run-fuzzers
fuzz: ## run each fuzzer, or T=name, for SECONDS=60; SEED=n repeats a run
	$(if $(filter-out $(FUZZERS),$T),$(error T is one of $(FUZZERS)))
	$(Q)tools/setup/need build sanitize
	$(Q)$(MAKE) $(PARALLEL) run-fuzzers SANITIZE=fuzzer

run-fuzzers: $(FUZZ_PICKED:%=$(O)/fuzz/%)
	$(Q)selftests/runner/fuzz $(or $(SECONDS),60) $(or $(SEED),0) $(FUZZ_PICKED)

BENCHMARKS := $(if $T,$(T:%=tools/bench/%.sh),$(wildcard tools/bench/*.sh))

# tools/bench/build.mk adds its programs to bench-programs.
.PHONY: bench bench-programs
bench-programs: all modules-$(or $(KERNEL),6.12)
bench: ## measure us beside other tracers; T=name picks one benchmark
	$(Q)tools/setup/need build vm bench
	$(Q)$(MAKE) $(PARALLEL) bench-programs
	$(Q)for script in $(BENCHMARKS); do \
		ETW_SRC=$(CURDIR) PATH=$(ETW_BUILD)/bin:$$PATH bash $$script || exit; \
	done
