#!/bin/bash
# SPDX-License-Identifier: MIT
# timeout: 3600
#
# Programs built against each release work with today's library and module, and
# with one of the two and that release's other, as between an upgrade and the
# next reboot. The programs are that release's own tests, built from git.
. "$ETW_SRC/selftests/lib/machine.sh"

programs=(controller/{start,control,modes,providers,information}
	provider/{write,enable,callbacks,classic} consumer/live private/system_wide
	tdh/tracelogging)
programs=("${programs[@]/#/selftests/guest/}")

# build_release COMMIT: into $old, which is kept.
build_release() {
	local helpers

	if [[ ! -e $old/Makefile ]]; then
		mkdir -p "$old" && git -C "$ETW_SRC" archive "$1" | tar -C "$old" -x || return
	fi
	helpers=("$old"/selftests/helpers/*.c)
	helpers=("${helpers[@]#"$old"/}")
	helpers=("${helpers[@]%.c}")
	build -C "$old" WERROR=0 all "${programs[@]/#/build/}" "${helpers[@]/#/build/}"
}

# exports BUILD: each library's symbols, with their versions.
exports() {
	(cd "$1/lib" && nm -DA --defined-only libetw{shim,tdh}.so.1) |
		sed 's/:.* / /; s/@@/@/' | sort
}

# mix NAME BUILD MODULE: run the programs on BUILD's libraries and MODULE.
mix() {
	local program verdict

	like "$1: the libraries are the intended ones" \
		"$(LD_LIBRARY_PATH=$2/lib ldd "$old/build/${programs[0]}")" "=> $2/lib/libetwshim"
	rm -rf results
	# shellcheck disable=SC2016
	check "$1: the guest ends well" "$ETW_SRC/tools/vm/run" --no-module --share results \
		env ETW_SRC="$old" ETW_BUILD="$old/build" ETW_KO="$3" LD_LIBRARY_PATH="$2/lib" \
		ETW_HELPERS="$old/build/selftests/helpers" \
		bash -c 'PATH=$ETW_BUILD/bin:$ETW_BUILD/examples:$ETW_HELPERS:$PATH exec "$@"' - \
		"$old/selftests/runner/guest" "${programs[@]/%/.c}"
	for program in "${programs[@]#selftests/}"; do
		verdict=results/${program//\//.}
		if grep -qs '^[1-9][0-9]* 0 ' "$verdict.verdict"; then
			pass "$1: $program"
		else
			fail "$1: $program" "$(grep -v '^ok ' "$verdict.log" | tail -n 40)"
		fi
	done
}

while read -r commit version <&3; do
	[[ $commit != '#' ]] || continue
	if ! git -C "$ETW_SRC" cat-file -e "$commit" 2>/dev/null; then
		fail "$version is in git's history" 'This test needs a full clone.'
		continue
	fi
	old=$ETW_CACHE/release-$version
	must "$version builds" build_release "$commit"
	must "and so does its module" build -C "$old" WERROR=0 module KDIR="$ETW_CACHE/$KERNEL/build"
	is "every symbol of $version is still exported" \
		"$(comm -23 <(exports "$old/build") <(exports "$ETW_BUILD"))" ''

	today=$ETW_SRC/build/module/$KERNEL/etw.ko
	mix "programs of $version" "$ETW_BUILD" "$today"
	mix "library of $version" "$old/build" "$today"
	mix "module of $version" "$ETW_BUILD" "$old/build/etw.ko"

	run "$ETW_SRC/tools/vm/run" --no-module sh -c "insmod '$old/build/etw.ko' && etwctl doctor"
	like "doctor sees the module of $version" "$status $stdout" \
		"^0 .*Module +$version.*Tracing works.*module is older"
done 3<"$here/releases"
finish
