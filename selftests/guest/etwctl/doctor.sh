#!/bin/bash
# SPDX-License-Identifier: MIT
#
# What doctor finds, and advises, with each thing that can be wrong.
# shellcheck source=selftests/lib/etwctl.sh
. "$ETW_SRC/selftests/lib/etwctl.sh"

version=$(</sys/module/etw/version)
says 'all is well' "^0 Library +$version.Module +$version.*Kernel events +all..Tracing works here\. $" \
	etwctl doctor
says 'as JSON' '^0 .*"secure_boot":false,"device":true,"group":"4242","may_control":true,"missing_kernel_events":\[\],"works":true,"advice":\[\]' \
	etwctl doctor --json
check 'it leaves no session' no_sessions
says 'a log user may trace' '^0 .*Tracing works' as_log_user etwctl doctor
says 'anyone else is told the group' '^1 .*does not work.*usermod -aG 4242' as_user etwctl doctor
echo -1 >/sys/module/etw/parameters/gid
says 'or that there is none' '^1 .*Group +-.*Only root' as_user etwctl doctor

chmod 600 /dev/etw
says 'a closed device' '^1 .*Device +Permission denied.*mode 0666' as_user etwctl doctor
chmod 666 /dev/etw
says 'a container without it' '^1 .*pass the device in' \
	unshare --mount sh -c 'mount -t tmpfs dev /dev && exec etwctl doctor'

check 'the module unloads' wait_for rmmod etw
says 'no module' '^1 .*Module +not loaded.*No module is installed.*etw-dkms' etwctl doctor
unlike 'Secure Boot is not blamed while it is off' "$stdout" mokutil

# shellcheck disable=SC2016
says 'an installed module, under Secure Boot' '^1 .*Secure Boot +yes.*sudo modprobe etw.*mokutil --import' \
	unshare --mount bash -c '
		variables=/sys/firmware/efi/efivars modules=/lib/modules/$(uname -r)
		mount -t tmpfs firmware /sys/firmware && mount -t tmpfs modules /lib/modules &&
		mkdir -p $variables $modules &&
		printf "\6\0\0\0\1" >$variables/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c &&
		echo updates/dkms/etw.ko.xz: >$modules/modules.dep && exec etwctl doctor'
finish
