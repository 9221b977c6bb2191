# SPDX-License-Identifier: MIT

# Its stacks are walked.
$(O)/obj/selftests/helpers/talker.o: PART_FLAGS = $(TEST_FLAGS) \
	-fno-omit-frame-pointer -mno-omit-leaf-frame-pointer \
	$(if $(findstring x86,$(shell $(CC) -dumpmachine)),-mno-red-zone)
