#!/bin/bash
# SPDX-License-Identifier: MIT
# timeout: 1800
#
# "make demo KERNEL=arm64" works, and its trace reads the same on x86-64.
. "$ETW_SRC/selftests/lib/machine.sh"

unset ETW_BUILD
must "make demo" build -C "$ETW_SRC" demo KERNEL=arm64
like "runs on an arm64 kernel" "$stdout" 'into Linux [^ ]*-arm64\.'
there=$(sed -n '/^\$ etwctl dump/,/^$/{/MyProvider\//p}' <<<"$stdout")
like "and shows three events" "$there" 'Count=1.*Count=2.*Count=3'
is "which this machine reads alike" \
	"$(TZ=UTC etwctl dump -p MyProvider "$ETW_SRC/build/demo/demo.etl")" "$there"
finish
