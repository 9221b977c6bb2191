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
