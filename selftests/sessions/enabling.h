/* SPDX-License-Identifier: MIT */
/* Which registrations a session's enable reaches. */
#ifndef SESSIONS_ENABLING_H
#define SESSIONS_ENABLING_H

#include "fixture.h"

/* The context is where a registration keeps its logger: 0 while disabled. */
static ULONG WINAPI note_logger(WMIDPREQUESTCODE code, void *logger,
				ULONG *size, void *buffer)
{
	*(TRACEHANDLE *)logger =
		code == WMI_ENABLE_EVENTS ? GetTraceLoggerHandle(buffer) : 0;
	return ERROR_SUCCESS;
}

static ULONG register_classic(const GUID *guid, TRACEHANDLE *logger)
{
	TRACEHANDLE registration;

	return RegisterTraceGuidsA(note_logger, logger, guid, 0, NULL, NULL,
				   NULL, &registration);
}

static void check_takeover(struct __test_metadata *_metadata, bool registered)
{
	TRACEHANDLE first = session_start(NULL, kind, "first.etl");
	TRACEHANDLE second = session_start(NULL, kind, "second.etl");
	static TRACEHANDLE early, late;
	GUID guid = unique_guid();

	if (registered)
		ASSERT_OK(register_classic(&guid, &early));
	ASSERT_OK(session_enable(first, &guid));
	ASSERT_OK(session_enable(second, &guid));
	EXPECT_EQ(registered, early != 0);
	ASSERT_OK(session_disable(second, &guid));
	ASSERT_OK(register_classic(&guid, &late));
	EXPECT_EQ(0, early);
	EXPECT_EQ(0, late);

	ASSERT_OK(session_enable(first, &guid));
	EXPECT_EQ(registered, early != 0);
	EXPECT_NE(0, late);
}

TEST_F(kind, EN_8_a_classic_provider_does_not_go_back_to_an_earlier_session)
{
	check_takeover(_metadata, true);
}

TEST_F(kind, EN_8_EN_9_nor_does_one_that_registers_afterwards)
{
	check_takeover(_metadata, false);
}

/* Run helpers/upgraded.c as "service", with these last arguments. */
static int run_service(const char *arguments)
{
	char command[256];

	snprintf(
		command, sizeof(command),
		"cp \"$ETW_HELPERS/upgraded\" service && cp service newer && LD_LIBRARY_PATH=$ETW_BUILD/lib ./service %u log.etl %s",
		kind, arguments);
	return system(command);
}

TEST_F(kind, FT_3_a_program_keeps_its_name_when_its_file_is_replaced)
{
	ASSERT_EQ(0, run_service("service newer"));
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 0, 3));
}

TEST_F(kind, FT_3_a_program_keeps_its_name_when_its_file_is_deleted)
{
	ASSERT_EQ(0, run_service("service"));
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 0, 3));
	/* This is what /proc/self/exe then shows. */
	ASSERT_EQ(0, run_service("'service (deleted)'"));
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 0, 0));
}

#endif /* SESSIONS_ENABLING_H */
