#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Mistakes on the command line; help, manual and completion.
# shellcheck source=selftests/lib/tap.sh
. "$ETW_SRC/selftests/lib/tap.sh"

# misuse PATTERN ARGUMENT...
misuse() {
	run etwctl "${@:2}"
	like "etwctl ${*:2}" "$status $stdout$stderr" "^2 etwctl: .*$1.*hint: see 'etwctl .*--help'"
}

run etwctl
like 'no command' "$status [$stdout] $stderr" '^2 \[\] Usage: '
like '--version' "$(etwctl --version)" '^etwctl [0-9]+\.[0-9]+'
misuse "did you mean 'providers'" provider
misuse "did you mean 'start'" strat
misuse "did you mean 'dump'" dmp
misuse "has no option '--real'" start s --real
misuse 'start needs NAME' start -o f
misuse "unexpected argument 'b'" query a b
misuse '--output needs a value' start s -o --realtime
misuse '--realtime takes no value' start s --realtime=1
misuse 'say where events go' start s
misuse 'regular file' start s -o -
misuse 'circular needs --max-size' start s -o f --mode circular
misuse "unknown mode 'round'; choose from sequential, circular" start s --mode round
misuse 'empty item' start s --mode circular,
misuse 'not a size' start s --max-size 1,5G
misuse 'not a size' start s --max-size -1
misuse 'too large' start s --max-size 99999999999999999999
misuse 'too large' start s -o f --max-size 5000000001K
misuse 'bare number counts KB' start s --buffer-size 65536
misuse 'not a time' start s --flush-timer soon
misuse 'below --min-buffers' start s -o f --min-buffers 9 --max-buffers 8
misuse "unknown kernel event 'procs'" start s --kernel procs
misuse '--level needs a provider' start s -o f --level info
misuse '--property needs a provider' start s -o f --property stack
misuse 'name a provider' enable s
misuse 'not a GUID' enable s 3d6fa8d0-fe05-11d0-9dda-00c04fd7ba7
misuse "unknown level 'loud'" enable s App:loud
misuse 'neither a keyword mask' enable s App:info:Network
misuse 'not NAME:LEVEL' enable s App:1:2:3:4
misuse 'name is missing' enable s :info
misuse 'the most is 8' enable s App --pid 1,2,3,4,5,6,7,8,9
misuse 'the most is 64' enable s App --event "$(seq -s, 65)"
misuse 'not both' enable s App --event 1 --exclude-event 2
misuse 'without its directory' enable s App --exe /bin/app
misuse 'pairs of hexadecimal' enable s App --filter-data 1:abc
misuse 'what to change' update s
misuse 'stop needs' stop
misuse 'takes no names' stop s --all
misuse 'say what to record' record -- true
misuse 'private session cannot end' record -p App --mode private true
misuse 'say what to watch' watch
misuse "session of watch's own" watch s --kernel process
misuse 'not WHO:RIGHTS' access App --allow root
misuse 'no user' access App --allow no-such-user:query
misuse 'neither a time' dump f --since 2020-02-30
misuse 'before --since' dump f --since 2 --until 1
misuse 'the most is 64' dump {1..65}
run etwctl $'\e[2J'
like 'a message quotes its input harmlessly' "$stderr" "'\\\\x1b\[2J'"

echo precious >trace.etl
run etwctl record -p App -- ./absent
like 'a missing program is found before the file is replaced' "$status $stderr $(<trace.etl)" \
	'^1 etwctl: cannot run \./absent: .*ERROR_FILE_NOT_FOUND\) precious$'

for command in list providers monitor 'start s --realtime' 'query s' 'stop --all' 'watch -p App' 'access App'; do
	if [[ -e /sys/module/etw ]]; then
		skip "$command without the module" 'it is loaded'
		continue
	fi
	# shellcheck disable=SC2086
	run etwctl $command
	like "$command without the module" "$status $stdout$stderr" \
		'^1 etwctl: .*modprobe etw.*\(ERROR_SERVICE_NOT_ACTIVE\)$'
done

manual=$(sed 's/\\-/-/g' "$ETW_SRC/Documentation/man/etwctl.1")
guide=$(<"$ETW_SRC/Documentation/etwctl.md")

# lacking TEXT WORD...: those of the words that are not in the text.
lacking() {
	local word

	for word in "${@:2}"; do
		[[ $1 =~ $word([^a-z-]|$) ]] || echo "$word"
	done
}

for command in $(etwctl help | sed -n '/^Commands/,/^$/s/^  \([a-z-]\+\) .*/\1/p'); do
	help=$(etwctl "$command" --help)
	mapfile -t options < <(sed -n 's/^  \(-.,\|   \) \(--[a-z-]*\).*/\2/p' <<<"$help")
	like "$command has examples" "$help" "Examples:.*  etwctl $command"
	is "$command is in the guide, and its options are in the manual" \
		"$(lacking "$manual" "$command" "${options[@]}")$(lacking "$guide" "$command")" ''
	is "$command has help that fits a terminal" "$(grep -E '.{81}' <<<"$help")" ''
done
for topic in $(etwctl help | sed -n 's/^Topics://p'); do
	mapfile -t words < <(etwctl help "$topic" | sed -n 's/^  \([a-z0-9-]\+\) .*/\1/p')
	is "the $topic are in the manual" "$((${#words[@]} > 2))$(lacking "$manual" "${words[@]}")" 1
done

# shellcheck source=tools/etwctl/etwctl.bash
. "$ETW_SRC/tools/etwctl/etwctl.bash"

# completes EXPECTED WORD...
completes() {
	COMP_WORDS=(etwctl "${@:2}") COMP_CWORD=$(($# - 1)) COMPREPLY=()
	_etwctl etwctl 2>/dev/null
	is "completion of ${*:2}" "${COMPREPLY[*]}" "$1"
}

completes 'start stop' st
completes '--max-buffers --max-size' start s --max
completes 'circular' start s --mode ci
completes 'process,cswitch' record --kernel process,cs
completes 'perfetto' dump -f p
completes 'perfetto' dump --format = p
completes 'verbose' watch -p App : v
completes 'trace.etl' dump t
completes 'modes' help mod

finish
