# SPDX-License-Identifier: MIT

$(ETW_CACHE)/tools/kselftest_harness.h:
	$(Q)tools/vm/fetch tools

kernel-%: FORCE
	$(Q)tools/vm/fetch $*
