#!/bin/bash
# SPDX-License-Identifier: MIT
# timeout: 2400
#
# The README's two commands, where apt has no source of packages, use the kernel
# that the machine runs. Here that is $KERNEL: it is laid into /lib/modules in a
# mount namespace, and uname gives its release.
. "$ETW_SRC/selftests/lib/machine.sh"

fetched=$ETW_CACHE/$KERNEL
release=$(<"$fetched/release")

must "the project is cloned" clone clone
must "busybox is at hand" "$ETW_SRC/tools/vm/fetch" busybox

mkdir -p bin "lib/modules/$release" linux/scripts linux/tools/testing/selftests
cp -rs "$fetched"/modules/* "lib/modules/$release"
ln -sfn "$fetched/build" "lib/modules/$release/build"
ln -sf "$fetched/vmlinuz" "lib/modules/$release/vmlinuz"
cp "$ETW_CACHE/busybox/busybox" bin
cp "$ETW_CACHE"/tools/*.h linux/tools/testing/selftests
cp "$ETW_CACHE"/tools/{checkpatch.pl,spelling.txt,const_structs.checkpatch} linux/scripts
cat >bin/uname <<END
#!/bin/sh
[ "\$*" != -r ] || exec echo $release
exec $(command -v uname) "\$@"
END
chmod +x bin/uname
printf 'Dir::Etc::%s "/dev/null";\n' SourceList SourceParts >apt.conf

# on_machine ARGUMENT...: make, in the clone.
on_machine() {
	# shellcheck disable=SC2016
	PATH=$PWD/bin:$PATH APT_CONFIG=$PWD/apt.conf ETW_CACHE=$PWD/clone/build/cache \
		unshare --mount --map-root-user sh -c '
			mount -t overlay -o "lowerdir=$PWD/lib:/usr/lib" lib /usr/lib &&
			exec env -u KERNEL -u ETW_BUILD make -C clone "$@"' - "$@"
}

must "make demo" on_machine demo
like "says which kernel it takes" "$stderr" "Guests will run this machine's own"
like "and traces on it" "$stdout" "into Linux ${release//+/.}.*Count=3"

run on_machine test T=controller/module
like "make test names what it cannot fetch" "$status $stderr" '^2 .*Set KSRC'
check "and given that, runs" on_machine test T=controller/module KSRC="$PWD/linux"
like "on the same kernel" "$stdout" 'ok +host +guest.controller.module'
finish
