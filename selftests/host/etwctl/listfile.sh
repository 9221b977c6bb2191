#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Provider lists, as people and their editors save them.
# shellcheck source=selftests/lib/tap.sh
. "$ETW_SRC/selftests/lib/tap.sh"

mketl >trace.etl <<'EOF'
provider=One name=yes1 level=4 keyword=0x10
provider=One name=no level=5 keyword=0x10
provider=One name=no level=4 keyword=0x1
provider=Caf%c3%a9%20Bar name=yes2 level=2 keyword=0x4
provider=Caf%c3%a9%20Bar name=no level=3 keyword=0x4
provider=Three name=yes3 level=5
provider=Four name=no
EOF
cat >list <<EOF
# Providers
{$(etwctl guid One | head -n 1)}	0x10	0x4

"Café Bar" (0x2,0x4) win:Error ; errors only
  Three   // everything
#Four
EOF

# reads NAME FILTER...: the list, passed through FILTER, picks the same events.
reads() {
	"${@:2}" <list >variant
	run etwctl dump trace.etl -pf variant
	is "$1" "$(grep -oE '/(yes.|no)' <<<"$stdout" | xargs) $stderr" '/yes1 /yes2 /yes3 '
}

# refuses NAME PATTERN: the list on standard input.
refuses() {
	cat >variant
	run etwctl dump trace.etl --provider-file variant
	like "$1" "$status $stdout$stderr" "^1 etwctl: variant$2.*\(ERROR_INVALID_DATA\)\$"
}

# shellcheck disable=SC2317
encode() {
	sed '1s/^/\xef\xbb\xbf/; s/$/\r/' | iconv -f UTF-8 -t "$1"
}

reads 'UTF-8' cat
reads 'with a byte-order mark and CRLF' encode UTF-8
reads 'UTF-16, as Notepad and PowerShell save it' encode UTF-16LE
reads 'big-endian' encode UTF-16BE
reads 'UTF-16 without a mark' iconv -f UTF-8 -t UTF-16LE
reads 'big-endian without a mark' iconv -f UTF-8 -t UTF-16BE
reads 'CR alone' tr '\n' '\r'
reads 'no final newline' head -c -7
reads 'Ctrl-Z at the end' sed 's/#Four/\x1a/'
reads 'typographic quotes and spaces' \
	sed 's/"\(.*\)" /\xe2\x80\x9c\1\xe2\x80\x9d\xc2\xa0/'
reads 'a code page in a comment' sed 's/Providers/Fournisseurs d\xe9clar\xe9s/'
is 'standard input' "$(etwctl dump trace.etl -pf - <list | wc -l)" 3

refuses 'a code page in a name' ', line 4: .*save the file as UTF-8' < <(iconv -f UTF-8 -t CP1252 list)
refuses 'UTF-32' ' is not text' < <(iconv -f UTF-8 -t UTF-32 list)
refuses 'binary data' ' is not text' <trace.etl
refuses 'an empty list' ' names no provider' <<<'# none'
refuses 'a GUID that lacks a digit' ', line 2: .* is not a GUID' <<<$'One\n{3d6fa8d0-fe05-11d0-9dda-00c04fd7ba7}'
refuses 'commas' ', line 1: separate .* with spaces' <<<'One,0x10,4'
refuses 'a name with spaces but no quotes' ", line 1: 'Provider' is neither" <<<'My Provider'
refuses 'too many words' ", line 1: unexpected 'x'" <<<'One 1 2 x'
refuses 'an open quote' ', line 1: a closing " is missing' <<<'"One 1 2'
refuses 'a level out of range' ', line 1: 0x100 is too large' <<<'One 4 0x100'
run etwctl dump trace.etl -pf missing
like 'a missing list' "$status $stderr" '^1 etwctl: cannot read missing.*ERROR_FILE_NOT_FOUND'

finish
