#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Starting, showing, changing and stopping sessions.
# shellcheck source=selftests/lib/etwctl.sh
. "$ETW_SRC/selftests/lib/etwctl.sh"

all='Error Info Verbose 1 2'

etwctl monitor --count 2 >monitor.out 2>monitor.err &
monitor=$!
wait_for has monitor.err monitoring
says 'start' "^0 Started session 'demo': $PWD/demo.etl" etwctl start demo -o demo.etl
wait_for has monitor.out started
says 'a name is taken in any case' '^1 .*ERROR_ALREADY_EXISTS.*hint: ' etwctl start DEMO --realtime
says 'enable' '^0 Enabled Talker \(71842cd4-.*no process has registered' etwctl enable demo Talker
talker talk
check 'flush' etwctl flush demo
holds 'the file can be read while the session runs' demo.etl "$all"
says 'query shows settings and providers' \
	'Owner +root.*Modes +independent.*size +none.Flush timer +none.*Events lost +0.*71842cd4-[^ ]* +- +all ' etwctl query demo
says 'list' "OWNER +AGE +MEMORY +LOST +DESTINATION.[0-9]+ +demo +root +[0-9.]+m?s +[0-9.]+ [KM]B +0 +$PWD/demo.etl" \
	etwctl list
says 'stop' "^0 Stopped session 'demo': [^ ]* \$" etwctl stop demo
wait "$monitor"
like 'monitor reports both' "$(<monitor.out)" "Z started [0-9]+ 'demo' of root.*Z stopped [0-9]+ 'demo' of root\$"
says 'an unknown session' '^1  etwctl: no session named .*ERROR_WMI_INSTANCE_NOT_FOUND.*etwctl list' etwctl stop demo
says 'a missing directory' '^1 .*nowhere.*ERROR_PATH_NOT_FOUND' etwctl start demo -o nowhere/demo.etl

guid=01234567-89ab-cdef-0123-456789abcdef
says 'every setting reaches the session' \
	'"guid":"'$guid'".*"modes":\["circular","preallocate","secure","single-stream","local-sequence","paged","kbytes","ms-timer"\].*"clock":"system","max_size":1572864,"flush_timer":0.25.*"buffer_size":8192,"min_buffers":5,"max_buffers":9,' \
	etwctl start all -o all.etl --mode circular,preallocate,secure,single-stream,local_sequence,PAGED \
	--no-independent --max-size 1.5M --flush-timer 250ms --clock system --buffer-size 8K \
	--min-buffers 5 --max-buffers 9 --guid "{$guid}" --json
says 'update' '"circular","preallocate","realtime".*"flush_timer":2\.0.*"max_buffers":20,' \
	etwctl update all --realtime --flush-timer 2s --max-buffers 20 --json
says 'keeps what it is not told to change' "^0 Updated .*/next.etl and real time" etwctl update all -o next.etl
says 'ends live delivery' '/next.etl $' etwctl update all --no-realtime
says 'convert-to-realtime' "^0 Converted session 'all': real time" etwctl convert-to-realtime all
says 'increment-file needs its mode' '^1 .*ERROR_INVALID_PARAMETER' etwctl increment-file all

etwctl start parts -o 'part%d.etl' --mode newfile --max-size 1M --clock cycles -p Talker:error >/dev/null
talker talk
says 'increment-file' '^0 Began the next file' etwctl increment-file parts
talker talk talk
etwctl stop parts >/dev/null
holds 'the first file' part1.etl Error
holds 'the second file' part2.etl 'Error Error'

etwctl start recorder --mode buffering -p Talker >/dev/null
talker talk
says 'a flight recorder needs a file' '^1 .*-o FILE' etwctl flush recorder
check 'and is saved by flush' etwctl flush recorder -o snapshot.etl
holds 'with its events' snapshot.etl "$all"
says 'stop carries on past a failure' "^1 Stopped session 'all'.*Stopped session 'recorder'.*'gone'" \
	etwctl stop all gone recorder

for _ in 1 2; do
	etwctl record -p Talker:error -o both.etl --mode append -- talker talk 2>/dev/null
done
holds 'append' both.etl 'Error Error'

etwctl start small --realtime --buffer-size 4K --max-buffers 4 -p Talker >/dev/null
talker flood=2000
says 'stop warns of loss, with the count and the setting' \
	"^0 .*warning: session 'small' lost [0-9]{4} events; raise --max-buffers" etwctl stop small

etwctl start $'evil\e[2J\n"x' --realtime >/dev/null
says 'a hostile name is shown harmlessly' ' evil\\x1b\[2J\\n"x .*real time \(0 consumers\)' etwctl list
run etwctl list --json
is 'and is intact in JSON' "$(jq -r '.[0].name' <<<"$stdout")" $'evil\e[2J\n"x'
[[ $stdout =~ \"id\":([0-9]+) ]]
says 'stop --id' '^0 Stopped' etwctl stop --id "${BASH_REMATCH[1]}"

small=(--realtime --buffer-size 4K)
for i in {1..8}; do
	etwctl start "s$i" "${small[@]}" -p Talker >/dev/null
done
says 'a provider that is full names its sessions' "^1 .*ERROR_NO_SYSTEM_RESOURCES.*enabled in .*'s3'" \
	etwctl start s9 "${small[@]}" -p Talker
says 'and the session is not left behind' '^1 ' etwctl query s9
for i in {9..63}; do
	etwctl start "t$i" "${small[@]}" >/dev/null
done
as_log_user etwctl start theirs "${small[@]}" >/dev/null
run etwctl start more "${small[@]}"
like 'a full table says who holds it' "$status $stderr" '^1 .*ERROR_NO_SYSTEM_RESOURCES.*root holds 63: '
like 'for each user' "$stderr" "holds 1: 'theirs'"

# shellcheck source=tools/etwctl/etwctl.bash
. "$ETW_SRC/tools/etwctl/etwctl.bash"
COMP_WORDS=(etwctl stop th) COMP_CWORD=2
_etwctl etwctl
is 'sessions are completed' "${COMPREPLY[*]}" theirs

run etwctl stop --match 'S?'
is 'stop --match' "$(grep -c Stopped <<<"$stdout")" 8
check 'stop --all' etwctl stop --all
check 'leaves none' no_sessions

finish
