#!/bin/bash
# SPDX-License-Identifier: MIT
set -euo pipefail

usage() {
	cat <<'END'
Usage: make bench T=write [ROWS='WORD...']

What writing an event costs, beside LTTng-UST and ftrace's trace_marker_raw.
Words pick places and rows; by default, all.

  icount    in a guest, counting instructions, the kernel's included
  guest     in a guest, by the clock
  native    on this machine, by the clock, without the module

  cost      an enabled event of 32, 256 and 4096 bytes, into a ring
  unwanted  an event that no session wants
  file      the highest rate to a file without loss
  scaling   two writers on two CPUs against one (guest, native)
  threads   1,000 threads against one
  tail      p99.9 of a write, with four threads for each CPU (guest, native)
  latency   from a lone event to a waiting consumer (guest)
  memory    a thread's ring (icount)
  idle      wake-ups of an idle session and its consumer (icount)
END
}

here=$(dirname "$(realpath "$0")")
export ETW_BUILD=${ETW_BUILD:-${here%/tools/bench}/build}
all_rows=(cost unwanted file scaling threads tail latency memory idle)
places=() rows=()

read -ra words <<<"${*:-${ROWS-}}"
for word in "${words[@]}"; do
	if [[ $word =~ ^(icount|guest|native)$ ]]; then
		places+=("$word")
	elif [[ " ${all_rows[*]} " == *" $word "* ]]; then
		rows+=("$word")
	else
		usage >&2
		exit 2
	fi
done
((${#places[@]})) || places=(icount guest native)
((${#rows[@]})) || rows=("${all_rows[@]}")

results=$(mktemp -d)
trap 'rm -rf "$results"' EXIT
chmod 755 "$results"

# count TRACER TRACE all|marked
count() {
	local counts

	if [[ $1 != lttng ]]; then
		counts=$("$ETW_BUILD/bench/write-count" "$2")
		[[ $3 == all ]] && echo "${counts% *}" || echo "${counts#* }"
	elif [[ $3 == all ]]; then
		babeltrace2 "$2" -c sink.utils.counter -p step=+0 |
			awk '/Event messages/ { print $1 }'
	else
		# It warns of the unmarked events that the ring has overwritten.
		babeltrace2 "$2" 2>/dev/null | grep -c '{ mark = 1,'
	fi
}

# No figure counts unless its tracer was really recording.
check_counts() {
	local name tracer figure trace kind expected found

	while read -r name tracer figure trace kind expected; do
		if [[ $trace ]]; then
			found=$(count "$tracer" "$results/$trace" "$kind") || true
			if [[ $found != "$expected" ]]; then
				echo "$name: $tracer has ${found:-no} events, not $expected" >&2
				return 1
			fi
			rm -r "${results:?}/$trace"
		fi
		echo "$name $tracer $figure"
	done
}

for place in "${places[@]}"; do
	guest=("$here/../vm/run" --share "$results" --timeout 1800)
	case $place in
	icount)
		title='Guest, by instructions' unit=instr.
		run=("${guest[@]}" --icount bash "$here/write/rows.bash" icount /share)
		;;
	guest)
		title='Guest, by the clock' unit=ns
		run=("${guest[@]}" bash "$here/write/rows.bash" guest /share)
		;;
	native)
		title='Native, by the clock' unit=ns
		run=(bash "$here/write/rows.bash" native "$results")
		;;
	esac
	echo "Measuring writes ($place): ${rows[*]}" >&2
	"${run[@]}" "${rows[@]}" >"$results/lines"
	check_counts <"$results/lines" >"$results/checked"
	awk -v title="$title" -v unit="$unit" -f "$here/write/report.awk" \
		"$results/checked"
done
