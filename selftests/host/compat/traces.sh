#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Traces that earlier releases wrote still read whole. Each directory here is a
# version of the format, made by the script "record". Beside each trace is what
# that release's etwctl printed: keys may have been added since, and no more.
# shellcheck source=selftests/lib/tap.sh
. "$ETW_SRC/selftests/lib/tap.sh"

for packed in "$ETW_SRC"/selftests/host/compat/*/*.etl.gz; do
	name=${packed#*/compat/}
	gzip -dc "$packed" >trace.etl
	gzip -dc "${packed%.etl.gz}.jsonl.gz" >then.jsonl
	run etwctl dump --format jsonl trace.etl
	is "$name has as many events" "$status $(wc -l <<<"$stdout")" "0 $(wc -l <then.jsonl)"
	is "$name has the same values" "$(jq -cs --slurpfile old then.jsonl \
		'first([., $old] | transpose[] | select(.[0] != .[0] * .[1]))' <<<"$stdout" 2>&1)" ''
done
finish
