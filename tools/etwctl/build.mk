# SPDX-License-Identifier: MIT

ETWCTL_OBJS := $(call objects,$(call find,tools/etwctl,%.c))
ETWCTL := $(if $(ETWCTL_OBJS),$(O)/bin/etwctl)
ETWCTL_LIBS = $(call pkg,--libs,libdw) -lm

$(O)/obj/tools/etwctl/%: PART_FLAGS = -Itools/etwctl $(call pkg,--cflags,libdw)

$(O)/bin/etwctl: $(ETWCTL_OBJS) $(LIBS)
	@mkdir -p $(@D)
	$(call say,LD) $(CC) -o $@ $(LINK_FLAGS) $(RPATH) $^ $(ETWCTL_LIBS)

all: $(ETWCTL)
