#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Each public header compiles alone, and twice over, as C11 and as C++17,
# without a warning.
# shellcheck source=selftests/lib/tap.sh
. "$ETW_SRC/selftests/lib/tap.sh"

include=$ETW_SRC/include
strict=(-fsyntax-only -Wall -Wextra -Wpedantic -Wundef -Wshadow -Werror -I"$include")
porting=(-I"$include/win32" -fshort-wchar -DUNICODE -D_UNICODE)

# compiles HEADER FLAG...
compiles() {
	printf '#include <%s>\n' "$1" "$1" >source
	echo 'typedef int not_empty;' >>source
	cc -x c -std=c11 -Wstrict-prototypes "${strict[@]}" "${@:2}" source &&
		c++ -x c++ -std=c++17 "${strict[@]}" "${@:2}" source
}

shopt -s nullglob
for path in "$include"/*.h; do
	check "${path##*/}" compiles "${path##*/}"
	check "${path##*/}, for porting" compiles "${path##*/}" "${porting[@]}"
done
for path in "$include"/win32/*.h; do
	check "win32/${path##*/}" compiles "${path##*/}" "${porting[@]}"
done
for path in "$include"/uapi/linux/*.h; do
	check "linux/${path##*/}" compiles "linux/${path##*/}" -I"$include/uapi"
done

# expand FLAG NAME...: what the preprocessor makes of the names.
expand() {
	printf '#include <evntrace.h>\n%s\n' "${*:2}" |
		cc -E -P -I"$include" "$1" - | tail -n 1
}

# GN-3
names=(StartTrace ControlTrace QueryTrace StopTrace FlushTrace UpdateTrace
	QueryAllTraces RegisterTraceGuids OpenTrace EVENT_TRACE_LOGFILE)
is 'bare names are the A forms' "$(expand -UUNICODE "${names[@]}" KERNEL_LOGGER_NAME)" \
	"${names[*]/%/A} \"NT Kernel Logger\""
is 'or the W forms' "$(expand -DUNICODE "${names[@]}" KERNEL_LOGGER_NAME)" \
	"${names[*]/%/W} u\"NT Kernel Logger\""
finish
