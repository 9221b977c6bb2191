# SPDX-License-Identifier: GPL-2.0

# The way into the sessions
etw-y += $(addprefix system/,system.o types.o probe.o log.o kring.o rundown.o)
etw-y += $(addprefix system/,stack.o text.o notes.o modules.o)
# The sources of events
etw-y += $(addprefix system/,process.o sched.o image.o memory.o interrupt.o)
etw-y += $(addprefix system/,profile.o disk.o net.o file.o fileio.o)
