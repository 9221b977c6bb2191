# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# The guest's half of misfit.sh.
. "$ETW_SRC/selftests/lib/machine.sh"

PATH=$ETW_BUILD/bin:$PATH
cp "$ETW_BUILD/examples/hello" .
export LD_LIBRARY_PATH=$ETW_BUILD/lib

must "the module loads" insmod etw.ko gid=777
like "and says what it lacks" "$(dmesg)" 'etw: built without the event source "net"'
trace_hello 777

run etwctl doctor --json
is "doctor lists the missing kernel events" \
	"$status $(jq -r '.missing_kernel_events | sort | join(" ")' <<<"$stdout")" \
	'0 disk disk-init file file-name hard-fault image network page-fault'

# refused WORD PATTERN
refused() {
	run etwctl start kernel -o kernel.etl --kernel "process,$1"
	like "$1 is refused, with the cause" "$status $stderr" "^1 .*$2.*ERROR_NOT_SUPPORTED"
}

refused network 'FLAG_NETWORK_TCPIP needs the event source "net"'
refused disk 'FLAG_DISK_IO needs the event source "disk"'
refused image 'FLAG_IMAGE_LOAD needs the event source "image"'
refused page-fault 'FLAG_MEMORY_PAGE_FAULTS needs a kprobe on handle_mm_fault, which has other arguments'

etwctl watch --kernel process,cswitch,virtual-alloc -- ./hello >events
for event in Process/DCStart Process/Start Thread/CSwitch PageFault/VirtualAlloc; do
	check "$event is still logged" grep -q "$event" events
done
check "the module unloads" wait_for rmmod etw
finish
