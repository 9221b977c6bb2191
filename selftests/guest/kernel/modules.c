// SPDX-License-Identifier: MIT
/* Providers in other modules, through tools/examples/kmod/etw_contexts.c. */
#include <errno.h>

#include "fixture.h"

#define PARAMETER(name) "/sys/module/etw_contexts/parameters/" name

enum {
	TASK = 1,
	SOFTIRQ,
	HARDIRQ,
	NMI,
	NESTED,
	CONTROL
};
enum {
	DISABLED,
	ENABLED,
	CAPTURE_STATE
};

struct control {
	uint64_t request, level, any, all;
	GUID source;
};

static const GUID provider = { 0x6ee96d81,
			       0xd5a3,
			       0x58c1,
			       { 0x49, 0x7a, 0xa3, 0x03, 0x7f, 0x41, 0x35,
				 0xfd } };

static bool write_events(int id, int count, int size)
{
	char job[64];

	snprintf(job, sizeof(job), "%d %d %d", id, count, size);
	return put_text(PARAMETER("write"), job);
}

static long parameter(const char *path)
{
	char text[32];

	return read_text(path, text, sizeof(text)) ? strtol(text, NULL, 10) :
						     -1;
}

static ULONG enable(const struct capture *in, struct rig_wish wish)
{
	return rig_control(in->session, &provider,
			   EVENT_CONTROL_CODE_ENABLE_PROVIDER, wish);
}

/* An ordinary session, or with @mode another kind, that enables the provider. */
static bool start(struct capture *new, ULONG mode, struct rig_wish wish)
{
	capture_prepare(new, 0)->LogFileMode = mode;
	return capture_launch(new) && !enable(new, wish);
}

static int id_of(const EVENT_RECORD *event)
{
	return event->EventHeader.EventDescriptor.Id;
}

static long events_of(const struct capture *from, int id)
{
	return COUNT(from, provider, ANY_OPCODE, void, id_of(event) == id);
}

TEST_F(kernel, every_context_reaches_both_kinds_of_buffering_in_order)
{
	static struct capture both[2];

	ASSERT_TRUE(load_example("etw_contexts"));
	ASSERT_TRUE(start(&both[0], 0, (struct rig_wish){}));
	ASSERT_TRUE(start(&both[1], EVENT_TRACE_NO_PER_PROCESSOR_BUFFERING,
			  (struct rig_wish){}));
	for (int id = TASK; id <= NMI; id++)
		ASSERT_TRUE(write_events(id, 30, id));

	for (int i = 0; i < 2; i++) {
		uint32_t next[CONTROL] = {};

		ASSERT_TRUE(capture_read(&both[i]));
		for_each_event(event, &both[i], provider, ANY_OPCODE) {
			const GUID *related = trace_item(
				event, EVENT_HEADER_EXT_TYPE_RELATED_ACTIVITYID,
				NULL);
			int id = id_of(event);

			if (id == CONTROL)
				continue;
			ASSERT_EQ(next[id]++, *(uint32_t *)event->UserData);
			ASSERT_EQ(4 + id, event->UserDataLength);
			EXPECT_SAME("xxxx", (char *)event->UserData + 4, id);
			ASSERT_EQ(1, event->EventHeader.ActivityId.Data1);
			ASSERT_TRUE(related && related->Data1 == 2);
			ASSERT_TRUE(id != TASK || is_mine(event));
		}
		for (int id = TASK; id <= NMI; id++)
			EXPECT_EQ(30, next[id]);
		capture_end(&both[i]);
	}
}

TEST_F(kernel, an_nmi_inside_a_write_is_logged_or_counted)
{
	ASSERT_TRUE(load_example("etw_contexts"));
	ASSERT_TRUE(start(logger, 0, (struct rig_wish){}));
	ASSERT_TRUE(write_events(NESTED, 200, 0));
	ASSERT_OK(session_stop(logger->session, &logger->props));
	ASSERT_OK(trace_read(&logger->trace, logger->path, 0));
	EXPECT_EQ(parameter(PARAMETER("offered")),
		  events_of(logger, TASK) + events_of(logger, NESTED) +
			  logger->props.p.EventsLost);
}

TEST_F(kernel, the_callback_is_told_and_levels_and_keywords_apply)
{
	const struct rig_wish wish = { .level = HARDIRQ,
				       .any = 1 << SOFTIRQ | 1 << NMI,
				       .source = unique_guid() };

	ASSERT_TRUE(start(logger, 0, (struct rig_wish){ .level = 1 }));
	ASSERT_TRUE(load_example("etw_contexts"));
	ASSERT_OK(enable(logger, wish));
	for (int id = TASK; id <= NMI; id++)
		ASSERT_TRUE(write_events(id, 2, 0));
	ASSERT_OK(rig_control(logger->session, &provider,
			      EVENT_CONTROL_CODE_CAPTURE_STATE, wish));
	EXPECT_EQ(0, parameter(PARAMETER("disables")));
	ASSERT_OK(session_disable(logger->session, &provider));
	EXPECT_EQ(1, parameter(PARAMETER("disables")));
	ASSERT_TRUE(write_events(SOFTIRQ, 1, 0));
	ASSERT_TRUE(capture_read(logger));

#define TOLD(condition)                                     \
	COUNT(logger, provider, ANY_OPCODE, struct control, \
	      id_of(event) == CONTROL && (condition))
	EXPECT_EQ(1, TOLD(it->request == ENABLED && it->level == 1));
	EXPECT_EQ(1, TOLD(it->request == ENABLED && it->level == wish.level &&
			  it->any == wish.any &&
			  IsEqualGUID(&it->source, &wish.source)));
	EXPECT_EQ(1, TOLD(it->request == CAPTURE_STATE));
	EXPECT_EQ(2, events_of(logger, SOFTIRQ));
	EXPECT_EQ(5, logger->trace.count);
}

TEST_F(kernel, large_events_and_the_last_before_unloading)
{
	EVENT_TRACE_PROPERTIES *p = capture_prepare(logger, 0);

	p->BufferSize = 128;
	ASSERT_TRUE(capture_launch(logger) && load_example("etw_contexts"));
	ASSERT_OK(enable(logger, (struct rig_wish){}));
	/* Enough to go round the ring, with time for it to empty. */
	for (int i = 0; i < 40; i++) {
		ASSERT_TRUE(write_events(TASK, 3, 65000));
		ASSERT_OK(session_query(logger->session, NULL));
	}
	EXPECT_FALSE(write_events(TASK, 1, 65536));
	EXPECT_EQ(EOVERFLOW, errno);
	ASSERT_TRUE(unload_example("etw_contexts"));
	ASSERT_TRUE(capture_read(logger));

	EXPECT_EQ(120,
		  COUNT(logger, provider, ANY_OPCODE, char,
			event->UserDataLength == 65004 && it[65003] == 'x'));
	EXPECT_EQ(1, COUNT(logger, provider, ANY_OPCODE, uint32_t,
			   *it == UINT32_MAX));
	EXPECT_EQ(121, events_of(logger, TASK));
}

TEST_F(kernel, EN_17_AC_5_only_system_loggers_get_kernel_frames)
{
	const struct rig_wish wish = {
		.property = EVENT_ENABLE_PROPERTY_STACK_TRACE
	};
	static struct capture both[2];

	ASSERT_TRUE(load_example("etw_contexts"));
	ASSERT_TRUE(start(&both[0], 0, wish));
	ASSERT_TRUE(start(&both[1], EVENT_TRACE_SYSTEM_LOGGER_MODE, wish));
	ASSERT_TRUE(write_events(TASK, 1, 0));
	ASSERT_TRUE(write_events(NMI, 1, 0));

	for (int system = 0; system < 2; system++) {
		ASSERT_TRUE(capture_read(&both[system]));
		EXPECT_EQ(1, events_of(&both[system], TASK));
		EXPECT_EQ(1, events_of(&both[system], NMI));
		for_each_event(event, &both[system], provider, ANY_OPCODE) {
			size_t size, kernel = 0;
			const uint64_t *frames = trace_item(
				event, EVENT_HEADER_EXT_TYPE_STACK_TRACE64,
				&size);

			ASSERT_NE(NULL, frames);
			for (size_t i = 1; i < size / sizeof(*frames); i++)
				kernel += is_kernel(frames[i]);
			EXPECT_EQ(system, kernel > 0);
			if (system)
				EXPECT_TRUE(
					in_module(frames[1], "etw_contexts"));
			if (id_of(event) == TASK)
				EXPECT_LT(1 + kernel, size / sizeof(*frames));
		}
		capture_end(&both[system]);
	}
}

TEST_HARNESS_MAIN
