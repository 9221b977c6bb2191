// SPDX-License-Identifier: GPL-2.0
#include "session/session.h"
#include "rundown.h"
#include "source.h"

#define RUNDOWN_FLAGS                                          \
	(ETW_FLAG_PROCESS | ETW_FLAG_THREAD | ETW_FLAG_IMAGE | \
	 ETW_FLAG_FILE_NAME)

void etw_report(struct etw_rundown *rundown, enum etw_type type,
		const void *data, u32 size, const char *text)
{
	const struct etw_entry entry = { type, data, size, text };

	if (!rundown) {
		etw_log_entry(&entry);
		return;
	}
	etw_log_direct(rundown->session, &entry);
	rundown->size += sizeof(struct etl_system_header) + size +
			 (text ? strlen(text) * sizeof(u16) : 0);
}

void etw_rundown_write_out(struct etw_rundown *rundown)
{
	etw_files_write(&rundown->session->files);
	cond_resched();
}

bool etw_rundown_has_backlog(const struct etw_rundown *rundown)
{
	return rundown->session->files.file &&
	       READ_ONCE(rundown->session->pool.nr_sealed);
}

void etw_rundown_lose(struct etw_rundown *rundown)
{
	etw_pool_lose(&rundown->session->pool, 1);
}

u64 etw_run_down(struct etw_session *session, u32 flags, bool end)
{
	struct etw_rundown *rundown;
	u64 size;

	if (!(flags & RUNDOWN_FLAGS))
		return 0;
	rundown = kvzalloc(sizeof(*rundown), GFP_KERNEL);
	if (!rundown) {
		etw_pool_lose(&session->pool, 1);
		return 0;
	}
	rundown->session = session;
	rundown->flags = flags & RUNDOWN_FLAGS;
	rundown->end = end;

	etw_sources_run_down(rundown);
	size = rundown->size;
	kvfree(rundown);
	return size;
}
