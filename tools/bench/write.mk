# SPDX-License-Identifier: MIT
#
# The programs of write.sh. Each tracer has its own, so that none runs beside
# another's threads.

WRITE_OBJ := $(O)/obj/tools/bench/write
WRITE_LOOPS := $(addprefix $(O)/bench/write-,etw lttng marker clock)
WRITE_OURS := $(addprefix $(O)/bench/write-,etw count live)

$(WRITE_OBJ)/lttng.%: PART_FLAGS = -Itools/bench/write
$(O)/bench/write-lttng: BENCH_LIBS = $(call pkg,--libs,lttng-ust)

$(WRITE_LOOPS): $(WRITE_OBJ)/driver.o
$(WRITE_OURS): $(WRITE_OBJ)/session.o $(LIBSHIM)
$(sort $(WRITE_LOOPS) $(WRITE_OURS)): $(O)/bench/write-%: $(WRITE_OBJ)/%.o
	$(link-bench)

.PHONY: bench-write-programs
bench-write-programs: $(WRITE_LOOPS) $(WRITE_OURS)
bench-programs: bench-write-programs
