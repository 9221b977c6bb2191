# SPDX-License-Identifier: MIT
#
# Each NAME.c here becomes the program $(O)/bench/NAME. One that needs more sets
# PART_FLAGS for its object and BENCH_LIBS for itself in a NAME.mk beside it.

BENCH_PROGRAMS := $(patsubst tools/%.c,$(O)/%,$(wildcard tools/bench/*.c))

define link-bench
	@mkdir -p $(@D)
	$(call say,LD) $(CC) -o $@ $(LINK_FLAGS) $(RPATH) $(filter %.o,$^) \
		$(filter-out %.o,$^) $(BENCH_LIBS)
endef

$(BENCH_PROGRAMS): $(O)/%: $(O)/obj/tools/%.o $(LIBS)
	$(link-bench)

include $(filter-out %/build.mk,$(wildcard tools/bench/*.mk))

bench-programs: $(BENCH_PROGRAMS)
