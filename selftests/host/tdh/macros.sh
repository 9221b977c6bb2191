# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# What compilers make of TraceLoggingProvider.h.

. "$ETW_SRC/selftests/lib/tap.sh"

# compile LANGUAGE STATEMENT [FLAG...]
compile() {
	cat >unit <<-END
		#include <TraceLoggingActivity.h>
		TRACELOGGING_DEFINE_PROVIDER(p, "P", (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11));
		int slow(void);
		void f(int n, const short *s) { (void)n; (void)s; $2; }
	END
	run "${compiler[$1]}" -x "$1" -std="${1}11" -Wall -Wextra -Wshadow -pedantic -Werror \
		-I"$ETW_SRC/include" "${@:3}" -S unit -o unit.s
}

# refused LANGUAGE NAME ARGUMENTS MESSAGE
refused() {
	compile "$1" "TraceLoggingWrite(p, \"E\", $3)"
	like "$1: $2 is refused" "$status $stderr" "^1 .*$4"
}

declare -A compiler=([c]=cc [c++]=c++)
printf -v arrays 'TraceLoggingInt16Array(s, n),%.0s' {1..64}
printf -v scalars 'TraceLoggingInt8(1),%.0s' {1..101}

for language in c c++; do
	compile $language 'TraceLoggingWrite(p, "A"); TraceLoggingWriteActivity(p, "B", NULL, NULL,
		TraceLoggingEventTag(5), TraceLoggingInt32(n), TraceLoggingString(NULL, "t", "", 1),
		TraceLoggingInt16FixedArray(s, 2), TraceLoggingWideString(L"w"))' -fshort-wchar
	is "$language: the oldest standard gives no warning" "$status$stderr" 0

	refused $language "32-bit text" 'TraceLoggingWideString(L"w")' 'wrong item size'
	refused $language "an array of another size" 'TraceLoggingInt32Array(s, 1)' 'wrong item size'
	refused $language "a bare value" n NOT_A_TRACELOGGING_MACRO_n
	refused $language "a level that varies" 'TraceLoggingLevel(n)' constant
	refused $language "a 64th array" "$arrays" 'too many arrays'
	refused $language "a 101st argument" "$scalars" TOO_MANY_TRACELOGGING_ARGUMENTS
done
refused c++ "a deduced 32-bit string" 'TraceLoggingValue(L"w")' 'wrong item size'

if [[ $(uname -m) == x86_64 ]]; then
	compile c 'TraceLoggingWrite(p, "E", TraceLoggingInt32(slow()))' -O2 -fno-stack-protector
	is "a disabled event is one branch and no call" \
		"$(sed -n '/^f:/,/^\tret/p' unit.s | grep -cE $'^\t(j|call)')" 1
fi

# Two libraries that both call their handle p must not share it.
compile c '' -fPIC
like "a handle stays in its own library" "$(<unit.s)" $'\\.hidden\tp\n'

finish
