#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Kernel events, from the options to flame graphs and timelines.
#
# emulation: serial
# shellcheck source=selftests/lib/etwctl.sh
. "$ETW_SRC/selftests/lib/etwctl.sh"

check 'a profile is recorded' etwctl record --kernel cswitch --stacks profile --profile-interval 4ms \
	-p Talker --stack-event Error -o cpu.etl -- talker spin talk
run etwctl dump cpu.etl --format folded
like 'the spinning function is on top of its caller, in its named thread' "$stdout" \
	$'(^|\n)spinner;[^\n]*main;spin_outer;spin_inner [0-9]+'
like "a provider's stack has symbols too" "$stdout" $'spinner;[^\n]*main;talk;[^\n]*Talker/Error 1'
run etwctl dump cpu.etl --format perfetto --event CSwitch,Error
like 'the thread runs on a CPU' "$stdout" '"ph":"X","name":"spinner","cat":"cpu"'
like 'beside its events' "$stdout" '"ph":"i","name":"Error","cat":"Talker"'

etwctl record --stacks cswitch -o switch.etl -- sleep 0.1 2>/dev/null
says 'kernel frames have symbols' $'sleep;[^\n]*;do_nanosleep;[^\n]*Thread/CSwitch ' \
	etwctl dump switch.etl --format folded

says 'watch --kernel' 'Process/Start .*CommandLine="[^"]*true one two"' \
	etwctl watch --kernel process --event Start -- true one two

says 'start --kernel adds what the events need' \
	'"kernel":\["process","thread","image","cswitch","profile"\],"stacks":\["profile"\]' \
	etwctl start cpu -o cpu.etl --kernel process,cswitch --stacks profile --json
says 'update leaves them alone' '"kernel":\["process","thread","image","cswitch","profile"\]' \
	etwctl update cpu --flush-timer 5 --json
says 'or replaces them' '"kernel":\["process"\],"stacks":\[\]' \
	etwctl update cpu --kernel process --stacks none --json
etwctl update cpu -o state.etl >/dev/null
check 'capture-state --rundown' etwctl capture-state cpu --rundown
etwctl stop cpu >/dev/null
says 'lists the processes again' "Process/DCStart .*ProcessId=$$ " etwctl dump state.etl --pid $$

words=$(etwctl help kernel | cut -d' ' -f3 | paste -sd,)
stacks=$(etwctl help stacks | cut -d' ' -f3 | paste -sd,)
check 'every word is accepted' etwctl start 'NT Kernel Logger' -o all.etl --kernel "$words" --stacks "$stacks"
etwctl stop 'NT Kernel Logger' >/dev/null 2>&1
run etwctl dump all.etl --exclude-event Stack,DCStart,DCEnd --count 20000
like 'and all is decoded' "$status $(grep -cE 'payload=|damaged' <<<"$stdout") ${stdout:0:200}" '^0 0 .*Header'

says 'kernel events need privilege' '^1 .*ERROR_ACCESS_DENIED.*sudo' \
	as_log_user etwctl record --kernel process -o mine.etl true

finish
