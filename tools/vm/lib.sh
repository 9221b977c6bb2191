# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# What the scripts in this directory share.

here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
export ETW_CACHE=${ETW_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/etw}
PATH=$PATH:/usr/sbin:/sbin

# look_up KERNEL: set $machine, $suite and $pattern from the file "kernels".
# shellcheck disable=SC2034
look_up() {
	local name

	while read -r name machine suite pattern; do
		[[ $name != "$1" ]] || return 0
	done < <(grep -v '^#' "$here/kernels")
	echo "Unknown kernel \"$1\": choose one of" \
		"$(awk '!/^#/ { print $1 }' "$here/kernels" | xargs)." >&2
	return 1
}

# Whether SUITE is this machine's release of Debian, or its backports.
is_own() {
	[[ $1 == own ]] || grep -qsx "VERSION_CODENAME=${1%-backports}" /etc/os-release
}
