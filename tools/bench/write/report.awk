# SPDX-License-Identifier: MIT
#
# Turns the lines "CASE TRACER FIGURE" of one place into a table.

function number(value) {
	if (value == "")
		return "-"
	return sprintf(value >= 1000 || value == int(value) ? "%.0f" : \
		value >= 10 ? "%.1f" : "%.2f", value)
}

function ratio(a, b) {
	return a == "" || !b ? "" : a / b
}

# A case with its figures, and ours as a multiple of LTTng-UST's.
function row(name, label,    i, line) {
	if (!(name in seen))
		return
	line = sprintf("%-46s", label)
	for (i = 1; i <= 4; i++)
		line = line sprintf(" %9s", number(figure[name, tracer[i]]))
	for (i = 1; i <= 2; i++)
		line = line sprintf(" %8s",
			number(ratio(figure[name, tracer[i]], figure[name, "lttng"])))
	print line
}

# The same for the quotient of two cases, which is a ratio already.
function quotient(a, b, label,    i, line) {
	if (!(a in seen))
		return
	line = sprintf("%-46s", label)
	for (i = 1; i <= 4; i++)
		line = line sprintf(" %9s",
			number(ratio(figure[a, tracer[i]], figure[b, tracer[i]])))
	print line
}

{
	seen[$1]
	figure[$1, $2] = $3 + 0
}

END {
	if (!NR)
		exit
	split("shared private lttng marker", tracer)
	split("32 256 4096", size)
	printf "\n%-46s %9s %9s %9s %9s %17s\n", title, "", "", "", "", "ratio to LTTng"
	printf "%-46s %9s %9s %9s %9s %8s %8s\n", "", "shared", "private",
		"LTTng-UST", "ftrace", "shared", "private"
	for (s = 1; s <= 3; s++)
		row("cost-" size[s], "event of " size[s] " bytes, " unit)
	row("off-check", "no session, EventEnabled loop, " unit)
	row("off-write", "no session, EventWrite loop, " unit)
	row("level-check", "other level, EventEnabled loop, " unit)
	row("level-write", "other level, EventWrite loop, " unit)
	row("keyword-check", "other keyword, EventEnabled loop, " unit)
	row("keyword-write", "other keyword, EventWrite loop, " unit)
	row("file", "to a file without loss, events a second")
	quotient("pinned-1", "pinned-2", "rate of two writers against one")
	quotient("clock-1", "clock-2", "  the same for reading the clock alone")
	row("clock-1", "reading the clock alone, " unit)
	row("threads-1000", "event among 1,000 threads, " unit)
	quotient("threads-1000", "threads-1", "  against one thread")
	for (s = 1; s <= 3; s++)
		row("tail-" size[s], "p99.9, 4 threads a CPU, " size[s] " bytes, " unit)
	row("latency-quiet", "p99 to a consumer, quiet thread, ms")
	row("latency-busy", "p99 to a consumer, once busy thread, ms")
	row("memory-quiet", "ring of a thread that seldom writes, KB")
	row("memory-busy", "ring of a busy thread, KB")
	row("idle", "wake-ups in 5 s of an idle live session")
}
