# SPDX-License-Identifier: MIT

EXAMPLES := $(patsubst tools/%.c,$(O)/%,$(wildcard tools/examples/*.c))

$(EXAMPLES): $(O)/%: $(O)/obj/tools/%.o $(LIBS)
	@mkdir -p $(@D)
	$(call say,LD) $(CC) -o $@ $(LINK_FLAGS) $(RPATH) $^

all: $(EXAMPLES)
