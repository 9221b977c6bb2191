#!/bin/bash
# SPDX-License-Identifier: MIT
# timeout: 1200
#
# User space cross-compiles for arm64, and works there under qemu-user.
. "$ETW_SRC/selftests/machine/packaging/common.bash"

triplet=aarch64-linux-gnu
sysroot=$ETW_CACHE/arm64/root
libraries=$sysroot/usr/lib/$triplet:$sysroot/lib/$triplet
out=build/$triplet

cross_make() {
	PKG_CONFIG_SYSROOT_DIR=$sysroot PKG_CONFIG_LIBDIR=$sysroot/usr/lib/$triplet/pkgconfig \
		build -C "$ETW_SRC" CROSS_COMPILE="$triplet-" PKG_CONFIG=pkg-config \
		CPPFLAGS="-isystem $sysroot/usr/include -isystem $sysroot/usr/include/$triplet" \
		LDFLAGS="-L$sysroot/lib/$triplet -Wl,-rpath-link,$libraries" "$@"
}

# emulate PROGRAM [ARGUMENT...]
emulate() {
	qemu-aarch64 -L "/usr/$triplet" -E LD_LIBRARY_PATH="$libraries" \
		"$ETW_SRC/$out/$1" "${@:2}"
}

must "arm64's libraries are fetched" "$ETW_SRC/tools/vm/fetch" arm64
must "the libraries, etwctl and the examples build" \
	cross_make all $out/selftests/helpers/private-trace

check "a provider runs without the module" emulate examples/hello
check "a private session records" emulate selftests/helpers/private-trace arm64.etl
run emulate bin/etwctl dump --format jsonl -p MyProvider arm64.etl
is "etwctl decodes the events" "$(jq -c .fields.Count <<<"$stdout")" $'1\n2\n3'
is "as it does on x86-64" "$(etwctl dump --format jsonl -p MyProvider arm64.etl)" "$stdout"
finish
