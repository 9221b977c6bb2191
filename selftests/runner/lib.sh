# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# What the runner does alike on the host and in a guest. A test is named by
# its source file. It leaves NAME.log and NAME.verdict in the directory
# $results; without a verdict it has failed.

results=${results:?}

# The harness's children skip exit handlers, so a report must be fatal at once.
export TSAN_OPTIONS=${TSAN_OPTIONS-halt_on_error=1:die_after_fork=0}
export UBSAN_OPTIONS=${UBSAN_OPTIONS-print_stacktrace=1}
export GCOV_ERROR_FILE=/dev/null

# result_of SOURCE: set $result to the path of its files, less the suffix.
result_of() {
	result=${1#selftests/}
	result=${result%.*}
	result=$results/${result//\//.}
}

# limit_of SOURCE: set $limit to the seconds that it may take.
limit_of() {
	local head=''

	read -r -N 2000 head <"$ETW_SRC/$1" || true
	limit=300
	[[ ! $head =~ [*#]\ timeout:\ ([0-9]+) ]] || limit=${BASH_REMATCH[1]}
	limit=$((limit * ${ETW_TIMEOUT_FACTOR:-1}))
}

# execute SOURCE: run it in an empty directory. Sets $status and $problem.
execute() {
	local program=("$ETW_BUILD/${1%.*}") dir pid

	[[ $1 != *.sh ]] || program=(bash "$ETW_SRC/$1")
	result_of "$1"
	limit_of "$1"
	dir=$(mktemp -d -t etw-test.XXXXXX)
	chmod 1777 "$dir"
	started=$SECONDS status=0 problem=''

	# timeout leads a process group, which takes in the test's children.
	(cd "$dir" && TMPDIR=$dir exec timeout -k 10 "$limit" "${program[@]}") \
		</dev/null >>"$result.log" 2>&1 &
	pid=$!
	trap 'kill -KILL -- "-$pid"; exit 130' INT TERM
	wait "$pid" 2>/dev/null || status=$?
	trap - INT TERM
	kill -KILL -- "-$pid" 2>/dev/null || true

	((SECONDS - started < limit)) || problem="timed out after $limit s"
	rm -rf "$dir" 2>/dev/null || true
}

# Pass on a log without its passes, and name the test that it ends in.
what_went_wrong() {
	awk '/^# +RUN / { running = $3; next }
		/^(not )?ok / { running = "" }
		!/^ok |^# +OK /
		END { if (running) print "# " running " did not end" }'
}

# record LABEL: judge $result.log, $status and $problem, and show the verdict.
record() {
	local passed failed skipped verdict word=ok

	verdict=$(awk -v status="$status" -v problem="$problem" \
		-f "$ETW_SRC/selftests/runner/tally.awk" "$result.log")
	echo "$verdict" >"$result.verdict"
	read -r passed failed skipped problem <<<"$verdict"

	((passed)) || word=skip
	((!failed)) || word=FAIL
	printf '%-4s %-6s %-44s %3d/%-3d %4d s%s\n' "$word" "$1" "${result##*/}" \
		"$passed" $((passed + failed + skipped)) $((SECONDS - started)) \
		"${problem:+  $problem}"
	if [[ ${ETW_VERBOSE-} ]]; then
		sed 's/^/     /' "$result.log"
	elif ((failed)); then
		what_went_wrong <"$result.log" | tail -n 100 | sed 's/^/     /'
	fi
}
