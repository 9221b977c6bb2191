// SPDX-License-Identifier: GPL-2.0
/* Event Tracing for Windows, on Linux. See Documentation/architecture.md. */
#include <linux/module.h>

#include "base/access.h"
#include "base/stack.h"
#include "common/version.h"
#include "device/device.h"
#include "events/system.h"
#include "netlink/netlink.h"
#include "provider/enable.h"
#include "provider/kernel.h"
#include "relay/ioctl.h"
#include "session/logger.h"

/* A directory includes only those below it. These are its ways up. */
static const struct etw_kring_readers kring_readers = {
	.system = etw_log_read,
	.provider = etw_kernel_provider_read,
};

static const struct etw_session_hooks session_hooks = {
	.open = etw_enables_open,
	.close = etw_enables_close,
	.configure = etw_system_configure,
	.describe = etw_system_describe,
	.rolled_over = etw_system_rolled_over,
	.unconfigure = etw_system_unconfigure,
	.notify = etw_netlink_notify,
};

static int __init etw_init(void)
{
	int err;

	err = etw_lanes_init();
	if (err)
		return err;
	err = etw_stacks_init()		?:
		      etw_system_init() ?:
					  etw_krings_init(&kring_readers);
	if (err)
		goto exit_system;
	err = etw_logger_init(&session_hooks);
	if (err)
		goto exit_krings;
	err = etw_netlink_init();
	if (err)
		goto exit_logger;
	/* Last, since an open device cannot be taken back. */
	err = etw_device_init();
	if (!err)
		return 0;

	etw_logger_close();
	etw_netlink_exit();
	etw_access_exit();
exit_logger:
	etw_logger_exit();
exit_krings:
	etw_krings_exit();
exit_system:
	etw_system_exit();
	etw_stacks_exit();
	etw_lanes_exit();
	return err;
}

/* An open device keeps the module loaded. Sessions do not: they are stopped. */
static void __exit etw_exit(void)
{
	etw_device_exit();
	etw_relay_exit();
	etw_logger_close();
	etw_netlink_exit();
	etw_access_exit();
	etw_logger_exit();
	etw_krings_exit();
	etw_system_exit();
	etw_stacks_exit();
	etw_lanes_exit();
}

module_init(etw_init);
module_exit(etw_exit);
MODULE_DESCRIPTION("Event Tracing for Windows (ETW) sessions and providers");
MODULE_LICENSE("GPL");
MODULE_VERSION(ETW_VERSION);
