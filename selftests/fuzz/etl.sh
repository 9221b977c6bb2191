#!/bin/bash
# SPDX-License-Identifier: MIT
set -e

cd "$1"
"$ETW_BUILD/fuzz/etl" --seeds
if [[ -d ${ETW_SAMPLES-} ]]; then
	find "$ETW_SAMPLES/" -name '*.etl' -size -10k -exec install -m 644 -t . {} +
fi
