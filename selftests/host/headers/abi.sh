#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Sizes, offsets, constants and GUIDs are those of 64-bit Windows: GN-2.
# shellcheck source=selftests/lib/tap.sh
. "$ETW_SRC/selftests/lib/tap.sh"

here=$ETW_SRC/selftests/host/headers

# holds TABLE COMPILER FLAG...
holds() {
	awk -f "$here/abi.awk" "$1" >facts &&
		"${@:2}" -O1 -I"$ETW_SRC/include" -S -o /dev/null facts
}

for flags in '' '-fshort-wchar -DUNICODE'; do
	read -ra more <<<"$flags"
	check "as C $flags" holds "$here/win64.txt" cc -x c -std=c11 "${more[@]}"
	check "as C++ $flags" holds "$here/win64.txt" c++ -x c++ -std=c++17 "${more[@]}"
done
is 'each line of the table was checked' "$(grep -cE '^(FACT|FOLDS)' facts)" \
	"$(grep -cvE '^(#|$)' "$here/win64.txt")"

for lie in 'type ULONG 8' $'type GUID 16\n\tData2 0' 'const INFINITE 0x7fffffff' \
	'guid EventTraceGuid 68fdd900-4a3e-11d1-84f4-0000f80464e4'; do
	echo "$lie" >lie.txt
	run holds lie.txt cc -x c -std=c11
	like "a wrong ${lie%% *} would be noticed" "$status $stderr" \
		'^1 .*(assertion failed|wrong value)'
done
finish
