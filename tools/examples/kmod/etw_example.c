// SPDX-License-Identifier: GPL-2.0
/*
 * A provider in a module of its own:
 *
 *	insmod etw_example.ko
 *	etwctl watch -p KernelExample &
 *	echo world >/sys/module/etw_example/parameters/greet
 */
#include <kernel/etw_provider.h>
#include <linux/module.h>

#define LEVEL_INFORMATION 4
#define KEYWORD_GREETINGS 0x1

ETW_KERNEL_SCHEMA(hello_schema, "Hello",
		  ETW_FIELD_STRING("Who") ETW_FIELD_U32("Count"));
ETW_KERNEL_SCHEMA(state_schema, "State", ETW_FIELD_U32("Count"));

static atomic_t greetings;

static void on_control(struct etw_kernel_provider *provider,
		       const struct etw_kernel_control *control)
{
	u32 count = atomic_read(&greetings);
	const struct etw_kernel_event event = {
		.descriptor = { .level = LEVEL_INFORMATION },
		.schema = &state_schema,
		.data = &(struct kvec){ &count, sizeof(count) },
		.count = 1,
	};

	if (control->request == ETW_KERNEL_CAPTURE_STATE)
		etw_kernel_write(provider, &event);
}

/* The GUID is what "etwctl guid KernelExample" prints. */
static struct etw_kernel_provider example = {
	.guid = GUID_INIT(0x2f62e50c, 0xb97c, 0x5ddc, 0x74, 0xd8, 0xd0, 0xe7,
			  0xfb, 0x9a, 0xd6, 0xdc),
	.name = "KernelExample",
	.callback = on_control,
};

static int log_hello(const char *who, u32 count)
{
	const struct kvec data[] = {
		{ (void *)who, strcspn(who, "\n") },
		{ "", 1 },
		{ &count, sizeof(count) },
	};
	const struct etw_kernel_event event = {
		.descriptor = { .level = LEVEL_INFORMATION,
				.keyword = KEYWORD_GREETINGS },
		.schema = &hello_schema,
		.data = data,
		.count = ARRAY_SIZE(data),
	};

	return etw_kernel_write(&example, &event);
}

static int greet(const char *who, const struct kernel_param *param)
{
	u32 count = atomic_inc_return(&greetings);

	if (etw_kernel_enabled(&example, LEVEL_INFORMATION, KEYWORD_GREETINGS))
		log_hello(who, count);
	return 0;
}

static const struct kernel_param_ops greet_ops = { .set = greet };
module_param_cb(greet, &greet_ops, NULL, 0200);
MODULE_PARM_DESC(greet, "Write a name here to log a Hello event");

static int __init example_init(void)
{
	return etw_kernel_register(&example);
}

static void __exit example_exit(void)
{
	etw_kernel_unregister(&example);
}

module_init(example_init);
module_exit(example_exit);
MODULE_DESCRIPTION("An example of an ETW provider");
MODULE_LICENSE("GPL");
