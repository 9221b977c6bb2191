# SPDX-License-Identifier: MIT
#
# Read a program's TAP and print "PASSED FAILED SKIPPED [PROBLEM]". The
# variable "status" is its exit status, and "problem" what else went wrong.

/^1\.\.[0-9]+/ {
	plan = substr($1, 4) + 0
	planned = 1
	skip_all = plan == 0 && /# SKIP/
}
/^ok( |$)/ && /# SKIP/ { skipped++; next }
/^ok( |$)/ { passed++ }
/^not ok( |$)/ { failed++ }
/^Bail out!/ && !problem { problem = $0 }

END {
	ran = passed + failed + skipped
	if (!problem) {
		if (status && !failed && !(status == 4 && skip_all))
			problem = "exit status " status
		else if (!planned)
			problem = "no TAP plan"
		else if (ran != plan)
			problem = "planned " plan " tests and ran " ran
		else if (!ran && !skip_all)
			problem = "no test ran"
	}
	print passed + 0, failed + (problem != ""), skipped + skip_all, problem
}
