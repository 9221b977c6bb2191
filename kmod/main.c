// SPDX-License-Identifier: GPL-2.0
/* Event Tracing for Windows, on Linux. See Documentation/architecture.md. */
#include <linux/module.h>

#include "access.h"
#include "control.h"
#include "device.h"
#include "netlink/netlink.h"
#include "private/private.h"
#include "version.h"

static int __init etw_init(void)
{
	int err;

	err = etw_lanes_init();
	if (err)
		return err;
	err = etw_system_init();
	if (err)
		goto exit_lanes;
	err = etw_control_init();
	if (err)
		goto exit_system;
	err = etw_netlink_init();
	if (err)
		goto exit_control;
	/* Last, since an open device cannot be taken back. */
	err = etw_device_init();
	if (!err)
		return 0;

	etw_control_close();
	etw_netlink_exit();
	etw_access_exit();
exit_control:
	etw_control_exit();
exit_system:
	etw_system_exit();
exit_lanes:
	etw_lanes_exit();
	return err;
}

/* An open device keeps the module loaded. Sessions do not: they are stopped. */
static void __exit etw_exit(void)
{
	etw_device_exit();
	etw_private_exit();
	etw_control_close();
	etw_netlink_exit();
	etw_access_exit();
	etw_control_exit();
	etw_system_exit();
	etw_lanes_exit();
}

module_init(etw_init);
module_exit(etw_exit);
MODULE_DESCRIPTION("Event Tracing for Windows (ETW) sessions and providers");
MODULE_LICENSE("GPL");
MODULE_VERSION(ETW_VERSION);
