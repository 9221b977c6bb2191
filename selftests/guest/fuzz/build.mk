# SPDX-License-Identifier: MIT

$(O)/selftests/guest/fuzz/module: \
	$(call objects,$(wildcard selftests/guest/fuzz/parts/*.c))

# probes.sh runs it too.
run-tests: $(O)/selftests/guest/fuzz/module
