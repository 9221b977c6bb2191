# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# For the guest tests of etwctl. Starting a program is slow under emulation, and
# jq very slow, so these use the shell's own means where they can.
# shellcheck source=selftests/lib/tap.sh
. "$ETW_SRC/selftests/lib/tap.sh"

# says NAME PATTERN COMMAND...: match "STATUS STDOUT STDERR".
says() {
	run "${@:3}"
	# Under "make coverage", an ordinary user cannot save the counts.
	stderr=${stderr%%$'\n'profiling:*}
	like "$1" "$status $stdout $stderr" "$2"
}

# names TEXT: the names of the events in text output, less the header.
names() {
	local name list=()

	while read -r _ _ _ _ name _; do
		[[ $name != */* || $name == EventTrace/* ]] || list+=("${name#*/}")
	done <<<"$1"
	echo "${list[*]}"
}

# holds NAME FILE EXPECTED: the file has exactly these events.
holds() {
	is "$1" "$(names "$(etwctl dump "$2")")" "$3"
}

# has FILE PATTERN
has() {
	[[ -e $1 && $(<"$1") =~ $2 ]]
}

# as_user, as_log_user COMMAND...
as_user() {
	setpriv --reuid 1000 --regid 1000 --clear-groups "$@"
}

as_log_user() {
	setpriv --reuid 1001 --regid 1001 --groups "$ETW_LOG_GID" "$@"
}

# talker_start STEP...: run a talker, as $talker, up to its first wait.
talker_start() {
	rm -f talker.in talker.out
	mkfifo talker.in
	talker "$@" <talker.in >talker.out &
	talker=$!
	exec {talker_input}>talker.in
	wait_for has talker.out ready
}

# talker_finish: let it take its remaining steps.
talker_finish() {
	echo >&"$talker_input"
	exec {talker_input}>&-
	wait "$talker"
}

no_sessions() {
	[[ $(etwctl list --json) == '[]' ]]
}
