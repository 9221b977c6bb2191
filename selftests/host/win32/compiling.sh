# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# What compilers make of code that was written for Microsoft's.

. "$ETW_SRC/selftests/lib/tap.sh"

helpers=$ETW_SRC/selftests/helpers
read -ra instrument <<<"${ETW_CFLAGS-}"
porting=(-I"$ETW_SRC/include" -I"$ETW_SRC/include/win32" -fshort-wchar -DUNICODE -D_UNICODE)
libraries=(-L"$ETW_BUILD/lib" "-Wl,-rpath,$ETW_BUILD/lib" -letwwin32 -letwtdh -letwshim)
declare -A compiler=([c]=$ETW_CC [c++]=$ETW_CXX)

# compile LANGUAGE ARGUMENT...
compile() {
	local command

	read -ra command <<<"${compiler[$1]}"
	run "${command[@]}" -x "$1" "${porting[@]}" -isystem "$helpers/ported" "${@:2}"
}

# build LANGUAGE ARGUMENT...: make ./program.
build() {
	rm -f program
	compile "$1" -Wall -Wextra -Werror "${instrument[@]}" "${@:2}" -o program "${libraries[@]}"
	((status == 0)) || note "$stderr"
}

# prints LANGUAGE NAME SOURCE EXPECTED [FLAG...]: the status, then the output.
prints() {
	printf '#include <tchar.h>\n%s\n' "$3" >source
	build "$1" "${@:5}" source
	run ./program é
	is "$1: $2" "$status $stdout" "$4"
}

# refused LANGUAGE NAME SOURCE MESSAGE [FLAG...]
refused() {
	printf '#include <windows.h>\n%s\n' "$3" >source
	compile "$1" -fsyntax-only "${@:5}" source
	like "$1: $2 is refused" "$status $stderr" "^1 .*$4"
}

printf '#include <windows.h>\n#include <shop.inc>\n' >second
for language in c c++; do
	prints $language 'void wmain(void)' 'void wmain(void) { wprintf(L"%s", L"x"); }' '0 x'
	prints $language 'void main()' 'void main() { printf("%ws", L"x"); }' '0 x'
	tmain='int _tmain(int n, TCHAR **v) { _tprintf(_T("%s %Iu"), v[1], _tcslen(v[1])); return n; }'
	prints $language _tmain "$tmain" '2 é 1'
	prints $language '_tmain without UNICODE' "$tmain" '2 é 2' -UUNICODE

	# Without optimisation nothing is inlined, and so everything must be defined.
	for level in -O0 -O2; do
		rm -f shop.etl
		build $language $level "$helpers/ported-provider.c" second
		./program tea shop.etl
		is "$language $level: two files share an mc.exe header" \
			"$? $(ported-consumer shop.etl "$helpers/ported/shop.man")" \
			'0 Shop Item=tea Cents=5000000000 Days=Friday | Saturday Count=2 Sizes=38 Sizes=-1'
	done

	refused $language "32-bit wchar_t" '' 'pkg-config --cflags etwshim-win32' -fno-short-wchar
	refused $language "a wide function of glibc's" 'void f(WCHAR *s) { wcstod(s, 0); }' poisoned
	refused $language "DECLSPEC_CACHEALIGN after an mc.exe header" \
		$'#include <shop.inc>\nstatic DECLSPEC_CACHEALIGN int n;' use_DECLSPEC_ALIGN
done

prints c 'DECLSPEC_CACHEALIGN aligns' \
	'struct DECLSPEC_CACHEALIGN s { char c; }; int main(void) { return sizeof(struct s); }' '64 '
prints c++ 'standard headers can follow' '
#include <algorithm>
#include <iostream>
#include <map>
#include <sstream>
using namespace std;
int main() { WCHAR b[4]; wcscpy_s(b, L"abc"); cout << max(1, 2) << std::wcslen(b); }' '0 23'
refused c++ std::wstring 'std::wstring s;' porting.md
refused c++ std::wcout $'#include <iostream>\nvoid f() { std::wcout << 1; }' porting.md

cat >source <<-'END'
	#include <TraceLoggingProvider.h>
	#include <evntcons.h>
	#include <tdh.h>
	#if defined(printf) || defined(main) || defined(wcslen) || defined(min) || \
		defined(_In_) || defined(__declspec) || defined(ZeroMemory) || __has_include(<windows.h>)
	#error
	#endif
END
check "etwshim alone has none of this" cc -x c -fsyntax-only -I"$ETW_SRC/include" source

finish
