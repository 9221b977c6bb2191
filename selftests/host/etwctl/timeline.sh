#!/bin/bash
# SPDX-License-Identifier: MIT
#
# The perfetto and folded formats.
# shellcheck source=selftests/lib/tap.sh
. "$ETW_SRC/selftests/lib/tap.sh"

# records FILE PHASES OPTION...: one line for each record in these phases. jq 1.7
# prints a number as it was written, unless it has been computed.
records() {
	etwctl dump -f perfetto "$1" "${@:3}" | jq -r --arg phases "$2" '.traceEvents[] |
		select(.ph | inside($phases)) |
		[.ph, .name, .ts, .dur, .tid, .id, .args.name] |
		map(values | (numbers += 0)) | join(" ")'
}

# process OPCODE PID PARENT KEY NAME
process() {
	echo "class=Process version=3 op=$1 u64:=$4 u32:=$2,$3,0,0 u64:=0 u32:=0 str:=$5 wstr:=$5"
}

# thread PID TID NAME
thread() {
	echo "class=Thread version=2 op=72 u32:=$1,$2 wstr:=$3"
}

# switch TIME CPU OLD NEW
switch() {
	echo "class=Thread version=2 op=36 pid=0xffffffff tid=0xffffffff t=$1 cpu=$2 u32:=$4,$3,0,0,0,0"
}

# image OPCODE PID ADDRESS OFFSET PATH
image() {
	echo "class=Image version=2 op=$1 u64:=$3,0x100000 u32:=$2,0,0,0 u64:=$4 u32:=0,0,0,0 wstr:=$5"
}

# sample TID ADDRESS
sample() {
	echo "class=PerfInfo version=2 op=46 pid=0xffffffff tid=0xffffffff u64:=$2 u32:=$1,1"
}

# stack PID TID ADDRESSES
stack() {
	echo "class=StackWalk version=2 op=32 u64:=0 u32:=$1,$2 u64:=$3"
}

mketl >slices.etl <<'EOF'
provider=App name=LoadStart op=1 u32:size=1
provider=App name=Parse op=1
provider=App name=Note
provider=App name=Parse op=2
provider=App name=LoadStop op=2 u32:result=2
provider=App name=Hop op=1 activity=1
provider=App name=Hop op=2 activity=1 tid=12
provider=App name=First op=1
provider=App name=Second op=1
provider=App name=First op=2
provider=App name=Second op=2
provider=App name=Orphan op=2
provider=App name=Endless op=1
EOF
is 'starts and stops become slices' "$(records slices.etl XBbei)" "$(
	cat <<'EOF'
i Note 3000 11
X Parse 2000 2000 11
X Load 1000 4000 11
b Hop 6000 11 1
e Hop 7000 12 1
b First 8000 11 2
e First 10000 11 2
X Second 9000 2000 11
i Orphan 12000 11
B Endless 13000 11
EOF
)"
is 'a slice has the fields of both' "$(etwctl dump -f perfetto slices.etl |
	jq -c '.traceEvents[] | select(.name == "Load").args | [.size, ."#stop".result]')" '[1,2]'

mketl >flows.etl <<'EOF'
provider=App name=Request activity=1
provider=App name=Child activity=2 related=1 tid=12
provider=App name=Send activity=1 related=3
provider=App name=Receive activity=3 tid=13
provider=App name=More activity=3 tid=13
EOF
is 'related activities become flows, in both directions' "$(records flows.etl sf | xargs)" \
	's related 1000 11 1 f related 2000 12 1 s related 3000 11 2 f related 4000 13 2'

echo 'provider=App name=Leak op=1 repeat=100000' | mketl >leak.etl
is 'starts that never stop are all shown' "$(etwctl dump -f perfetto leak.etl | grep -c Leak)" 100000

mketl >cpus.etl <<EOF
$(process 3 10 1 1 server)
$(thread 10 11 worker)
class=Thread version=2 op=3 u32:=10,12 u64:=0,0,0,0,0,0,0 u32:=0
$(switch 100000 0 0 11)
$(switch 110000 1 0 12)
provider=App name=Tick t=120000
$(switch 130000 0 11 99)
$(switch 140000 1 12 0)
$(switch 150000 0 99 0)
EOF
is 'threads run on CPUs under their names' "$(records cpus.etl XiM | sed 's/10000000/c/')" "$(
	cat <<'EOF'
i Tick 12000 11
X worker 10000 3000 c01
X server 11000 3000 c02
X thread 99 13000 2000 c01
M thread_name 0 c01 CPU 0
M process_name 0 c01 CPUs
M thread_name 0 c02 CPU 1
M thread_name 0 11 worker
M process_name 0 11 server
EOF
)"
is '--pid follows threads through switches' "$(records cpus.etl X --pid 10 | cut -d' ' -f2 | xargs)" \
	'worker server'

cat >program.cc <<'EOF'
namespace space { int method(int x) { return x + 1; } }
extern "C" int inner(void) { return space::method(1); }
extern "C" int outer(void) { return inner(); }
int main() { return outer(); }
EOF
cc -o 'my program' -no-pie program.cc
strip -o stripped 'my program'
read -r _ offset address _ < <(readelf -lW 'my program' | grep 'LOAD.* R E')

# at SYMBOL [BYTES]: its address, with the program's code mapped at 0x7000000.
at() {
	echo $((0x$(nm 'my program' | sed -n "s/ T $1\$//p") - address + 0x7000000 + ${2-1}))
}
printf '%s\n' 'ffffffff81000000 T __do_work' 'ffffffff81000000 T do_work' \
	'ffffffff81000100 D data' $'ffffffffc0000000 t in_module\t[module]' >kallsyms
user=$(at inner 0),$(at outer),$(at main)

mketl >stacks.etl <<EOF
$(process 3 10 1 1 parent)
$(thread 10 11 'a%3bb')
$(image 3 10 0x7000000 "$offset" "${PWD// /%20}/my%20program")
$(sample 11 0)
$(stack 10 11 "$user")
$(sample 11 0)
$(stack 10 11 "$(at inner 2),$(at outer),$(at main)")
$(sample 11 0)
$(stack 10 11 "0xffffffffc0000010,0xffffffff81000110,$(at _ZN5space6methodEi),$(at outer 0),0x50")
$(process 1 20 10 2 child)
$(switch 200000 0 20 0)
$(stack 20 20 "$user")
$(image 10 20 0x7000000 "$offset" "${PWD// /%20}/stripped")
$(process 1 20 10 2 execed)
provider=App name=Oops pid=20 tid=20 stack=$user
$(sample 31 0)
$(stack 30 31 "$user")
$(thread 30 31 late)
$(image 4 30 0x7000000 "$offset" "${PWD// /%20}/my%20program")
EOF
run etwctl dump -f folded stacks.etl --kallsyms kallsyms
is 'folded stacks have symbols' "$stdout$stderr" "$(
	cat <<'EOF'
a:b;[unknown];inner;space::method(int);do_work;in_module 1
a:b;main;outer;inner 2
child;main;outer;inner;Thread/CSwitch 1
execed;[stripped];[stripped];[stripped];App/Oops 1
late;main;outer;inner 1
EOF
)"
is 'a stack is filtered with its event' "$(etwctl dump -f folded stacks.etl -e CSwitch)" \
	'child;main;outer;inner;Thread/CSwitch 1'
is 'and by its process' "$(etwctl dump -f folded stacks.etl --pid 20 | cut -d';' -f1 | xargs)" 'child execed'
run etwctl dump -f folded stacks.etl
like 'the kernel symbols of another boot are not used' "$stdout $stderr" \
	';\[kernel\];\[kernel\] 1.*another boot.*--kallsyms'
run etwctl dump -f folded stacks.etl -e CSwitch --sysroot /nowhere
like 'a missing program is named' "$stdout $stderr" '^child;\[my program\];.*warning: .*/nowhere/.*my program'
like '--symbols in text' "$(etwctl dump stacks.etl -e CSwitch --symbols)" \
	'0x7[0-9A-F]+ inner \(my program\).    0x7[0-9A-F]+ outer '
like '--symbols in jsonl' "$(etwctl dump stacks.etl -e CSwitch --symbols --json)" \
	'"symbols":\["inner","outer","main"\]'

mkfifo fifo
mketl >samples.etl <<EOF
$(thread 10 11 main)
$(image 3 10 0x7000000 "$offset" "${PWD// /%20}/my%20program")
$(image 3 10 0x8000000 0 "${PWD// /%20}/fifo")
$(sample 11 "$(at outer)") repeat=3
$(sample 11 0x8000001)
EOF
is 'samples without stacks are counted, and a FIFO is not opened' \
	"$(etwctl dump -f folded samples.etl 2>/dev/null | xargs)" 'main;[fifo] 1 main;outer 3'
run etwctl dump -f folded flows.etl
like 'a trace without stacks says how to get them' "$stdout$stderr" '^etwctl: warning: .*--stacks profile'

finish
