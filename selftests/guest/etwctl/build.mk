# SPDX-License-Identifier: MIT

# Its stacks are walked.
$(O)/obj/selftests/helpers/talker.o: PART_FLAGS = $(TEST_FLAGS) \
	-fno-omit-frame-pointer -mno-red-zone
