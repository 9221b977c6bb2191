# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# TAP for shell tests:
#
#	. "$ETW_SRC/selftests/lib/tap.sh"
#	check "a session starts" etwctl start demo -o demo.etl
#	run etwctl start demo -o other.etl
#	is "a second start fails" "$status" 1
#	like "and says why" "$stderr" ERROR_ALREADY_EXISTS
#	finish

tap_count=0
tap_failed=0

# note TEXT...: a comment in the output.
note() {
	local text=$*

	echo "# ${text//$'\n'/$'\n# '}"
}

# pass NAME
pass() {
	echo "ok $((++tap_count)) $1"
}

# fail NAME [DETAIL...]
fail() {
	local detail

	for detail in "${@:2}"; do
		note "$detail"
	done
	echo "not ok $((++tap_count)) $1"
	tap_failed=1
}

# skip NAME REASON
skip() {
	pass "$1 # SKIP $2"
}

# skip_all REASON: end a test that has not begun.
skip_all() {
	echo "1..0 # SKIP $1"
	exit 0
}

# run COMMAND...: set $status, $stdout and $stderr.
# shellcheck disable=SC2034
run() {
	local capture=${TMPDIR:-/tmp}/.tap.$BASHPID

	status=0
	"$@" >"$capture.out" 2>"$capture.err" || status=$?
	stdout=$(<"$capture.out")
	stderr=$(<"$capture.err")
}

# check NAME COMMAND...: run COMMAND, which must succeed.
check() {
	run "${@:2}"
	if ((status == 0)); then
		pass "$1"
	else
		fail "$1" "${*:2}: exit status $status" "$stdout" "$stderr"
	fi
}

# is NAME ACTUAL EXPECTED
is() {
	if [[ $2 == "$3" ]]; then
		pass "$1"
	else
		fail "$1" "expected: $3" "     got: $2"
	fi
}

# like NAME TEXT EXTENDED-REGEX
like() {
	if [[ $2 =~ $3 ]]; then
		pass "$1"
	else
		fail "$1" "expected a match for: $3" "got: $2"
	fi
}

# unlike NAME TEXT EXTENDED-REGEX
unlike() {
	if [[ $2 =~ $3 ]]; then
		fail "$1" "expected no match for: $3" "got: $2"
	else
		pass "$1"
	fi
}

# wait_for COMMAND...: repeat COMMAND until it succeeds; fail after 2 minutes.
wait_for() {
	local deadline=$((SECONDS + 120))

	until "$@"; do
		((SECONDS < deadline)) || return 1
		sleep 0.1
	done
}

# finish: print the plan and exit. A test that does not get here has failed.
finish() {
	echo "1..$tap_count"
	exit "$tap_failed"
}
