#!/bin/bash
# SPDX-License-Identifier: MIT
# timeout: 600
#
# QEMU is killed while a session logs to ext4. The file must open, with every
# event from before the last flush that returned.
. "$ETW_SRC/selftests/lib/tap.sh"
PATH=$PATH:/usr/sbin:/sbin

# Each run of the provider writes its name, then 1000 numbers. The guest says
# how many a flush has saved, and then logs on without flushing.
mkdir share
cat >share/job <<'END'
set -e
etwctl start power -o /scratch/log.etl --buffer-size 8K \
	-p 6f1d2c4e-8a53-4b7d-9c21-5e0b7a3f64d8
for ((n = 0; ; n += 1000)); do
	provider $(seq $((n + 1)) $((n + 1000)))
	if ((n < 3000)); then
		etwctl flush power
		echo $((n + 1000)) >/share/flushed
	elif ((n >= 5000)); then
		: >/share/ready
	fi
done
END

"$ETW_SRC/tools/vm/run" --share "$PWD/share" --scratch "$PWD/disk" \
	--pidfile "$PWD/qemu.pid" bash /share/job >guest.log 2>&1 &
until [[ -e share/ready ]] || ! kill -0 $! 2>/dev/null; do
	sleep 0.1
done
check "QEMU is killed while it logs" kill -KILL "$(<qemu.pid)"
wait
[[ -e share/ready ]] || note "$(<guest.log)"

# Replay the journal, as mounting would.
e2fsck -pE journal_only disk >/dev/null
debugfs -R 'dump log.etl log.etl' disk 2>/dev/null
run etwctl dump --format jsonl --manifest "$ETW_SRC/tools/examples/provider.man" log.etl
is "the file opens, and is read to its end" "$status" 0
numbers=$(sed -n 's/.*"\([0-9]\+\)"}.*/\1/p' <<<"$stdout")
flushed=$(<share/flushed)
is "every flushed event is in it, once and in order" \
	"$(head -n "$flushed" <<<"$numbers" | cksum)" "$(seq "$flushed" | cksum)"
finish
