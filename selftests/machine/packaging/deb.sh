#!/bin/bash
# SPDX-License-Identifier: MIT
# timeout: 3600
#
# From a clone: make deb, then the packages installed and used in a guest.
#
# An emulator takes many minutes to compile the module, so DKMS builds it here
# and installs it there. With DKMS=guest, the package's own script does both.
. "$ETW_SRC/selftests/lib/machine.sh"

# The kernel goes by another name, lest DKMS find this machine's signing tool
# and make a key for it.
build_with_dkms() {
	local source

	dpkg-deb -x dkms_*.deb unpacked && dpkg-deb -x etw-dkms_*.deb unpacked &&
		mkdir tree || return
	source=$(echo unpacked/usr/src/etw-*)
	PATH=$PATH:/usr/sbin:/sbin unpacked/usr/sbin/dkms build "etw/${source##*-}" \
		-k 6.99-test --dkmstree "$PWD/tree" --sourcetree "$PWD/unpacked/usr/src" \
		--kernelsourcedir "$ETW_CACHE/$KERNEL/build" ||
		{ tail -n 20 tree/etw/*/build/make.log && return 1; }
	mv tree/etw/*/6.99-test prebuilt
}

must "the project is cloned" clone clone
must "make deb" build -C clone deb
must "DKMS is fetched" "$ETW_SRC/tools/vm/fetch" dkms
cp clone/build/deb/*.deb "$ETW_CACHE"/dkms/*.deb clone/tools/examples/hello.c .
rm -rf clone
[[ ${DKMS-} == guest ]] || must "DKMS builds the packaged source" build_with_dkms

in_guest dpkg.bash
finish
