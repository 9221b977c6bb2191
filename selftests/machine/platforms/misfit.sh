#!/bin/bash
# SPDX-License-Identifier: MIT
# timeout: 1800
#
# The source that DKMS gets, broken in each way in which a new kernel can break a
# source of kernel events. The rest of the module must build and work.
. "$ETW_SRC/selftests/lib/machine.sh"

must "make install-dkms" make -C "$ETW_SRC" install-dkms DESTDIR="$PWD"
cd usr/src/etw-* || exit

kbuild() {
	build -C "$ETW_CACHE/$KERNEL/build" M="$PWD" CONFIG_DEBUG_INFO_BTF_MODULES= "$@"
}

echo '#warning "a newer compiler warns of more"' >>base/quota.c
echo 'static int gone = DECLARATION_THAT_LEFT_THE_HEADERS;' >>events/net.c
echo 'void not_exported(void); void (*etw_gone)(void) = not_exported;' >>events/disk.c
echo '#include <linux/header_that_went.h>' >>events/path.c
sed -i 's/vm_fault_t(struct/int(long, struct/' events/fault.c

must "the module builds" kbuild WERROR=0
is "without the broken sources, and those that need the broken helper" \
	"$(sed -n 's/^etw: leaving out .*\/\([a-z]*\)\.c: .*/\1/p' <<<"$stderr" | sort | xargs)" \
	'disk file image net open path'
like "the log names a missing symbol" "$stderr" 'disk\.c: it needs not_exported'
cp etw.ko "$OLDPWD"

run kbuild WERROR=1 events/net.o
like "a broken source fails a strict build" "$status $stderr" '^2 .*DECLARATION_THAT_LEFT'
run kbuild WERROR=1 base/quota.o
like "and so does a warning" "$status $stderr" '^2 .*warns of more'

cd "$OLDPWD" || exit
in_guest misfit.bash
finish
