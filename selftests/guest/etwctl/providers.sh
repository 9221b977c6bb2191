#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Choosing providers and events, and the rights to do so.
# shellcheck source=selftests/lib/etwctl.sh
. "$ETW_SRC/selftests/lib/etwctl.sh"

# takes EXPECTED OPTION...: what a session with these options gets from a talker.
takes() {
	run etwctl watch "${@:2}" -- talker talk
	is "${*:2}" "$status $(names "$stdout")" "0 $1"
}

takes 'Error Info' -p Talker:info
takes 'Info 1 2' -p Talker::0x2
takes 'Info' -p Talker --keyword 7 --keyword-all 2 --property ignore-keyword-0
takes 'Error Info Verbose' -p Talkers --group
takes '' -p Talkers --group --disallow Talker
takes 'Error' -p Talker:error --exe other,talker
takes '' -p Talker --exe other
printf '\xff\xfeT\0a\0l\0k\0e\0r\0 \0001\0 \0004\0\r\0\n\0' >list.txt
takes 'Error' -pf list.txt

etwctl record -p Talker --event Info,2 -o in.etl -- talker talk 2>/dev/null
holds '--event' in.etl 'Info 2'
etwctl record -p Talker --exclude-event Info,2 -o out.etl -- talker talk 2>/dev/null
holds '--exclude-event' out.etl 'Error Verbose 1'
says 'properties add to each event' 'Error \[sid=S-1-22-1-0\] \[ts_id=[0-9]+\] \[start_key=0x.*\[event_key=0x' \
	etwctl watch -p Talker:error --property sid,ts-id,start-key,event-key -- talker talk

# stacks EXPECTED OPTION...: the events that have a stack.
stacks() {
	local line list=()

	while read -r line; do
		[[ ! $line =~ \"event\":\"([^\"]*).*\"stack\": ]] || list+=("${BASH_REMATCH[1]}")
	done < <(etwctl watch -p Talker --json "${@:2}" -- talker talk)
	is "${*:2}" "${list[*]}" "$1"
}

stacks 'Info 2' --stack-event Info,2
stacks 'Error Verbose 1' --no-stack-event Info,2
stacks 'Info' --stack-level info --stack-keyword 6

says 'a GUID that is no hash is explained' "^0 .*no events from Odd, which was taken to be .*hint: " \
	etwctl record -p Odd -- talker talk

etwctl start demo -o demo.etl >/dev/null
etwctl enable demo Talker:error >/dev/null
says 'the level can change before the provider runs' '^0 Enabled' etwctl enable demo Talker:info
talker_start log wait talk
says 'a running provider is found by its name' '^0 Enabled odd \(000000dd-0000-0000-0000-000000000001\) in [^;]*$' \
	etwctl enable demo odd
says 'providers shows names, pids and sessions' "Odd +000000dd-[^ ]* +$talker +demo \(all\).Talker +71842cd4-[^ ]* +$talker +demo \(info\)" \
	etwctl providers
is 'providers --json' "$(etwctl providers talk --json | jq -c 'map([.name, .kind, .pids, .sessions[0].name, .sessions[0].level])')" \
	"[[\"Talker\",\"provider\",[$talker],\"demo\",4]]"
says 'query --json lists them' '"providers":\[\{"name":"Odd".*\{"name":"Talker".*"level":4,' etwctl query demo --json

# shellcheck source=tools/etwctl/etwctl.bash
. "$ETW_SRC/tools/etwctl/etwctl.bash"
COMP_WORDS=(etwctl enable demo '') COMP_CWORD=3
_etwctl etwctl
is 'providers are completed' "${COMPREPLY[*]}" 'Odd Talker'

etwctl enable demo Talker:error --pid "$talker" --source-id abcdef01000000000000000000000000 --filter-data 7:6869 >/dev/null
check 'the callback gets the source and the filter' wait_for has talker.out 'callback 1 source=abcdef01 filter=7:hi'
says 'disable' '^0 Disabled Odd in [^ ]* [^ ]* $' etwctl disable demo Odd
says 'disabling what is not enabled warns' '^0 .*warning: Odd is not' etwctl disable demo Odd
check 'capture-state' etwctl capture-state demo Talker
check 'reaches the provider' wait_for has talker.out 'callback 2'
talker talk
talker_finish
etwctl stop demo >/dev/null
holds 'only the chosen process was heard' demo.etl 'Error'

talker_start wait
says '--capture-every' '^0 .*Talker/State' etwctl watch -p Talker --capture-every 1s --count 1
kill -STOP "$talker"
wait_for has "/proc/$talker/task/$talker/stat" '\) T '
says 'a provider that does not answer is no failure' '^0 .*has not answered within --timeout' \
	etwctl start live --realtime -p Talker --timeout 100ms
kill -CONT "$talker"
talker_finish

says 'an ordinary user is told about the group' "^1 .*ERROR_ACCESS_DENIED.*usermod -aG" \
	as_user etwctl start mine --realtime
says 'also by an empty list' '^0 .*no sessions.*usermod' as_user etwctl list
says 'a log user is not' '^1 .*ERROR_ACCESS_DENIED\)$' as_log_user etwctl start mine -o /etc/mine.etl
says 'the default access list' 'allow +administrators +all.allow +log-users +query,.*allow +everyone +register' etwctl access --session live
says 'only administrators change one' '^1 .*ERROR_ACCESS_DENIED.*sudo' \
	as_log_user etwctl access --session live --allow 1000:query
says 'a grant' '"type":"allow","who":"@root","rights":\["query","enable"\]' \
	etwctl access --session live --allow 1000:query --allow @root:query,enable --json
check 'takes effect' as_user etwctl query live
says '--replace' 'RIGHTS.deny +log-users +enable $' etwctl access Talker --replace --deny log-users:enable
says 'a denial takes effect' '^1 .*ERROR_ACCESS_DENIED' as_log_user etwctl enable live Talker
etwctl access Talker --reset >/dev/null
check '--reset' as_log_user etwctl enable live Talker
etwctl stop live >/dev/null

talker_start wait talk wait
says 'a private session starts' "^0 Started session 'own'" \
	etwctl start own -o own.etl --mode private -p Talker:error --pid "$talker"
says 'and is found by its name' '^0 .*Modes +private' etwctl query own
echo >&"$talker_input"
wait_for has talker.out ready.ready
check 'and stops' etwctl stop own
talker_finish
holds 'with its events' own.etl Error

finish
