# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# The rules in Documentation/rules.md, against the ids that the project cites.

. "$ETW_SRC/selftests/lib/tap.sh"

export LC_ALL=C
listed=$(sed -nE 's/^\| ([A-Z]{2}-[0-9]+) \| .+ \|$/\1/p' "$ETW_SRC/Documentation/rules.md" | sort)
groups=$(cut -c 1-2 <<<"$listed" | uniq | paste -sd '|')

# cited SEPARATORS DIRECTORY...: the ids in the files there.
cited() {
	(cd "$ETW_SRC" && grep -rhoIP "(?<![A-Za-z])($groups)[$1][0-9]+" "${@:2}") | tr _ - | sort -u
}

check "there are rules" test -n "$listed"
is "each has one id" "$(uniq -d <<<"$listed")" ''
is "a test names each" "$(comm -23 - <(cited _- selftests) <<<"$listed" | xargs)" ''
is "each id that is cited is a rule" \
	"$({ cited _- selftests && cited - Documentation include kmod libetwshim tools; } |
		sort -u | comm -23 - <(echo "$listed") | xargs)" ''

finish
