#!/bin/bash
# SPDX-License-Identifier: MIT
#
# The runner must never take a broken test for a pass.
. "$ETW_SRC/selftests/lib/tap.sh"

# verdict SCRIPT: the runner's exit status and totals for that one test.
verdict() {
	echo "$1" >tree/selftests/host/area/sample.sh
	run env -C tree ETW_BUILD="$PWD/tree/build" ETW_TIMEOUT_FACTOR=1 \
		selftests/runner/run '' selftests/host/area/sample.sh
	echo "$status: ${stdout##*$'\n'}"
}

mkdir -p tree/selftests/host/area
cp -r "$ETW_SRC/selftests/runner" tree/selftests

is "passes and skips are counted" \
	"$(verdict 'echo 1..2; echo ok 1; echo "ok 2 # SKIP"')" \
	"0: 1 passed, 0 failed, 1 skipped"
is "a skipped program is counted" "$(verdict 'echo "1..0 # SKIP"; exit 4')" \
	"0: 0 passed, 0 failed, 1 skipped"
is "a failure counts despite status 0" "$(verdict 'echo 1..1; echo not ok 1')" \
	"1: 0 passed, 1 failed, 0 skipped"
is "a crash after the last result fails" \
	"$(verdict 'echo 1..1; echo ok 1; kill -SEGV $$')" \
	"1: 1 passed, 1 failed, 0 skipped"
is "a missing plan fails" "$(verdict 'echo ok 1')" \
	"1: 1 passed, 1 failed, 0 skipped"
is "a test that did not run fails" "$(verdict 'echo 1..2; echo ok 1')" \
	"1: 1 passed, 1 failed, 0 skipped"
is "an empty plan fails" "$(verdict 'echo 1..0')" \
	"1: 0 passed, 1 failed, 0 skipped"
is "a hang fails" "$(verdict $'# time''out: 1'$'\nsleep 600')" \
	"1: 0 passed, 1 failed, 0 skipped"
verdict 'printf "%s\n" 1..2 "#  RUN  first ..." "ok 1 first" "#  RUN  second ..."' >/dev/null
like "the test that did not end is named" "$stdout" '1\.\.2.{6}# second did not end'
finish
