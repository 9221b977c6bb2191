#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Usage: make bench T=read
#
# Reading a trace, natively and from the page cache: beside babeltrace2 on the
# same million events, then 100 MB against 1 GB. Needs 1.2 GB in $TMPDIR.
set -euo pipefail
shopt -s inherit_errexit

export LC_ALL=C
here=$(dirname "$(realpath "$0")")
build=${ETW_BUILD:-${here%/tools/bench}/build}
events=1000000
count=("$build/bench/read-count")
dump=("$build/bin/etwctl" dump)

work=$(mktemp -d)
daemon=
clean_up() {
	if [[ $daemon ]]; then
		kill "$daemon" && wait "$daemon"
	fi || true
	rm -rf "$work"
}
trap clean_up EXIT

# Root's session daemon serves the whole machine, whatever LTTNG_HOME says.
as_peer=(env "LTTNG_HOME=$work/lttng" LTTNG_UST_REGISTER_TIMEOUT=-1
	LTTNG_UST_ALLOW_BLOCKING=1)
((EUID)) || as_peer+=(setpriv --reuid=65534 --regid=65534 --clear-groups)

peer() {
	"${as_peer[@]}" lttng --no-sessiond "$@" >/dev/null
}

record_ctf() {
	chmod 755 "$work"
	mkdir -m 777 "$work/lttng"
	cp "$build/bench/read-lttng" "$work/lttng"
	"${as_peer[@]}" lttng-sessiond --no-kernel --quiet &
	daemon=$!
	until peer list 2>/dev/null; do
		kill -0 "$daemon"
		sleep 0.1
	done
	peer create read --output "$work/lttng/ctf"
	peer enable-channel -u --blocking-timeout=inf c
	peer add-context -u -c c -t vpid -t vtid
	peer enable-event -u -c c bench:small
	peer start
	"${as_peer[@]}" "$work/lttng/read-lttng" "$events"
	peer destroy
}

# expect WHAT FOUND EXPECTED: no figure counts unless all events were read.
expect() {
	[[ $2 == "$3" ]] && return
	echo "$1 gave $2 events, not $3" >&2
	return 1
}

# measure RUNS COMMAND...: print the least seconds and the most MB of memory.
measure() {
	local run start

	for ((run = 0; run < $1; run++)); do
		start=$EPOCHREALTIME
		/usr/bin/time -f %M -o "$work/memory" "${@:2}" >/dev/null
		echo "$start $EPOCHREALTIME $(<"$work/memory")"
	done | awk 'NR == 1 || $2 - $1 < time { time = $2 - $1 }
		$3 > kb { kb = $3 }
		END { print time, kb / 1024 }'
}

# beside NAME TARGET OUR-FIGURES PEER-FIGURES
beside() {
	awk -v name="$1" -v events="$events" '{
		printf "%-26s %10.2f %12.2f %7.1f %7d\n", name,
			events / $2 / 1e6, events / $4 / 1e6, $4 / $2, $1
	}' <<<"${*:2}"
}

compare() {
	local etl=$work/million.etl ctf=$work/lttng/ctf ours theirs

	record_ctf
	"$build/bench/read-etw" "$events" "$etl"
	expect ProcessTrace "$("${count[@]}" "$etl")" "$events"
	expect 'etwctl dump' "$("${dump[@]}" "$etl" | grep -c 'mark=')" "$events"
	expect babeltrace2 "$(babeltrace2 "$ctf" | grep -c 'mark = ')" "$events"

	printf '%-26s %10s %12s %7s %7s\n' 'Million events a second' ours \
		babeltrace2 ratio target
	ours=$(measure 5 "${count[@]}" "$etl")
	theirs=$(measure 5 babeltrace2 -o dummy "$ctf")
	beside 'ProcessTrace, -o dummy' 5 "$ours" "$theirs"
	ours=$(measure 5 "${dump[@]}" "$etl")
	theirs=$(measure 5 babeltrace2 "$ctf")
	beside 'text, to /dev/null' 2 "$ours" "$theirs"
	rm -r "$etl" "$ctf"
}

# recorded FILE MB: like read-shapes, but from a real session.
recorded() {
	local events=$((($2 << 20) / 161))

	"$build/bench/read-etw" "$events" "$1"
	echo "$events"
}

# prepare COMMAND ARGUMENT...: make the two files.
prepare() {
	local mb expected

	for mb in 100 1000; do
		rm -f "$work/$mb.etl"
		expected=$("$1" "$work/$mb.etl" "$mb" "${@:2}")
		expect ProcessTrace "$("${count[@]}" "$work/$mb.etl")" "$expected"
	done
	sync "$work"/*.etl
}

# scale NAME COMMAND...
scale() {
	local small large

	small=$(measure 3 "${@:2}" "$work/100.etl")
	large=$(measure 3 "${@:2}" "$work/1000.etl")
	awk -v name="$1" '{
		printf "%-38s %9.3f %9.3f %6.1f %8.1f\n", name, $1, $3, $3 / $1, $4
	}' <<<"$small $large"
}

compare
printf '\n%-38s %9s %9s %6s %8s\n' 'Seconds (target: ratio 10, 64 MB)' \
	'100 MB' '1000 MB' ratio 'peak MB'
prepare recorded
scale 'ProcessTrace' "${count[@]}"
scale 'etwctl dump' "${dump[@]}"
for shape in '16384 64 plain' '1 65536 plain' '32 2048 compressed'; do
	read -r kb cpus kind <<<"$shape"
	prepare "$build/bench/read-shapes" "$kb" "$cpus" "$kind"
	scale "$cpus CPUs, $kind buffers of $kb KB" "${count[@]}"
done
