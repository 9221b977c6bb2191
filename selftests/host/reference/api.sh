# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# Documentation/api.md and the man pages, against the libraries and headers.

. "$ETW_SRC/selftests/lib/tap.sh"

export LC_ALL=C
headers=("$ETW_SRC"/include/*.h)

# listed KIND STATUS: the names in the rows that match both patterns.
listed() {
	awk -F ' *[|] *' -v kind="^($1)$" -v status="^($2)$" \
		'$3 ~ kind && $4 ~ status { print $2 }' "$ETW_SRC/Documentation/api.md" |
		grep -oE '\w+' | sort
}

# same NAME LISTED ACTUAL
same() {
	is "$1" "$(diff <(echo "$2") <(sort <<<"${3:-nothing was found}"))" ''
}

# declared PATTERN: the macros and enumerators of the public headers that match.
declared() {
	sed -nE "s/^(#define |\t)($1)( =)? (0x)?[0-9].*/\2/p" "${headers[@]}"
}

# between FIRST LAST: the names from one line of the headers to another.
between() {
	sed -nE "/^(#define |\t)$1 /,/^(#define |\t)$2 /s/^(#define |\t)(\w+) .*/\2/p" "${headers[@]}"
}

exported=$(nm -D --defined-only "$ETW_BUILD"/lib/libetw{shim,tdh}.so |
	awk 'NF == 3 && $2 != "A" { sub(/@.*/, "", $3); print $3 }')
same "the functions are the exported symbols" \
	"$(listed function 'supported|differs|unsupported|extension')" "$exported"
same "the extensions are those named Etw" "$(listed function extension)" "$(grep ^Etw <<<"$exported")"
is "no header declares an absent function" \
	"$(grep -howFf <(listed function absent) "${headers[@]}")" ''
same "the inline functions are in a header" "$(listed inline '.*')" \
	"$(grep -howFf <(listed inline '.*') "${headers[@]}" | sort -u)"

same "all modes are listed" "$(listed mode '.*')" \
	"$(between EVENT_TRACE_FILE_MODE_NONE EVENT_TRACE_ADDTO_TRIAGE_DUMP && declared 'PROCESS_TRACE_MODE_\w+')"
same "all classes are listed" "$(listed class '.*')" \
	"$(between TraceGuidQueryList MaxTraceSetInfoClass | sed '$d')"
same "all provider classes are listed" "$(listed 'provider class' '.*')" "$(declared 'EventProvider\w+')"
same "all properties are listed" "$(listed property '.*')" "$(declared 'EVENT_ENABLE_PROPERTY_\w+')"
same "all filters are listed" "$(listed filter '.*')" "$(declared 'EVENT_FILTER_TYPE_\w+')"

# With a bad buffer, a class that a call knows fails in some other way.
cat >refused.c <<END
#include <etwext.h>
#include <stdio.h>

static void try(TRACE_INFO_CLASS class, const char *name)
{
	ULONG size;

	if (TraceQueryInformation(0, class, NULL, 1, NULL) == ERROR_NOT_SUPPORTED &&
	    TraceSetInformation(0, class, NULL, 1) == ERROR_NOT_SUPPORTED &&
	    EnumerateTraceGuidsEx(class, NULL, 0, NULL, 0, &size) &&
	    strstr(EtwGetLastErrorMessage(), "does not take class"))
		puts(name);
}

int main(void)
{
$(listed class '.*' | sed 's/.*/try(&, "&");/')
}
END
read -ra compile <<<"$ETW_CC $ETW_CFLAGS"
"${compile[@]}" -I"$ETW_SRC/include" refused.c -o refused \
	-L"$ETW_BUILD/lib" -Wl,-rpath,"$ETW_BUILD/lib" -letwshim
same "the unsupported classes are those that every call refuses" \
	"$(listed class unsupported)" "$(./refused)"

pages=("$ETW_SRC"/Documentation/man/*.3)
is "each function has a man page" "$(comm -23 <(listed 'function|inline' 'supported|differs|unsupported|extension') \
	<({ "$ETW_SRC/tools/packaging/man-links" "${pages[@]}" && basename -a "${pages[@]}"; } |
		cut -d . -f 1 | sort))" ''

finish
