#!/bin/bash
# SPDX-License-Identifier: MIT
# timeout: 1800
#
# From a clone: make install and make module, a program built against the
# result and traced in a guest, then make uninstall.
. "$ETW_SRC/selftests/lib/machine.sh"

prefix=$PWD/prefix
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig

# compile PACKAGE SOURCE
compile() {
	local flags

	read -ra flags < <(pkg-config --cflags --libs "$1")
	cc -Wall -Werror -o "${2%.c}" "$2" "${flags[@]}" -Wl,-rpath,"$prefix/lib"
}

must "the project is cloned" clone clone
must "make install" build -C clone install PREFIX="$prefix"
must "make module" build -C clone module KDIR="$ETW_CACHE/$KERNEL/build"
is "all output is under build/" "$(git -C clone status --porcelain --ignored)" '!! build/'
cp clone/build/etw.ko clone/tools/examples/hello.c .

check "make install takes DESTDIR" \
	build -C clone install DESTDIR="$PWD/a stage" PREFIX=/opt/etw
is "and puts the same files there" "$(cd "a stage/opt/etw" && find . | sort)" \
	"$(cd "$prefix" && find . | sort)"
is "which do not name it" "$(grep -rlF "a stage" "a stage")" ''

# Nothing from here on may lean on the clone.
mv clone away

check "etwctl finds its libraries" "$prefix/bin/etwctl" --version
check "bash completion is installed" test -s "$prefix/share/bash-completion/completions/etwctl"
is "every header is installed" \
	"$(cd "$prefix/include/etw" && find . -name '*.h' | sort)" \
	"$(cd away/include && find . -name '*.h' | sed 's|/uapi/|/|' | sort)"
is "no link dangles" "$(find "$prefix" -xtype l)" ''
for page in 1:etwctl 3:ControlTrace 3:StopTrace 3:EventWrite; do
	check "man finds ${page#*:}" man -M "$prefix/share/man" -w "${page%:*}" "${page#*:}"
done

must "a provider builds with etwshim" compile etwshim hello.c
cat >ported.c <<'END'
#include <windows.h>
#include <tdh.h>
int wmain(void) { return wprintf(L"%s %d\n", L"wide", (int)sizeof(L'x')) < 0; }
END
check "Windows code builds with etwshim-win32" compile etwshim-win32 ported.c
is "and runs" "$(./ported)" 'wide 2'
run compile etwshim ported.c
like "etwshim alone has no windows.h" "$stderr" 'windows.h.*(No such file|not found)'

in_guest insmod.bash "$prefix"

touch "$prefix/lib/other"
check "make uninstall" make -C away uninstall PREFIX="$prefix"
is "leaves only what was not ours" "$(find "$prefix" ! -type d)" "$prefix/lib/other"
finish
