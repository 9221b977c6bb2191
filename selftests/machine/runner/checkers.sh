#!/bin/bash
# SPDX-License-Identifier: MIT
# timeout: 900
#
# Whatever a kernel's checkers report must fail the run. The runner is given a
# faulty module, and tests that set off its faults but say that they passed.
. "$ETW_SRC/selftests/lib/tap.sh"

# The fault, then what its verdict and log must say.
faults=(
	'warn' 'kernel warning.*WARNING: CPU'
	'crash' 'crashed or hung.*ok 1.*Kernel panic'
	'hang' 'timed out'
	'stay_loaded' 'rmmod failed'
)
[[ $KERNEL != debug ]] || faults+=(
	'overrun' 'kernel warning.*KASAN: slab-out-of-bounds'
	'overshift' 'kernel warning.*UBSAN: shift-out-of-bounds'
	'invert_locks' 'kernel warning.*circular locking'
	'misuse_rcu' 'kernel warning.*suspicious RCU usage'
	'sleep_atomically' 'kernel warning.*sleeping function'
)

# add_test FAULT
add_test() {
	local limit=300

	[[ $1 != hang ]] || limit=2
	tests+=("selftests/guest/fault/$1.sh")
	printf '%s\n' "# time""out: $limit" 'echo 1..1; echo ok 1' \
		"echo $1 >/sys/module/etw/parameters/fault" >"${tests[-1]}"
}

# report TEST: its verdict and log.
report() {
	cat "build/results/$KERNEL/$1".*verdict "build/results/$KERNEL/$1".*log
}

mkdir -p tools selftests/guest/fault build/module
cp -r "$ETW_SRC/tools/vm" tools
cp -r "$ETW_SRC/selftests/runner" selftests
cp -r "$ETW_SRC/selftests/machine/runner/faulty" "build/module/$KERNEL"
check "the faulty module builds" \
	make -C "$ETW_CACHE/$KERNEL/build" M="$PWD/build/module/$KERNEL" \
	CONFIG_DEBUG_INFO_BTF_MODULES=

tests=()
for ((i = 0; i < ${#faults[@]}; i += 2)); do
	add_test "${faults[i]}"
done
add_test nothing
[[ $KERNEL != debug ]] || add_test leak

run env -u ETW_VERBOSE ETW_BUILD="$PWD/build" ETW_UNLOAD_SECONDS=1 \
	selftests/runner/run "$KERNEL" "${tests[@]}"
is "the run fails" "$status" 1

for ((i = 0; i < ${#faults[@]}; i += 2)); do
	like "${faults[i]} fails its test" "$(report "guest.fault.${faults[i]}")" \
		"^[01] 1 0 .*${faults[i + 1]}"
done
like "a sound test after them passes" "$(report guest.fault.nothing)" '^1 0 0'
if [[ $KERNEL == debug ]]; then
	like "a leak fails the run" "$(report kmemleak)" '^0 1 0 .*unreferenced object'
fi
finish
