#!/bin/bash
# SPDX-License-Identifier: MIT
# Kernel events from etwctl's options to each of its formats.
#
# emulation: serial
. "$ETW_SRC/selftests/lib/tap.sh"

check "record takes kernel events, stacks and a provider" \
	etwctl record -o cpu.etl -p Spinner --kernel cswitch --stacks profile \
	--profile-interval 4ms -- spinner

run etwctl dump cpu.etl --format folded
like "folded: the spinning function is on top, with its callers under it" \
	"$(grep ^spinner <<<"$stdout" | sort -k2 -n -t' ' | tail -1)" \
	'^spinner;.*main;work;spin [0-9]+$'
like "folded: kernel frames have their names" "$stdout" \
	'idle;[^ ]*do_idle;'

etwctl dump cpu.etl --format perfetto >cpu.json
is "perfetto: the thread runs on a CPU, under its name, during its own slice" \
	"$(jq '.traceEvents
		| (.[] | select(.name == "Work" and .ph == "X")) as $work
		| any(.[]; .cat == "cpu" and .name == "spinner" and
			.args.tid == $work.tid and .ts < $work.ts + $work.dur and
			.ts + .dur > $work.ts)' cpu.json)" true

words=process,thread,image,dispatcher,syscall,page-fault,hard-fault
words+=,virtual-alloc,interrupt,dpc,disk,disk-init,network,file
check "start takes every kind of event" \
	etwctl start all -o all.etl --kernel $words --stacks process
run etwctl query all --json
is "query shows them" \
	"$(jq -c '[(.kernel | contains(["dpc", "network"])), .stacks]' <<<"$stdout")" \
	'[true,["process"]]'
echo text >"$ETW_SCRATCH/old"
sync "$ETW_SCRATCH/old"
mv "$ETW_SCRATCH/old" "$ETW_SCRATCH/new name"
check "update replaces them" etwctl update all --kernel none
check "stop" etwctl stop all

etwctl dump all.etl --format jsonl >all.jsonl
is "every event is decoded, to its last byte" \
	"$(grep -m3 -E '"(payload|damaged)":|"fields":\{\}' all.jsonl)" ''
is "every class is there" \
	"$(cut -d'"' -f8 all.jsonl | sort -u | xargs)" \
	'DiskIo EventTrace FileIo Image PageFault PerfInfo Process StackWalk Thread'
like "a command line" "$(grep '"Process"' all.jsonl)" \
	'"CommandLine":"mv /scratch/old \\"/scratch/new name\\""'
like "a file's new name" "$(grep -F 'new name' all.jsonl)" \
	'"FileName":"/scratch/new name"'

insmod "$ETW_MODULES/etw_example.ko"
etwctl record -o module.etl -p KernelExample -- \
	sh -c 'echo world >/sys/module/etw_example/parameters/greet' 2>/dev/null
like "a module's event describes itself" "$(etwctl dump module.etl)" \
	'KernelExample/Hello Who="world" Count=1'
rmmod etw_example

etwctl start left -o left.etl --kernel process,syscall,page-fault,profile >/dev/null
check "the module unloads under a system logger" rmmod etw
like "whose file is complete" "$(etwctl summary left.etl)" 'Process +DCEnd'
insmod "$ETW_KO"

finish
