#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Filters, manifests, summaries, losses, damage and failing output.
# shellcheck source=selftests/lib/tap.sh
. "$ETW_SRC/selftests/lib/tap.sh"

# picks EXPECTED OPTION...: the names of the events that pass.
picks() {
	is "dump ${*:2}" "$(etwctl dump mixed.etl "${@:2}" | sed 's|^[^ ]* [^ ]* [^/]*/||; s/ .*//' | xargs)" "$1"
}

mketl >mixed.etl <<'EOF'
t=10000000 provider=One name=A level=2 keyword=0x1 pid=100 u32:n=1
t=20000000 provider=One name=B level=4 keyword=0x3 pid=200 u32:n=2
t=30000000 provider=Two name=C level=5 keyword=0x4 pid=100
t=40000000 provider=Two id=9 level=1 pid=300 raw:=abc
t=50000000 provider=One name=A level=2 keyword=0x1 pid=100 u32:n=3
EOF
one=$(etwctl guid One | head -n 1)

picks 'Header A B C 9 A'
picks 'A B A' -p One
picks 'A B A' --provider=oNE
picks 'A B C 9 A' -p One -pTwo
picks 'A A' -p One:error
picks 'B' -p One::0x2
picks 'A 9 A' -p One -p Two --level warning
picks 'A C 9 A' -p One -p Two:verbose --level warning
picks 'Header A 9 A' --level 2
picks 'B C' --keyword 0x6
picks 'B C' --keyword 2,4
picks 'B' --keyword-all 0x3
picks 'A C 9 A' --pid 100,300
picks 'B 9' --event b,9
picks 'C' --event Two/C,One/C
picks 'Header B C' --exclude-event A,9
picks 'B C' --since 2 --until 3000ms
picks '9 A' --since 2020-01-01T00:00:03.0000001Z
picks 'Header A' --until '2020-01-01 01:00:01+01:00'
picks 'Header A' --count 2
for spelling in "$one" "{${one^^}}" "($one)" "${one//-/}" "urn:uuid:$one" "#$one" \
	"$(etwctl guid One | tail -n 1)" '*One' '"One"'; do
	picks 'A A' -p "$spelling:error"
done
is 'guid hashes as TraceLogging does' "$(etwctl guid MyCompany.MyComponent | head -n 1)" \
	ce5fa4ea-ab00-5402-8b76-9f76ac858fb5

mketl >other.etl <<<'t=25000000 provider=Three name=D'
picks 'A B D C' other.etl --since 1 --until 3
is 'a file can be standard input' "$(etwctl dump - <mixed.etl | wc -l)" 6

cat >two.man <<EOF
<instrumentationManifest xmlns="http://schemas.microsoft.com/win/2004/08/events">
<instrumentation><events>
<provider name="Named-Two" guid="{$(etwctl guid Two | head -n 1)}" symbol="Two">
<keywords><keyword name="Fourth" mask="0x4"/></keywords>
<templates><template tid="t"><data name="First" inType="win:UInt8"/></template></templates>
<events><event value="9" symbol="Nine" template="t" message="\$(string.m)"/></events>
</provider></events></instrumentation>
<localization><resources culture="en-US"><stringTable>
<string id="m" value="Got %1"/>
</stringTable></resources></localization></instrumentationManifest>
EOF
like 'a manifest gives names, fields and a message' "$(etwctl dump mixed.etl -m two.man -e 9)" \
	'Named-Two/Nine First=97 \[message="Got 97"\] \[payload=6263\]$'
picks 'C' -p Named-Two::fourth --manifest two.man
echo '<a>' >bad.man
run etwctl dump mixed.etl -m bad.man
like 'a bad manifest is an error that names the line' "$status $stdout$stderr" \
	'^1 etwctl: .*bad\.man.*[0-9].*\(ERROR_[A-Z_]+\)$'

is 'summary --json' "$(etwctl summary mixed.etl --json | jq -c '[.count, .duration + 0,
	.files[0].session, .files[0].cpus, (.providers[0] | .provider, .count, .bytes),
	(.events[0] | .event, .count, .bytes), (.events | length)]')" '[6,5,"made",2,"One",3,12,"A",2,8,5]'
run etwctl summary mixed.etl other.etl -p Two
like 'summary shows each file' "$stdout" 'File +mixed\.etl.*Events lost +0.*File +other\.etl'
like 'and what passes the filter' "$stdout" 'Duration +1s.Events +2.Payload +3 B.*1 +3 B +Two +9'

mketl >lossy.etl <<<'lost=42'
for command in dump summary; do
	run etwctl $command lossy.etl
	like "$command warns of loss, with the count and the setting" "$status $stderr" \
		'^0 etwctl: warning: lossy\.etl: .* 42 events.*--max-buffers'
done

mketl >long.etl <<<'provider=One name=A u32:n=1 repeat=20000'
head -c 200000 long.etl >cut.etl
run etwctl dump cut.etl
like 'a cut file is an error that names the offset' "$status $stderr" \
	'^1 etwctl: .*cut\.etl.*offset [0-9]+.*\(ERROR_FILE_CORRUPT\)$'
check 'after the events that can be read' test "$(wc -l <<<"$stdout")" -gt 1000
check 'and its timeline is still valid' jq -e '.traceEvents | length > 1000' \
	<(etwctl dump cut.etl -f perfetto 2>/dev/null)
run etwctl dump mixed.etl missing.etl
like 'a missing file' "$status $stdout$stderr" '^1 etwctl: .*missing\.etl.*\(ERROR_FILE_NOT_FOUND\)$'
run etwctl dump two.man
like 'not a trace' "$status $stdout$stderr" '^1 etwctl: .*two\.man.*\(ERROR_BAD_FORMAT\)$'

for command in 'dump long.etl' 'dump -f perfetto mixed.etl' 'summary mixed.etl' help; do
	run bash -c "etwctl $command >/dev/full"
	like "$command on a full disk" "$status $stderr" '^1 etwctl: cannot write .*\(ERROR_DISK_FULL\)$'
done
run bash -c 'ulimit -f 8; etwctl dump long.etl >limited'
like 'past the limit on file sizes' "$status $stderr" '^1 etwctl: cannot write .*too large'
run bash -c 'etwctl dump long.etl >&-'
like 'with no standard output' "$status $stderr" '^1 etwctl: cannot write '
run bash -c 'set -o pipefail; etwctl dump long.etl | head -n 1 >/dev/null'
is 'a reader that leaves ends it quietly' "$status $stderr" '0 '

samples=("${ETW_SAMPLES-/nonexistent}"/*.expected.json)
[[ -e ${samples[0]} ]] || skip 'files from Windows' 'no ETW_SAMPLES'
for expected in "${samples[@]}"; do
	[[ -e $expected ]] || continue
	file=${expected%.expected.json}.etl
	is "${file##*/} has its events" \
		"$(etwctl dump --json "$file" | jq -scS 'group_by(.provider_guid) | map({(.[0].provider_guid): length}) | add')" \
		"$(jq -cS .events_by_provider "$expected")"
done

finish
