# SPDX-License-Identifier: MIT

# Stacks are walked through these.
$(addprefix $(O)/obj/selftests/,guest/kernel/stacks.o helpers/spinner.o lib/rig.o): \
	CODEGEN += -fno-omit-frame-pointer
