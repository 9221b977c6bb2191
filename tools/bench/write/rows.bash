#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Usage: rows.bash PLACE DIRECTORY ROW...
#
# The measurements of write.sh, made where this runs. Each is one line:
#
#   CASE TRACER FIGURE [TRACE all|marked COUNT]
#
# TRACE is left in DIRECTORY, and should hold COUNT events of that kind.
set -euo pipefail
shopt -s inherit_errexit

place=$1 results=$2
shift 2
programs=$ETW_BUILD/bench
tracefs=/sys/kernel/tracing/instances/bench-write
work=$(mktemp -d -p "${ETW_SCRATCH:-$results}")
daemon='' ring_exists='' traces=0

# Root's session daemon serves the whole machine, whatever LTTNG_HOME says.
as_peer=(env "LTTNG_HOME=$work/lttng" LTTNG_UST_REGISTER_TIMEOUT=-1)
((EUID)) || as_peer+=(setpriv --reuid=65534 --regid=65534 --clear-groups)

# By the clock, a round is short enough that most are never pre-empted. $events
# sizes the longer runs.
case $place in
icount) round=20000 rounds=5 events=20000 figure=mean to_file=400000 ;;
guest) round=2000 rounds=101 events=20000 figure=median to_file=600000 ;;
native) round=5000 rounds=1001 events=50000 figure=median to_file=3000000 ;;
esac
ours=(shared private)
[[ $place != native ]] || ours=(private)

clean_up() {
	if [[ $daemon ]]; then
		kill "$daemon"
		wait "$daemon" || true
	fi
	rm -rf "$work"
}
trap clean_up EXIT

peer() {
	"${as_peer[@]}" lttng --no-sessiond "$@"
}

start_peer() {
	[[ ! $daemon ]] || return 0
	chmod 755 "$work"
	mkdir -m 777 "$work/lttng"
	cp "$programs/write-lttng" "$work/lttng"
	"${as_peer[@]}" lttng-sessiond --no-kernel --quiet >&2 &
	daemon=$!
	until peer list &>/dev/null; do
		kill -0 "$daemon"
		sleep 0.2
	done
}

# peer_session NAME --overwrite|--discard [OPTION...], sized as in session.c
peer_session() {
	peer create "$1" --output "$work/lttng/$1" "${@:3}"
	peer enable-channel -s "$1" -u "$2" --subbuf-size 256k --num-subbuf 16 c
	peer add-context -s "$1" -u -c c -t vpid -t vtid
	peer enable-event -s "$1" -u -c c 'bench:*'
	peer start "$1"
} >/dev/null

end_peer_ring() {
	[[ ! $ring_exists ]] || peer destroy ring >/dev/null
	ring_exists=''
}

# keep PATH: move a trace to where it is counted, and set $trace to its name.
keep() {
	trace=$place-$((traces++))
	cp -r "$1" "$results/$trace"
	rm -rf "$1"
}

# Each in_ring_* sets $value, and $check for the rest of the line.
in_ring_ours() {
	local line marked lost

	line=$("$programs/write-etw" "$@" ring "$work/ring.etl")
	read -r value _ marked lost <<<"$line"
	((!lost)) || echo "$lost events were lost in the ring: $*" >&2
	keep "$work/ring.etl"
	check="$trace marked $marked"
}

in_ring_shared() {
	in_ring_ours "$@"
}

in_ring_private() {
	in_ring_ours "$@" private
}

in_ring_lttng() {
	local line marked

	start_peer
	if [[ $ring_exists ]]; then
		peer clear ring >/dev/null
	else
		peer_session ring --overwrite --snapshot
		ring_exists=1
	fi
	line=$("${as_peer[@]}" "$work/lttng/write-lttng" "$@")
	read -r value _ marked _ <<<"$line"
	peer snapshot record -s ring >/dev/null
	keep "$work/lttng/ring"
	check="$trace marked $marked"
}

# ftrace counts what it overwrites, so every event is checked here.
in_ring_marker() {
	local line written recorded

	mkdir $tracefs
	echo 4096 >$tracefs/buffer_size_kb
	line=$("$programs/write-marker" "$@" $tracefs/trace_marker_raw)
	read -r value written _ <<<"$line"
	recorded=$(awk '/^(entries|overrun):/ { n += $2 } END { print n }' \
		$tracefs/per_cpu/cpu*/stats)
	rmdir $tracefs
	if ((recorded != written)); then
		echo "ftrace recorded $recorded of $written events" >&2
		return 1
	fi
	check=''
}

# in_rings CASE PAYLOAD OPTION...
in_rings() {
	local tracer tracers=("${ours[@]}" lttng)

	# A raw marker must fit in a page, with its headers.
	[[ $place == native || $2 == 4096 ]] || tracers+=(marker)
	for tracer in "${tracers[@]}"; do
		"in_ring_$tracer" -s "${@:2}"
		echo "$1 $tracer $value $check"
	done
}

row_cost() {
	local size

	for size in 32 256 4096; do
		in_rings "cost-$size" $size -f "$figure" -r "$rounds" \
			-n $((round / (size == 4096 ? 8 : 1)))
	done
}

# unwanted CASE TRACER COMMAND...
unwanted() {
	local line

	line=$("${@:3}" -f "$figure" -r "$rounds" -n $((round * 10)))
	echo "$1 $2 ${line%% *}"
}

row_unwanted() {
	local tracer=${ours[0]} session=(ring below "$work/ring.etl")

	[[ $tracer == shared ]] || session+=(private)
	start_peer
	end_peer_ring
	unwanted off-check "$tracer" "$programs/write-etw"
	unwanted off-check lttng "${as_peer[@]}" "$work/lttng/write-lttng"
	unwanted off-write "$tracer" "$programs/write-etw" unchecked
	unwanted level-check "$tracer" "$programs/write-etw" "${session[@]}"
	unwanted level-write "$tracer" "$programs/write-etw" "${session[@]}" unchecked
	session[1]=aside
	unwanted keyword-check "$tracer" "$programs/write-etw" "${session[@]}"
	unwanted keyword-write "$tracer" "$programs/write-etw" "${session[@]}" unchecked
}

# to_file TRACER RATE: set $value, $written and $lost, and leave $work/file.
to_file() {
	local line options=(-n "$to_file" -l "$2")

	rm -rf "$work/file"
	sync -f "$work"
	if [[ $1 != lttng ]]; then
		[[ $1 == shared ]] || options+=(private)
		line=$("$programs/write-etw" "${options[@]}" "$work/file")
		read -r value written _ lost <<<"$line"
		return
	fi
	peer_session file --discard
	line=$("${as_peer[@]}" "$work/lttng/write-lttng" "${options[@]}")
	read -r value written _ <<<"$line"
	peer stop file &>/dev/null
	lost=$(peer list file | awk '/Discarded events/ { print $3 }')
	peer destroy file &>/dev/null
	mv "$work/lttng/file" "$work/file"
}

# Flat out, and if that loses events, halve the range of rates five times.
best_rate() {
	local rate=0 low=0 high=0 best=0 best_written=0 step reached

	for step in 0 1 2 3 4 5; do
		to_file "$1" "$rate"
		reached=$(awk "BEGIN { printf \"%d\", 1e9 / $value }")
		((step)) || high=$reached
		if ((lost)); then
			((!step)) || high=$rate
		else
			low=$rate best=$reached best_written=$written
			rm -rf "$work/best"
			mv "$work/file" "$work/best"
			((step)) || break
		fi
		rate=$(((low + high) / 2))
	done
	if ((best)); then
		keep "$work/best"
		echo "file $1 $best $trace all $best_written"
	else
		echo "file $1 0"
	fi
}

row_file() {
	local tracer

	start_peer
	end_peer_ring
	for tracer in "${ours[@]}" lttng; do
		best_rate "$tracer"
	done
}

row_scaling() {
	local count line

	[[ $place != icount ]] || return 0
	for count in 1 2; do
		line=$("$programs/write-clock" -p -t $count -r 9 -n $((events * 4)))
		echo "clock-$count ${ours[0]} ${line%% *}"
		in_rings "pinned-$count" 32 -p -t $count -r 9 -n $((events * 4))
	done
}

row_threads() {
	in_rings threads-1 32 -f mean -r 2 -n $((events * 2))
	in_rings threads-1000 32 -f mean -r 2 -t 1000 -n $((events / 50))
}

row_tail() {
	local size

	[[ $place != icount ]] || return 0
	for size in 32 256 4096; do
		in_rings "tail-$size" $size -f tail -t $((4 * $(nproc))) -r 2 \
			-n $((events * (size > 256 ? 1 : 4) / 8))
	done
}

# live FIGURE quiet|busy
live() {
	value=$("$programs/write-live" "$@")
	echo "$1-$2 shared $value"
}

row_latency() {
	[[ $place == guest ]] || return 0
	live latency quiet
	live latency busy
}

row_memory() {
	[[ $place == icount ]] || return 0
	live memory quiet
	live memory busy
}

# Count the module's timers and work items, and its threads' wake-ups.
row_idle() {
	local event woken

	[[ $place == icount ]] || return 0
	mkdir $tracefs
	echo 0 >$tracefs/tracing_on
	for event in timer/timer_expire_entry timer/hrtimer_expire_entry \
		workqueue/workqueue_execute_start sched/sched_wakeup; do
		echo 1 >$tracefs/events/$event/enable
	done
	woken=$("$programs/write-live" idle $tracefs/tracing_on)
	awk -v woken="$woken" '
		/hrtimer_expire_entry/ { recording = 1 }
		/\[etw\]|function[= ]etw_|sched_wakeup: comm=etw/ { woken++ }
		END { if (!recording) exit 1; print "idle shared", woken + 0 }' $tracefs/trace
	rmdir $tracefs
}

# What the guest still does after booting would be counted too.
[[ $place != icount ]] || sleep 10
for row; do
	"row_$row"
done
