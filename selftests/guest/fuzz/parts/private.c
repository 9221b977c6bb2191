// SPDX-License-Identifier: MIT
/* The ioctls of system-wide private sessions, as controller and as member. */
#include "fuzz.h"

/* From the last answers, so that later calls name something that exists. */
static __u32 announcement;
static struct etw_take_order taken;

/* Only a fatal signal ends these waits, so they are always short. */
static __u32 some_timeout(void)
{
	return one_in(4);
}

static void do_order(void)
{
	struct etw_order args = {
		.size = mostly(below(one_in(20) ? ETW_MAX_ORDER : 64)),
		.data = some_room(64),
		.guid = some_guid(),
		.kind = mostly(ETW_ORDER_START + below(ETW_ORDER_END)),
		.timeout_ms = some_timeout(),
		.reserved = mostly(0),
	};

	if (args.kind == ETW_ORDER_START) {
		args.name_size = mostly(some_name((__u16 *)arena));
		args.name = some_room(2);
	} else {
		args.id = mostly(announcement);
		args.topic = mostly(below(3));
	}
	if (args.kind == ETW_ORDER_END)
		args.size = mostly(0);
	if (!call(device, ETW_IOC_ORDER, &args))
		announcement = args.id;
}

static void do_get_plan(void)
{
	struct etw_get_plan args = { .data = some_room(64) };

	if (one_in(3)) {
		args.id = mostly(announcement);
	} else {
		args.name_size = mostly(some_name((__u16 *)arena));
		args.name = some_room(2);
	}
	if (!call(device, ETW_IOC_GET_PLAN, &args))
		announcement = args.id;
}

static void do_join(void)
{
	struct etw_join args = { mostly(client), some_timeout(), mostly(0) };

	call(device, ETW_IOC_JOIN, &args);
}

static void do_take_order(void)
{
	struct etw_take_order args = { client, some_room(64) };

	if (!call(device, ETW_IOC_TAKE_ORDER, &args))
		taken = args;
}

static void do_claim_name(void)
{
	struct etw_claim_name args = { client, mostly(taken.id), mostly(0) };

	call(device, ETW_IOC_CLAIM_NAME, &args);
}

static void do_answer(void)
{
	struct etw_answer_order args = { client, mostly(taken.serial),
					 mostly(taken.id), mostly(0) };

	if (one_in(2))
		random_bytes(&args.answer, sizeof(args.answer));
	call(device, ETW_IOC_ANSWER, &args);
}

void private_step(void)
{
	static void (*const steps[])(void) = {
		do_order,      do_order,      do_get_plan, do_join,
		do_take_order, do_claim_name, do_answer,
	};

	PICK(steps)();
}
