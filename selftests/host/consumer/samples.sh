#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Files written by Windows give the headers, counts and times that the
# NAME.expected.json beside each one holds: CN-10, CN-12, CN-14, CN-20.
# shellcheck source=selftests/lib/tap.sh
. "$ETW_SRC/selftests/lib/tap.sh"

shopt -s nullglob
samples=("${ETW_SAMPLES:-/nonexistent}"/*.expected.json)
((${#samples[@]})) || skip_all "no files from Windows in \$ETW_SAMPLES"

# jq rounds large numbers, so all 64-bit members become strings.
large='(End|Boot|Start)Time|PerfFreq|[a-z_]*(timestamp|filetime)'

# same NAME EXPECTED ACTUAL: two jq expressions have equal values. The first
# reads the expected.json; the second has $header, $events and $buffers.
same() {
	is "$name: $1" "$(jq -Scs --slurpfile expected expected.json "
		def count(f): map(f | tostring) | group_by(.) |
			map({(.[0]): length}) | add // {};
		.[0] as \$header | .[1:-1] as \$events | .[-1] as \$buffers |
		$3" actual.json)" "$(jq -Sc "$2" expected.json)"
}

# shellcheck disable=SC2016
for sample in "${samples[@]}"; do
	name=$(basename "$sample" .expected.json)
	sed -E "s/(\"($large)\": *)([0-9]+)/\\1\"\\5\"/" "$sample" >expected.json
	etl-events "$ETW_SAMPLES/$name.etl" >actual.json
	is "$name: is read to its end" $? 0

	same header \
		'.logfile_header | del(.LoggerNameSlot, .LogFileNameSlot, .VersionBytes)' \
		'$header'
	same totals '[.buffers, .events_total, .payload_bytes_total]' \
		'[$buffers, ($events | length, (map(.payload_size) | add))]'
	same counts \
		'[.events_by_header_type, .events_by_provider, .events_by_processor,
		.extended_items_by_type]' \
		'$events | [count(.header_type), count(.provider_guid),
		count(.processor), count(.extended_item_types[])]'
	same 'times, in order' \
		'[.header_raw_timestamp, .first_filetime, .last_filetime, true]' \
		'$events | [.[0].raw_timestamp, .[0].filetime, .[-1].filetime,
		(map(.filetime) | . == sort)]'

	# Left out: places in the file, and what only the decoder gives.
	same 'no listed event is missing' '[]' '[$expected[0].events[] |
		del(.file_index, .buffer, .offset_in_buffer, .group, .message_flags,
			.provider_name, .event_name, .event_tag, .fields) |
		select(. as $want | $events | any(. == . + $want) | not)]'
done
finish
