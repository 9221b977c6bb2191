#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Usage: make bench T=kernel
#
# The instructions that tracing adds to a system call and to a context switch,
# beside ftrace on the same tracepoints. Both record into memory.
set -euo pipefail
shopt -s inherit_errexit

here=$(dirname "$(realpath "$0")")
export ETW_BUILD=${ETW_BUILD:-${here%/tools/bench}/build}
if [[ ${1-} != inside ]]; then
	exec "$here/../vm/run" --icount --timeout 1800 bash "$here/kernel.sh" inside
fi

count=50000
tracefs=/sys/kernel/tracing/instances/bench-kernel
declare -A events_each=([syscall]=2 [cswitch]=1)
declare -A our_events=([syscall]='SysClEnter|SysClExit' [cswitch]=CSwitch)
declare -A tracepoints=([syscall]=raw_syscalls [cswitch]=sched/sched_switch)
rounds=3

# measure WORKLOAD [SESSION]: the least of the rounds, which others disturb.
measure() {
	local round

	for ((round = 0; round < rounds; round++)); do
		"$ETW_BUILD/bench/kernel" "$1" $count "${@:2}"
	done | sort -g | sed -n 1p
}

# recorded WORKLOAD TRACER EVENTS: no figure counts unless all were recorded.
recorded() {
	local least=$((rounds * count * events_each[$1]))

	(($3 >= least)) && return
	echo "$1: $2 has $3 events, not $least" >&2
	return 1
}

with_etw() {
	etwctl start bench --mode buffering -o /tmp/bench.etl --kernel "$1" \
		--min-buffers 512 --max-buffers 512 --buffer-size 64K >/dev/null
	measure "$1" bench
	etwctl flush bench >/dev/null
	etwctl stop bench >/dev/null
	recorded "$1" ETW "$(etwctl summary /tmp/bench.etl |
		awk -v names="^(${our_events[$1]})$" \
			'$NF ~ names { sum += $1 } END { print sum + 0 }')"
	rm /tmp/bench.etl
}

# By default ftrace would also note the tasks' names at each switch.
with_ftrace() {
	echo 0 >/sys/kernel/tracing/options/record-cmd
	mkdir $tracefs
	echo 32768 >$tracefs/buffer_size_kb
	echo 1 >"$tracefs/events/${tracepoints[$1]}/enable"
	measure "$1"
	echo 0 >$tracefs/events/enable
	recorded "$1" ftrace \
		"$(awk '/^entries/ { print $2 }' $tracefs/per_cpu/cpu0/stats)"
	rmdir $tracefs
}

[[ -d ${tracefs%/*} ]] || mount -t tracefs none /sys/kernel/tracing
printf '\n%-16s %9s %31s %14s\n' "Linux $ETW_KERNEL" '' 'instructions added by' ''
printf '%-16s %9s %13s %8s %8s %14s\n' '' untraced 'idle module' ETW ftrace \
	'ETW to ftrace'
for workload in syscall cswitch; do
	rmmod etw
	bare=$(measure $workload)
	ftrace=$(with_ftrace $workload)
	insmod "$ETW_KO"
	ours=$(with_etw $workload)
	# After a session, so that a probe left behind would show.
	idle=$(measure $workload)
	awk -v name=$workload -v bare="$bare" -v idle="$idle" -v ours="$ours" \
		-v ftrace="$ftrace" 'BEGIN {
		printf "%-16s %9.0f %13.1f %8.0f %8.0f %14.2f\n", name, bare,
			idle - bare, ours - bare, ftrace - bare,
			(ours - bare) / (ftrace - bare)
	}'
done
