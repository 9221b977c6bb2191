# SPDX-License-Identifier: MIT
#
# The programs of read.sh.

READ_OBJ := $(O)/obj/tools/bench/read
READ_PROGRAMS := $(addprefix $(O)/bench/read-,count etw lttng shapes)

$(READ_OBJ)/lttng.%: PART_FLAGS = -Itools/bench/write
$(READ_OBJ)/shapes.%: PART_FLAGS = -Iselftests/lib
$(O)/bench/read-lttng: BENCH_LIBS = $(call pkg,--libs,lttng-ust)
$(O)/bench/read-shapes: $(O)/obj/selftests/lib/builder.o

$(READ_PROGRAMS): $(O)/bench/read-%: $(READ_OBJ)/%.o $(LIBSHIM)
	$(link-bench)

.PHONY: bench-read-programs
bench-read-programs: all $(READ_PROGRAMS)
bench-programs: bench-read-programs
