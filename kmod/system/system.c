// SPDX-License-Identifier: GPL-2.0
#include "system.h"

int etw_system_configure(struct etw_session *session,
			 const struct etw_system_config *config,
			 struct etw_why *why)
{
	if (config->group_mask[0])
		return etw_refuse(why, -EOPNOTSUPP,
				  "kernel events are not supported");
	return 0;
}

void etw_system_describe(struct etw_session *session)
{
}

void etw_system_stop(struct etw_session *session)
{
}

bool etw_system_provider_flags(const struct etw_guid *guid, u64 keywords,
			       u32 *all, u32 *wanted)
{
	return false;
}

u32 etw_profile_interval(void)
{
	return 0;
}

int etw_set_profile_interval(u32 interval, struct etw_why *why)
{
	return etw_refuse(why, -EOPNOTSUPP, "profiling is not supported");
}

unsigned int etw_user_stack(u64 *frames, unsigned int max)
{
	return 0;
}

int etw_system_init(void)
{
	return 0;
}

void etw_system_exit(void)
{
}
