# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# For tests that build the project afresh, or boot guests of their own.
. "$ETW_SRC/selftests/lib/tap.sh"

here=$(dirname "$0")

# must NAME COMMAND...: a check that the rest of the test cannot do without.
must() {
	check "$@"
	((status == 0)) || finish
}

# clone DIRECTORY: what a user would get from git if the working tree were
# committed as it stands.
clone() {
	local origin=$PWD/origin.git

	git init -q --bare "$origin" &&
		git -C "$ETW_SRC" --git-dir="$origin" --work-tree=. add --all &&
		git -C "$ETW_SRC" --git-dir="$origin" --work-tree=. -c user.name=test \
			-c user.email=test@localhost -c commit.gpgsign=false commit -qnm Test &&
		git clone -q "file://$origin" "$1"
}

# build ARGUMENT...: make, as a user would run it.
build() {
	make -j"$(nproc)" "$@"
}

# in_guest SCRIPT [ARGUMENT...]: run SCRIPT, which lies beside the test, in a
# guest that has nothing of ours loaded or on its PATH. Its checks count as
# this test's.
in_guest() {
	local line

	run "$ETW_SRC/tools/vm/run" --no-module --share "$PWD/share" \
		env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin \
		bash "$here/$1" "${@:2}"
	while IFS= read -r line; do
		case $line in
		'ok '*) pass "${line#ok * }" ;;
		'not ok '*) fail "${line#not ok * }" ;;
		*) note "${line#'# '}" ;;
		esac
	done <<<"$stdout"
	note "$stderr"
	is "the guest ends well" "$status" 0
}

# as_user GROUP COMMAND...: in a guest, run COMMAND without privilege.
as_user() {
	setpriv --reuid=4321 --regid=4321 --groups="$1" "${@:2}"
}

# trace_hello GROUP: in a guest, check that only members can trace ./hello.
trace_hello() {
	chmod 1777 .
	check "a member of the group records a program" \
		as_user "$1" etwctl record -p MyProvider -o hello.etl -- ./hello
	is "and owns the file" "$(stat -c %u hello.etl)" 4321
	run as_user "$1" etwctl dump --format jsonl -p MyProvider hello.etl
	is "which holds its events" "$(jq -c .fields.Count <<<"$stdout")" $'1\n2\n3'
	run as_user 4321 etwctl start stranger --realtime
	like "anyone else is refused" "$status $stderr" '^1 .*ERROR_ACCESS_DENIED'
}
