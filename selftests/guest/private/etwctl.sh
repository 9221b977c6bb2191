#!/bin/bash
# SPDX-License-Identifier: MIT
# The commands in Documentation/private-sessions.md, as a user without rights.
# shellcheck source=selftests/lib/tap.sh
. "$ETW_SRC/selftests/lib/tap.sh"

chmod 777 .
ln -s "$(command -v hello)" app

# shellcheck disable=SC2016 # the backquotes are Markdown's
commands=$(sed -n '/^```sh$/,/^```$/{/```/!p}' "$ETW_SRC/Documentation/private-sessions.md")
output=$(setpriv --reuid 4242 --regid 4242 --clear-groups bash -ec "$commands" 2>&1)
is "PL-8: the commands succeed" $? 0
like "PL-6: the second process adds its pid" "$(echo app.etl*)" '^app\.etl app\.etl_[0-9]+$'
is "PL-3: both processes are recorded" "$(grep -c 'Hello' <<<"$output")" 6
finish
