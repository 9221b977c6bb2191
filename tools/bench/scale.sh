#!/bin/bash
# SPDX-License-Identifier: MIT
#
# What each call costs at a usual size and at ten times that, in a guest's
# instructions, the kernel's included.
set -eu

"$ETW_SRC/tools/vm/run" --icount --timeout 1800 "$ETW_BUILD/bench/scale"
