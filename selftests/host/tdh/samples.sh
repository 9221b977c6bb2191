# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# The fields in files written by Windows, against each one's .expected.json.

. "$ETW_SRC/selftests/lib/tap.sh"

[[ -d ${ETW_SAMPLES-} ]] || skip_all "there are no samples"

# jq would round 64-bit numbers, so they become strings first.
expected() {
	sed -E 's/(^|: )( *)(-?[0-9]+)(,?)\r?$/\1\2"\3"\4/' "$1" | jq -r -c "$2"
}

# shellcheck disable=SC2016
stored='def fields: map([.name, .in_type,
		if .in_type == "24" then .value | fields
		elif .in_type == "15" then "{\(.value | ascii_upcase)}"
		else .value end]);
	.events[] | select(.fields) |
	[.raw_timestamp, .provider_name, .event_name, .event_tag, (.fields | fields)]'
header='.logfile_header | "BufferSize=\(.BufferSize) ", " ProviderVersion=\(.ProviderVersion) ",
	" NumberOfProcessors=\(.NumberOfProcessors) ", " PointerSize=\(.PointerSize) ",
	" CPUSpeed=\(.CpuSpeedInMHz) ", " PerfFreq=\(.PerfFreq) ",
	" SessionNameString=\(.LoggerName) LogFileNameString=\(.LogFileName)"'
kernel='[.events_by_provider | to_entries[] |
	select(.key | test("^(68fdd900|3d6fa8d.|2cb15d1d)-")) | .value | tonumber] | add'

for json in "$ETW_SAMPLES"/*.expected.json; do
	name=$(basename "$json" .expected.json)
	check "$name: both interfaces agree" tdh-fields text "$ETW_SAMPLES/$name.etl"
	echo "$stdout" >"$name.txt"

	is "$name: each payload is used up exactly" "$(grep -aE ' (\+[0-9]+|!ERROR_[A-Z_]+)$' "$name.txt")" ''
	is "$name: each kernel event is decoded" \
		"$(grep -acE '^(EventTrace|Process|Thread|Image|DiskIo|PageFault)/' "$name.txt")" \
		"$(expected "$json" "$kernel")"
	is "$name: the header's fields" \
		"$(head -n 1 "$name.txt" | grep -oFf <(expected "$json" "$header" | sed 's/^ //'))" \
		"$(expected "$json" "$header" | sed 's/^ //')"

	expected "$json" "$stored" >wanted
	if [[ -s wanted ]]; then
		is "$name: TraceLogging fields" \
			"$(tdh-fields stored "$ETW_SAMPLES/$name.etl" | grep -xFf wanted | sort)" "$(sort wanted)"
	fi
done

# known SAMPLE LINE: a decoded line that was checked against the bytes.
known() {
	if [[ -e $1.txt ]]; then
		check "$1: ${2%% *}" grep -qF "$2" "$1.txt"
	fi
}

known kernel-excerpt 'Process/Terminate ProcessId=2100'
known kernel-excerpt 'Process/DCStart UniqueProcessKey=0xFFFFF80242A399C0 ProcessId=0 ParentId=0 SessionId=4294967295 ExitStatus=0 DirectoryTableBase=0x1AD000 Flags=0x0 UserSID=S-1-5-18 ImageFileName=Idle'
known kernel-excerpt 'Image/DCStart ImageBase=0x77620000 ImageSize=1679360 ProcessId=4 ImageChecksum=1703696 TimeDateStamp=0 SignatureLevel=12 SignatureType=2'
known image_data_32_v0 'Image/Load BaseAddress=0x1160000 ModuleSize=1695744 ImageFileName=C:\code\sawb'
known SelfDescribingSingleEvent 'SysConfigEx/SystemPaths SystemDirectory=C:\WINDOWS\system32'

finish
