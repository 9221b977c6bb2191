# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# A controller, a provider and a consumer in the idioms of Windows programs.

. "$ETW_SRC/selftests/lib/tap.sh"

file=$PWD/магазин.etl
mkfifo keyboard
ported-controller start "$file" <keyboard >controller.log &
exec 3>keyboard
check "a session starts" wait_for test -s controller.log

check "what a query gave can update it" ported-controller update
is "QueryAllTraces lists it" "$(ported-controller sessions)" \
	"{ABCDEF01-2345-6789-0102-030405060708} Shop Session $file timer 7"
is "EnumerateTraceGuids lists the providers" "$(ported-controller providers | sort)" \
	$'5a0b1c2d on level 4\nabcdef01 off level 0'
is "EnumerateTraceGuidsEx describes them" "$(ported-controller instances)" \
	'2 instances, level 4, keywords 100000001'
check "a provider writes" ported-provider 'té 🍵'

echo >&3
wait $!
is "a key stops the session" "$? $(<controller.log)" $'0 recording\nstopped, 0 lost'
is "TDH formats the event" \
	"$(ported-consumer "$file" "$ETW_SRC/selftests/helpers/ported/shop.man")" \
	'Shop Item=té 🍵 Cents=5000000000 Days=Friday | Saturday Count=2 Sizes=38 Sizes=-1'

run ported-controller update
is "errors have their Win32 numbers" "$status $stdout" '1 query: 4201'

finish
