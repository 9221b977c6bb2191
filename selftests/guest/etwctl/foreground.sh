#!/bin/bash
# SPDX-License-Identifier: MIT
#
# record and watch: how they end, and that they leave no session behind.
# shellcheck source=selftests/lib/etwctl.sh
. "$ETW_SRC/selftests/lib/etwctl.sh"

all='Error Info Verbose 1 2'

# begin ARGUMENT...: run etwctl in the background, as $job, until it is tracing.
begin() {
	rm -f out err
	etwctl "$@" >out 2>err &
	job=$!
	wait_for has err 'Ctrl-C|ready'
}

# ends NAME STATUS
ends() {
	status=0
	wait "$job" 2>/dev/null || status=$?
	is "$1" "$status" "$2"
}

says 'record' '^0  etwctl: app.etl has 5 events \([0-9]+ KB\)$' \
	etwctl record -p Talker:verbose -o app.etl -- talker talk
holds 'has the events' app.etl "$all"
says "the program's status is passed on" '^7 ' etwctl record -p Talker sh -c 'exit 7'
says 'also that of a signal' '^137 .*Killed' etwctl record -p Talker sh -c 'kill -9 $$'
is 'the program inherits no signal settings and no descriptors' \
	"$(etwctl record -p Talker sh -c 'grep "^Sig[BI]" /proc/self/status; ls /proc/self/fd' 2>/dev/null)" \
	"$(sh -c 'grep "^Sig[BI]" /proc/self/status; ls /proc/self/fd')"
says '--duration' '^0 .*trace.etl has 0 events' etwctl record -p Talker --duration 10ms
says 'a flight recorder is saved at the end' '^0 .*has 5 events' \
	etwctl record -p Talker --mode buffering talker talk

begin record -p Talker -o int.etl
talker talk
kill -INT "$job"
ends 'record ends on SIGINT' 0
holds 'with a whole file' int.etl "$all"

begin record -p Talker -o term.etl -- bash -c \
	'trap "talker talk; exit 3" TERM; echo ready >&2; while :; do sleep 0.1; done'
kill -TERM "$job"
ends 'a signal goes to the program' 3
holds 'whose last events are recorded' term.etl "$all"

begin record -p Talker -o full.etl --max-size 64K --buffer-size 8K
talker flood=3000
ends 'record ends with its session' 0
like 'and says so' "$(<err)" 'warning: the session ended early.*--max-size'
check 'none of these leaves a session' no_sessions

for command in record watch; do
	begin $command -p Talker -- bash -c 'talker talk; echo "ready $$" >&2; exec sleep 600'
	kill -KILL "$job"
	wait "$job" 2>/dev/null
	check "$command leaves no session after SIGKILL, though its program lives" wait_for no_sessions
	read -r _ program <err
	kill "$program"
done
holds 'and the file is whole' trace.etl "$all"

begin watch -p Talker
talker talk
check 'watch prints events as they come' wait_for has out '/2 '
kill -INT "$job"
ends 'and ends on SIGINT' 0
is 'with all of them' "$(names "$(<out)")" "$all"

says "the program's output stays out of JSON" '^0 \{"time[^ ]*\} noise$' \
	etwctl watch -p Talker:error --json -- sh -c 'echo noise; talker talk'
says 'a timeline is closed at the end' '^0 \{.*"name":"Error".*\}\} $' \
	etwctl watch -p Talker -f perfetto -- talker talk
says 'watch on a full disk' '^1 .*ERROR_DISK_FULL' \
	bash -c 'etwctl watch -p Talker -- talker talk >/dev/full'
says 'watch ends when its reader leaves, even if idle' '^0 ' \
	bash -c 'set -o pipefail; etwctl watch -p Talker | true'
check 'none of these leaves a session' no_sessions

etwctl start live --realtime -p Talker --buffer-size 4K --max-buffers 4 >/dev/null
run etwctl watch live --level info -- talker talk
is 'watch NAME filters, and shows the last events' "$(names "$stdout")" 'Error Info'
talker flood=2000
says 'it warns of loss' '^0 .*Flood n=0.*lost [0-9]{4} events; raise --max-buffers' etwctl watch live -- true
is 'once for the same count' "$(grep -c warning <<<"$stderr")" 1
begin watch live
etwctl stop live >/dev/null 2>&1
ends 'and ends with the session' 0

etwctl start file -o file.etl >/dev/null
says 'a session without live delivery' '^1 .*does not deliver events live.*--realtime' etwctl watch file
etwctl stop file >/dev/null

finish
