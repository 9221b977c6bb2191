# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# The guest's half of deb.sh.
. "$ETW_SRC/selftests/lib/machine.sh"

release=$(uname -r)
ours=(etw-dkms etwctl libetwshim-dev libetwshim1)

# The guest keeps the host's list of packages, so that dependencies count. It
# drops what would take minutes to read, and what only the host's root can.
lighten_machine() {
	local database=/var/lib/dpkg

	cp $database/status /run/status
	mount -t tmpfs -o mode=755 dpkg $database
	mkdir $database/{info,updates}
	cp /run/status $database
	echo 1 >$database/info/format
	mkdir -p /var/lib/dkms
	mount -t tmpfs -o mode=755 dkms /var/lib/dkms
	mount -t tmpfs -o mode=755 modules /lib/modules
	mkdir "/lib/modules/$release"
	touch "/lib/modules/$release"/modules.{dep,order,builtin,builtin.modinfo}
	rm -f /etc/{,g}shadow{,-} /etc/.pwd.lock /var/log/dpkg.log
}

# A list of files is missing for each of the host's packages.
quiet_dpkg() {
	dpkg "$@" 2> >(grep -v 'files list file for package' >&2)
}

install_prebuilt() {
	local tree

	tree=$(echo /var/lib/dkms/etw/[0-9]*)
	cp -r prebuilt "$tree/$release" && dkms install "etw/${tree##*/}"
}

build_hello() {
	local flags

	read -ra flags < <(pkg-config --cflags --libs etwshim)
	cc -o hello hello.c "${flags[@]}"
}

lighten_machine
[[ -d prebuilt ]] || ln -s "$ETW_CACHE/$ETW_KERNEL/build" "/lib/modules/$release/build"

must "DKMS's own packages install" quiet_dpkg -i lsb-release_*.deb dkms_*.deb
must "our packages install" quiet_dpkg -i etw*.deb libetw*.deb
note "$stdout"
[[ ! -d prebuilt ]] || must "DKMS installs the module" install_prebuilt
like "DKMS has it for this kernel" "$(dkms status etw)" "${release//+/.}.*: installed"
check "and keeps its symbols for other modules" \
	grep -q etw_ /var/lib/dkms/etw/kernel-*/module/Module.symvers

must "modprobe etw" modprobe etw
gid=$(getent group etw | cut -d: -f3)
is "the module knows the group" "$(</sys/module/etw/parameters/gid)" "$gid"
is "anyone may be a provider" "$(stat -c %a /dev/etw)" 666
check "the udev rule is installed" grep -q 'KERNEL=="etw"' /lib/udev/rules.d/*etw*.rules
check "the module will load at boot" grep -qx etw /usr/lib/modules-load.d/etw.conf

must "a program builds with pkg-config" build_hello
trace_hello "$gid"

check "modprobe -r etw" wait_for modprobe -r etw
check "the packages purge" quiet_dpkg --purge "${ours[@]}"
is "and leave nothing" "$(shopt -s nullglob && echo /etc/modprobe.d/etw* /usr/src/etw* \
	/usr/bin/etw* /usr/include/etw* /var/lib/dkms/etw* /lib/modules/*/updates/dkms/etw*)" ''
finish
