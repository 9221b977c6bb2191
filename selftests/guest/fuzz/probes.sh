# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# The fuzzer of module.c, with system loggers.
#
# emulation: serial

ETW_FUZZ_PROBES=1 exec "$ETW_BUILD/selftests/guest/fuzz/module"
