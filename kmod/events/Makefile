# SPDX-License-Identifier: GPL-2.0

# The way into the sessions
etw-y += $(addprefix events/,system.o types.o source.o probe.o log.o)
etw-y += $(addprefix events/,rundown.o text.o objmap.o)
core := $(addprefix $(obj)/,$(etw-y))

# The sources of events, and the helpers that several share, depend on more of
# the kernel than the core does. One that does not fit a kernel is left out,
# with whatever needs it. With WERROR=1 it fails the build instead.
helpers := $(addprefix events/,path.o walk.o)
sources := $(addprefix events/,process.o sched.o image.o fault.o virtual.o)
sources += $(addprefix events/,interrupt.o profile.o disk.o net.o open.o)
sources += $(addprefix events/,file.o fileio.o)
etw-y += $(helpers) $(sources)

ifneq ($(WERROR),1)
helpers := $(addprefix $(obj)/,$(helpers))
sources := $(addprefix $(obj)/,$(sources))

$(helpers) $(sources): private override CC := $(CONFIG_SHELL) \
	$(src)/events/optional $(NM) $(objtree)/Module.symvers $(CC)
$(helpers): private export ETW_OBJECTS := $(core)
$(helpers): | $(core)
$(sources): private export ETW_OBJECTS := $(core) $(helpers)
$(sources): $(helpers)
endif
