#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Run what the README and other pages show, against an installed copy. A
# comment on the line before a code block says what to do with it:
#
#   <!-- test: file NAME -->   save it
#   <!-- test: host -->        run it natively, before the guest starts
#   <!-- test: run -->         run it as root in a guest
#
# In a console block, commands follow "$ " and the rest is their output. Numbers
# and runs of spaces may differ there, and "…" stands for any text. Each page has
# a directory of its own. sudo does nothing.
# timeout: 900
# shellcheck source=selftests/lib/tap.sh
. "$ETW_SRC/selftests/lib/tap.sh"

pages=(README.md Documentation/{tutorial,consumers,porting,tracelogging}.md)

# extract PAGE DIRECTORY: write its files, and LINE.host, LINE.run, LINE.expected.
extract() {
	awk -v dir="$2" '
	/^```/ && inside { inside = 0; action = ""; next }
	/^```/ {
		inside = 1
		console = /^```console/
		base = sprintf("%s/.%04d", dir, NR)
		next
	}
	!inside { action = /^<!-- test: / ? $3 : ""; name = $4; next }
	action == "file" { print >(dir "/" name) }
	action == "" || action == "file" { next }
	console && !continued && !sub(/^\$ /, "") { print >(base ".expected"); next }
	{ print >(base "." action); continued = /\\$/ }' "$1"
}

# The pattern, for [[ ]], that the output shown in a page stands for.
pattern_of() {
	sed -E 's/[][\\*?()|!@+]/\\&/g; s/[0-9]+/0/g; s/ +/ /g; s/…/*/g' "$1"
}

# judge PAGE BLOCK
judge() {
	local base=${2%.*} name output

	name="$1, line $((10#${base##*/.}))"
	output=$(sed -E 's/[0-9]+/0/g; s/ +/ /g' "$base.output")
	# shellcheck disable=SC2053
	if [[ ! -e $base.passed ]]; then
		fail "$name" "$(<"$2")" 'failed:' "$(<"$base.output")"
	elif [[ -e $base.expected && $output != $(pattern_of "$base.expected") ]]; then
		fail "$name" 'expected:' "$(<"$base.expected")" 'got:' "$(<"$base.output")"
	else
		pass "$name"
	fi
}

# The guest sees this directory as /share, where no log can be written.
cat >run-blocks <<'EOF'
top=$1
export PATH=$top/prefix/bin:$PATH PKG_CONFIG_PATH=$top/prefix/lib/pkgconfig
export LD_LIBRARY_PATH=$top/prefix/lib
sudo() { "$@"; }
cc() { command $ETW_CC $ETW_CFLAGS "$@"; }
export -f sudo cc
for block in "$top"/pages/*/.*."$2"; do
	[[ -e $block ]] || continue
	dir=${block%/*}
	if [[ $2 == run ]]; then
		[[ -e /scratch/${dir##*/} ]] || cp -r "$dir" /scratch
		dir=/scratch/${dir##*/}
	fi
	(cd "$dir" && bash -e -o pipefail "$block") >"${block%.*}.output" 2>&1 &&
		touch "${block%.*}.passed"
done
true
EOF

# Neither build anything nor touch the machine's library cache.
flavour=${ETW_BUILD#"$ETW_SRC"/build}
check 'make install' make -C "$ETW_SRC" -o all install DESTDIR="$PWD/stage" \
	PREFIX="$PWD/prefix" SANITIZE="${flavour#/}"
mv "stage$PWD/prefix" prefix

for page in "${pages[@]}"; do
	mkdir -p "pages/${page##*/}"
	extract "$ETW_SRC/$page" "pages/${page##*/}"
done
bash run-blocks "$PWD" host
check 'the guest ends cleanly' "$ETW_SRC/tools/vm/run" --kernel "$KERNEL" --serial --share "$PWD" \
	bash /share/run-blocks /share run

shopt -s nullglob
for page in "${pages[@]}"; do
	blocks=("pages/${page##*/}"/.*.{host,run})
	check "$page has examples" test ${#blocks[@]} -gt 0
	for block in "${blocks[@]}"; do
		judge "$page" "$block"
	done
done

finish
