// SPDX-License-Identifier: MIT
/* <linux/etw_private.h>, spoken without the shim. One file serves both sides. */
#include <errno.h>
#include <fcntl.h>
#include <linux/etw_private.h>
#include <stdint.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include "expect.h"

static int device;
static __u64 client;
static __u32 id;
static struct etw_guid guid;
static const struct etw_table *table;
static char data[ETW_MAX_ORDER];
static struct etw_take_order taken;

static int call(unsigned long request, void *argument)
{
	return ioctl(device, request, argument) ? errno : 0;
}

static struct etw_order order_of(__u32 kind, const char *text)
{
	return (struct etw_order){
		.data = (uintptr_t)text,
		.size = strlen(text),
		.name = (uintptr_t)u"raw",
		.name_size = kind == ETW_ORDER_START ? 6 : 0,
		.guid = guid,
		.id = id,
		.kind = kind,
	};
}

/* Without waiting for any answer. */
static int post(__u32 kind, __u32 topic, const char *text)
{
	struct etw_order order = order_of(kind, text);
	int err;

	order.topic = topic;
	err = call(ETW_IOC_ORDER, &order);
	id = order.id;
	return err;
}

static int take(void)
{
	memset(data, 0, 16);
	taken = (struct etw_take_order){ client, (uintptr_t)data };
	return call(ETW_IOC_TAKE_ORDER, &taken);
}

static int answer(void)
{
	return call(ETW_IOC_ANSWER, &(struct etw_answer_order){
					    client, taken.serial, taken.id });
}

static bool next_is(__u32 kind, const char *text)
{
	return !take() && taken.kind == kind && !strcmp(data, text) &&
	       !answer();
}

FIXTURE(raw){};

FIXTURE_SETUP(raw)
{
	const GUID fresh = unique_guid();

	memcpy(&guid, &fresh, sizeof(guid));
	device = open(ETW_DEVICE, O_RDWR);
	ASSERT_EQ(0, call(ETW_IOC_CONNECT, &client));
	table = mmap(NULL, sizeof(*table), PROT_READ, MAP_SHARED, device, 0);
	ASSERT_EQ(0, call(ETW_IOC_REGISTER,
			  &(struct etw_register){ client, .guid = guid }));
	ASSERT_EQ(ESRCH, call(ETW_IOC_JOIN, &(struct etw_join){ client }));
	ASSERT_EQ(0, post(ETW_ORDER_START, 0, "plan"));
}

FIXTURE_TEARDOWN(raw)
{
	post(ETW_ORDER_END, 0, "");
}

TEST_F(raw, a_late_member_gets_only_what_is_in_force)
{
	ASSERT_EQ(0, post(ETW_ORDER_KEEP, 1, "replaced"));
	ASSERT_EQ(0, post(ETW_ORDER_KEEP, 2, "first"));
	ASSERT_EQ(0, post(ETW_ORDER_PASS, 0, "passed"));
	ASSERT_EQ(0, post(ETW_ORDER_KEEP, 1, "second"));
	ASSERT_EQ(0, post(ETW_ORDER_REPLAN, 0, "new plan"));

	ASSERT_EQ(0, take());
	EXPECT_TRUE(next_is(ETW_ORDER_START, "new plan"));
	EXPECT_EQ(ESRCH, answer());
	EXPECT_TRUE(next_is(ETW_ORDER_KEEP, "first"));
	EXPECT_EQ(ETW_ENABLED_INVITED | ETW_ENABLED_ALL_LEVELS,
		  table->enabled[0]);
	EXPECT_TRUE(next_is(ETW_ORDER_KEEP, "second"));
	EXPECT_EQ(ETW_ORDER_OLD, taken.flags);
	EXPECT_EQ(0, table->enabled[0]);

	ASSERT_EQ(0, post(ETW_ORDER_KEEP, 1, "third"));
	EXPECT_TRUE(next_is(ETW_ORDER_KEEP, "third"));
	EXPECT_EQ(0, taken.flags);
}

TEST_F(raw, a_member_that_does_not_answer_gets_its_end_later)
{
	struct etw_order end = order_of(ETW_ORDER_END, "");
	struct etw_claim_name claim = { client, id };

	ASSERT_EQ(0, take());
	EXPECT_EQ(0, call(ETW_IOC_CLAIM_NAME, &claim));
	EXPECT_EQ(EEXIST, call(ETW_IOC_CLAIM_NAME, &claim));
	end.timeout_ms = 10;
	ASSERT_EQ(0, call(ETW_IOC_ORDER, &end));
	EXPECT_EQ(1, end.missing);
	EXPECT_EQ(ESRCH, call(ETW_IOC_ORDER, &end));
	EXPECT_EQ(ESRCH, call(ETW_IOC_CLAIM_NAME, &claim));

	ASSERT_EQ(0, post(ETW_ORDER_START, 0, "next"));
	EXPECT_EQ(0, answer());
	EXPECT_TRUE(next_is(ETW_ORDER_END, ""));
	EXPECT_EQ(claim.id, taken.id);
	EXPECT_TRUE(next_is(ETW_ORDER_START, "next"));
}

TEST_F(raw, a_member_that_never_joined_is_not_waited_for)
{
	struct etw_order end = order_of(ETW_ORDER_END, "");

	end.timeout_ms = ETW_AWAIT_FOREVER;
	ASSERT_EQ(0, call(ETW_IOC_ORDER, &end));
	EXPECT_EQ(0, table->enabled[0]);
	EXPECT_EQ(ESRCH, take());
}

TEST_F(raw, a_controller_that_is_killed_still_ends_it)
{
	struct etw_order end = order_of(ETW_ORDER_END, "");
	pid_t controller;

	ASSERT_TRUE(next_is(ETW_ORDER_START, "plan"));
	end.timeout_ms = ETW_AWAIT_FOREVER;
	controller = fork();
	if (!controller)
		_exit(call(ETW_IOC_ORDER, &end));
	ASSERT_EQ(0, take());
	EXPECT_EQ(EALREADY, post(ETW_ORDER_END, 0, ""));
	EXPECT_EQ(ESRCH, post(ETW_ORDER_KEEP, 0, "late"));
	kill(controller, SIGKILL);
	waitpid(controller, NULL, 0);
	EXPECT_EQ(ESRCH, post(ETW_ORDER_END, 0, ""));
	EXPECT_EQ(0, answer());
	EXPECT_EQ(ESRCH, take());
}

TEST_F(raw, kept_orders_are_limited_in_number)
{
	for (int topic = 0; topic < ETW_MAX_ORDERS; topic++)
		ASSERT_EQ(0, post(ETW_ORDER_KEEP, topic, ""));
	EXPECT_EQ(EMFILE, post(ETW_ORDER_KEEP, ETW_MAX_ORDERS, ""));
	EXPECT_EQ(0, post(ETW_ORDER_KEEP, 0, "again"));
	EXPECT_EQ(0, post(ETW_ORDER_PASS, 0, "query"));
}

TEST_F(raw, and_in_size)
{
	static char text[ETW_MAX_ORDER + 2];
	int topic = 0;

	memset(text, 'x', ETW_MAX_ORDER + 1);
	EXPECT_EQ(EMSGSIZE, post(ETW_ORDER_KEEP, 0, text));
	while (topic < ETW_MAX_ORDERS_BYTES / ETW_MAX_ORDER)
		ASSERT_EQ(0, post(ETW_ORDER_KEEP, topic++, text + 1));
	EXPECT_EQ(EMFILE, post(ETW_ORDER_KEEP, topic, "x"));
}

#define ORDER_WITH(kind, member, value)                      \
	({                                                   \
		struct etw_order order = order_of(kind, ""); \
		order.size = kind != ETW_ORDER_END;          \
		order.member = value;                        \
		call(ETW_IOC_ORDER, &order);                 \
	})

TEST_F(raw, bad_arguments_harm_nothing)
{
	const unsigned long requests[] = {
		ETW_IOC_ORDER,	    ETW_IOC_GET_PLAN,	ETW_IOC_JOIN,
		ETW_IOC_TAKE_ORDER, ETW_IOC_CLAIM_NAME, ETW_IOC_ANSWER
	};

	for (size_t i = 0; i < ARRAY_SIZE(requests); i++)
		EXPECT_EQ(EFAULT, call(requests[i], NULL));
	EXPECT_EQ(EINVAL, post(0, 0, ""));
	EXPECT_EQ(EINVAL, post(ETW_ORDER_END + 1, 0, ""));
	EXPECT_EQ(EINVAL, post(ETW_ORDER_END, 0, "data"));
	EXPECT_EQ(EINVAL, ORDER_WITH(ETW_ORDER_END, reserved, 1));
	EXPECT_EQ(ESRCH, ORDER_WITH(ETW_ORDER_END, id, ~0U));
	EXPECT_EQ(EFAULT, ORDER_WITH(ETW_ORDER_KEEP, data, 8));
	EXPECT_EQ(EFAULT, ORDER_WITH(ETW_ORDER_START, name, 8));
	EXPECT_EQ(EINVAL, ORDER_WITH(ETW_ORDER_START, name_size, 0));
	EXPECT_EQ(EINVAL, ORDER_WITH(ETW_ORDER_START, name_size, 3));
	EXPECT_EQ(EINVAL,
		  ORDER_WITH(ETW_ORDER_START, name_size, 2 * ETW_MAX_NAME + 2));
	EXPECT_EQ(EFAULT, call(ETW_IOC_GET_PLAN,
			       &(struct etw_get_plan){ .data = 8, .id = id }));

	EXPECT_EQ(ESTALE, call(ETW_IOC_JOIN, &(struct etw_join){ client + 1 }));
	EXPECT_EQ(EINVAL, call(ETW_IOC_JOIN,
			       &(struct etw_join){ client, .reserved = 1 }));
	EXPECT_EQ(ESRCH, call(ETW_IOC_ANSWER,
			      &(struct etw_answer_order){ client, 0, id }));
	EXPECT_EQ(ESRCH, call(ETW_IOC_ANSWER,
			      &(struct etw_answer_order){ client, ~0ULL, id }));
	EXPECT_EQ(EFAULT, call(ETW_IOC_TAKE_ORDER,
			       &(struct etw_take_order){ client, 8 }));
	EXPECT_TRUE(next_is(ETW_ORDER_START, "plan"));
}

TEST_HARNESS_MAIN
