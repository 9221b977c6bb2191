# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# The guest's half of install.sh. Its argument is the prefix.
. "$ETW_SRC/selftests/lib/machine.sh"

PATH=$1/bin:$PATH
must "the module loads" insmod etw.ko gid=777
trace_hello 777
finish
