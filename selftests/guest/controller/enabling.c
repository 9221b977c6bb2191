// SPDX-License-Identifier: MIT
/* What an enable does, in both kinds of session. */
#include "fixture.h"
#include "rig.h"
#include "sessions/enabling.h"

/* The start key that a session of this @mode gives to this process. */
static ULONGLONG start_key_in(struct __test_metadata *_metadata, ULONG mode)
{
	const struct rig_wish wish = {
		.property = EVENT_ENABLE_PROPERTY_PROCESS_START_KEY
	};
	const ULONGLONG *item;
	struct rig rig;
	ULONGLONG key;

	ASSERT_TRUE(rig_start_enabled(&rig, mode, 0));
	ASSERT_OK(rig_enable(&rig, wish));
	ASSERT_OK(rig_write(rig.handle, 1, 0, 0));
	ASSERT_STREQ("1", rig_ids(&rig));
	item = trace_item(rig.events[0],
			  EVENT_HEADER_EXT_TYPE_PROCESS_START_KEY, NULL);
	ASSERT_NE(NULL, item);
	key = *item;
	rig_end(&rig);
	return key;
}

TEST_F(etw, EN_16_a_process_has_one_start_key_in_both_kinds)
{
	ULONGLONG shared = start_key_in(_metadata, 0);

	EXPECT_NE(0, shared);
	EXPECT_EQ(shared, start_key_in(_metadata, IN_PROCESS));
}

TEST_HARNESS_MAIN
