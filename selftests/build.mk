# SPDX-License-Identifier: MIT
#
# Documentation/development.md describes the layout. A test that needs more
# flags gets them from a build.mk in its own directory.

KSELFTEST := $(ETW_CACHE)/tools/kselftest_harness.h
TEST_SOURCES := $(wildcard $(foreach type,c cc sh, \
	selftests/host/*/*.$(type) selftests/guest/*/*.$(type)) \
	selftests/machine/*/*.sh)
HELPER_SOURCES := $(wildcard selftests/helpers/*.c selftests/helpers/*.cc)

# $(call programs,SOURCES): what the compiled ones among them become.
programs = $(addprefix $(O)/,$(basename $(filter %.c %.cc,$1)))

TEST_LIB := $(O)/obj/selftests/lib.a
TEST_FLAGS = -Iselftests/lib -Iselftests -isystem $(dir $(KSELFTEST)) \
	-Wno-sign-compare -fPIC $(call pkg,--cflags,libnl-genl-3.0)

$(O)/obj/selftests/%: PART_FLAGS = $(TEST_FLAGS)
$(call objects,$(call find,selftests,%.c %.cc)): | $(KSELFTEST)

$(TEST_LIB): $(call objects,$(wildcard selftests/lib/*.c))

# helpers/NAME.so.c becomes a shared object; all else becomes a program.
$(call programs,$(TEST_SOURCES) $(HELPER_SOURCES)): $(O)/%: $(O)/obj/%.o \
		$(TEST_LIB) $(LIBWIN32) $(LIBS)
	@mkdir -p $(@D)
	$(call say,LD) $(if $(wildcard $*.cc),$(CXX),$(CC)) -o $@ \
		$(if $(filter %.so,$@),-shared) $(LINK_FLAGS) $(RPATH) $^ \
		$(call pkg,--libs,libnl-genl-3.0) -ldl -lm $(TEST_LIBS)

-include $(wildcard selftests/*/*/build.mk selftests/helpers/build.mk)

.PHONY: selftests
selftests: all $(call programs,$(TEST_SOURCES) $(HELPER_SOURCES))

# T is a list of words. Each picks the tests with that in their path:
# "host", "controller", "query" or "controller/query".
picks = $(foreach source,$(TEST_SOURCES),$(if $(findstring \
	/$(basename $(1:/=))/,/$(basename $(source))/),$(source)))
PICKED := $(sort $(if $T,$(foreach word,$T,$(call picks,$(word))),$(TEST_SOURCES)))
UNKNOWN := $(strip $(foreach word,$T,$(if $(strip $(call picks,$(word))),,$(word))))
TEST_KERNELS := $(if $(filter-out selftests/host/%,$(PICKED)), \
	$(or $(KERNEL),6.1 6.12))

ETW_SAMPLES ?= ../shared/etl-samples
override ETW_SAMPLES := $(or $(realpath $(ETW_SAMPLES)),$(abspath $(ETW_SAMPLES)))
export ETW_SAMPLES
export ETW_BUILD := $(CURDIR)/$(O)

.PHONY: test test-debug run-tests
test: ## run the tests; T=name picks some, KERNEL=6.1|6.12|rt|debug one kernel
	$(if $(UNKNOWN),$(error No test matches "$(UNKNOWN)"))
	$(Q)tools/setup/need build test $(if $(TEST_KERNELS),vm)
	$(Q)$(MAKE) run-tests

test-debug: ## run the guest tests under KASAN, UBSAN, lockdep and kmemleak
	$(Q)$(MAKE) test KERNEL=debug T='$(or $T,guest)'

run-tests: all $(call programs,$(PICKED) $(HELPER_SOURCES)) \
		$(addprefix modules-,$(TEST_KERNELS))
	$(Q)ETW_VERBOSE=$(filter 1,$V$(VERBOSE)) selftests/runner/run \
		'$(TEST_KERNELS)' $(PICKED)
