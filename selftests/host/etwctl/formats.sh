#!/bin/bash
# SPDX-License-Identifier: MIT
#
# What dump prints as text, JSON lines and CSV, for plain and hostile events.
# shellcheck source=selftests/lib/tap.sh
. "$ETW_SRC/selftests/lib/tap.sh"

# events FILE OPTION...: the output, less the header event.
events() {
	etwctl dump --exclude-event EventTrace/Header "$@"
}

mketl >plain.etl <<'EOF'
provider=App name=Hello level=4 keyword=0x30 cpu=1 str:Who=world u32:Count=3 u64:Big=18446744073709551615
provider=App name=Shapes u32s:List=1,2,3 struct:Point=2 u32:X=1 struct:In=1 u32:X=2 u32s:None= u32:X=9
provider=App name=Work level=5 op=1 activity=1 related=2 stack=0x401000,0x402000
provider=Bare id=7 version=2 level=2 raw:=%01%02%ff
provider=App name=Cut u32:Whole=1 u32:Half= raw:=%05
provider=App name=Items item=2:%01%02%00%00%00%00%00%16%01%00%00%00%e8%03%00%00 item=3:%07%00%00%00 item=13:%2a%00%00%00%00%00%00%00 item=10:%01
class=PerfInfo op=46 version=2 pid=0xffffffff tid=0xffffffff u64:=0x401000 u32:=11,1
EOF

is 'text' "$(etwctl dump plain.etl)" "$(
	cat <<'EOF'
2020-01-01T00:00:00.0000000Z 1234/5678 cpu0 - EventTrace/Header NumberOfProcessors=2 EventsLost=0 SessionNameString="made"
2020-01-01T00:00:00.0010000Z 10/11 cpu1 info App/Hello Who="world" Count=3 Big=18446744073709551615
2020-01-01T00:00:00.0020000Z 10/11 cpu0 - App/Shapes List=[1,2,3] Point={X=1 In={X=2}} None=[] X=9
2020-01-01T00:00:00.0030000Z 10/11 cpu0 verbose App/Work [start] [activity=00000000-0000-0000-0000-000000000001] [related_activity=00000000-0000-0000-0000-000000000002]
    0x401000
    0x402000
2020-01-01T00:00:00.0040000Z 10/11 cpu0 error Bare/7 [id=7 version=2 channel=0 task=0 opcode=0 keyword=0x0] [payload=0102ff]
2020-01-01T00:00:00.0050000Z 10/11 cpu0 - App/Cut Whole=1 [damaged] [payload=05]
2020-01-01T00:00:00.0060000Z 10/11 cpu0 - App/Items [sid=S-1-22-1-1000] [ts_id=7] [start_key=0x2A]
2020-01-01T00:00:00.0070000Z -/- cpu0 - PerfInfo/SampleProfile InstructionPointer=0x401000 ThreadId=11 Count=1
EOF
)"
like '--verbose adds the descriptor' "$(events plain.etl -v -n 1)" 'opcode=0 keyword=0x30]$'
like '--verbose shows the whole header' "$(etwctl dump plain.etl -v -n 1)" ' BufferSize=65536 '
like '--time relative' "$(events plain.etl --time relative -n 1)" '^0\.0010000 10/11 '
like '--time local' "$(TZ=XXX+3:30 events plain.etl --time local -n 1)" \
	'^2019-12-31T20:30:00\.0010000-03:30 '

guid=$(etwctl guid App | head -n 1)
is 'jsonl has every key' "$(events plain.etl -f jsonl -n 1)" \
	'{"time":"2020-01-01T00:00:00.0010000Z","provider":"App","event":"Hello","pid":10,"tid":11,"cpu":1,"level":4,"keyword":"0x30","provider_guid":"'"$guid"'","id":0,"version":0,"channel":0,"task":0,"opcode":0,"fields":{"Who":"world","Count":3,"Big":18446744073709551615}}'
mapfile -t lines < <(events plain.etl --json |
	jq -c '[.pid, .fields, .stack, .payload, .damaged, .sid, .ts_id, .related_activity] | map(values)')
is 'jsonl nests arrays and structures' "${lines[1]}" \
	'[10,{"List":[1,2,3],"Point":{"X":1,"In":{"X":2}},"None":[],"X":9}]'
is 'jsonl has stacks and related activities' "${lines[2]}" \
	'[10,{},["0x401000","0x402000"],"00000000-0000-0000-0000-000000000002"]'
is 'jsonl has the payload of an event without a schema' "${lines[3]}" '[10,{},"0102ff"]'
is 'jsonl marks a damaged event' "${lines[4]}" '[10,{"Whole":1},"05",true]'
is 'jsonl has extended items' "${lines[5]}" '[10,{},"S-1-22-1-1000",7]'
like 'jsonl has null for a missing pid' "${lines[6]}" '^\[\{"InstructionPointer"'

is 'csv' "$(events plain.etl -f csv -e Hello,7 | sed 's/[-0-9a-f]\{36\}/GUID/')" "$(
	cat <<'EOF'
time,provider,event,pid,tid,cpu,level,keyword,provider_guid,id,version,channel,task,opcode,fields,extra
2020-01-01T00:00:00.0010000Z,"App","Hello",10,11,1,4,0x30,GUID,0,0,0,0,0,"{""Who"":""world"",""Count"":3,""Big"":18446744073709551615}",""
2020-01-01T00:00:00.0040000Z,"Bare","7",10,11,0,2,0x0,GUID,7,2,0,0,0,"{}","{""payload"":""0102ff""}"
EOF
)"

# An escape sequence, line ends, C1 CSI, a direction override, DEL and bad UTF-8.
evil='%1b[2J%0d%0a%c2%9b%e2%80%ae%7f%ff%22%5c'
every=$(printf '%%%02x' {1..255})
mketl >evil.etl <<EOF
provider=p$evil name=e$evil str:f$evil=v$evil
provider=$every name=$every str:$every=$every wstr:w=$every op=1 stack=1
provider=$every name=$every op=2
class=Thread op=72 version=2 u32:=10,11 wstr:=$every
EOF
shown='\x1b[2J\r\n\u009b\u202e\x7f�'
is 'text escapes hostile names and values' "$(events evil.etl -n 1 | cut -d' ' -f5-)" \
	"p$shown\"\\/e$shown\"\\ f$shown\"\\=\"v$shown\\\"\\\\\""
for command in 'dump -f '{text,jsonl,csv,perfetto,folded} summary 'summary --json'; do
	# shellcheck disable=SC2086
	etwctl $command evil.etl >output 2>&1
	is "$command prints only harmless UTF-8" \
		"$(grep -c . output | sed 's/^[1-9].*/some/') $(grep -acvxP '[^\x00-\x1f\x7f-\x9f\x{202e}]*' output)" 'some 0'
done
is 'jsonl keeps hostile text intact' \
	"$(events evil.etl -n 1 --json | jq -c '[.provider, .event, (.fields | keys[0], .[])] | map(.[1:] | explode) | unique')" \
	'[[27,91,50,74,13,10,155,8238,127,65533,34,92]]'
is 'jsonl keeps every character' \
	"$(events evil.etl --json | jq -s '.[1].fields.w | explode == [range(1; 256)]')" true
check 'perfetto stays valid' jq -e '.traceEvents | length > 1' <(events evil.etl -f perfetto)
check 'summary --json stays valid' jq -e '.count == 5' <(etwctl summary --json evil.etl)

mketl >formula.etl <<'EOF'
provider=%3d1+1 name=+1 str:a=%3d2
provider=-1 name=@SUM(A1)
provider=%20%3d1 name=%09%3d1
provider=a;%3d1 name=a,%22b str:a=;@x
EOF
is 'no CSV cell is a formula' "$(events formula.etl -f csv | sed '1d; s/^[^,]*,//; s/,10,11,.*,0,"{/ {/')" "$(
	cat <<'EOF'
"'=1+1","'+1" {""a"":""=2""}",""
"'-1","'@SUM(A1)" {}",""
"' =1","\t=1" {}",""
"a\u003b=1","a,""b" {""a"":""\u003b@x""}",""
EOF
)"

mketl >names.etl <<EOF
provider=App name=Same u32:a=1 u32:a=2 u32:a#2=3 u32:=4 u32:=5 struct:s=1 u32:a=6
provider=App name=Many $(printf 'u32:f%d=1 ' {1..50} {1..50})
EOF
mapfile -t lines < <(events names.etl --json | jq -c '.fields | if length > 50 then length else . end')
is 'fields that share a name all survive' "${lines[0]}" \
	'{"a":1,"a#2":2,"a#2#1":3,"":4,"#2":5,"s":{"a":6}}'
is 'also when there are many' "${lines[1]}" 100

finish
