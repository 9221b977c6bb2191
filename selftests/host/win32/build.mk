# SPDX-License-Identifier: MIT

# As a system header, shop.inc draws no warning for what only MSVC finds usual.
$(O)/obj/selftests/host/win32/% $(O)/obj/selftests/helpers/ported-%: \
	PART_FLAGS = $(TEST_FLAGS) $(WIN32_FLAGS) -isystem selftests/helpers/ported
