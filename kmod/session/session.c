// SPDX-License-Identifier: GPL-2.0
#include <linux/cred.h>
#include <linux/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uuid.h>

#include "buffer/output.h"
#include "files.h"

const struct etw_session_hooks *etw_session_hooks __ro_after_init;

unsigned long etw_ram_kb(void)
{
	return totalram_pages() * (PAGE_SIZE / 1024);
}

static void release_session(struct kref *ref)
{
	struct etw_session *session = container_of(ref, typeof(*session), ref);

	etw_pool_destroy(&session->pool);
	put_pid(session->owner);
	put_pid(session->thread_pid);
	kfree(session->system_config);
	kfree_rcu(session, rcu);
}

void etw_session_put(struct etw_session *session)
{
	kref_put(&session->ref, release_session);
}

static void set_identity(struct etw_session *session,
			 const struct etw_name *name,
			 const struct etw_guid *guid, u32 mode)
{
	session->name = *name;
	session->guid = *guid;
	session->start_mode = mode;
	session->kernel_logger = etw_name_is_kernel_logger(name);
	session->system_logger = etw_is_system_logger(mode, name, guid);
	if (session->kernel_logger)
		session->guid = etw_system_control_guid;
	else if (!memchr_inv(guid, 0, sizeof(*guid)))
		generate_random_guid(session->guid.b);

	session->owner_uid = current_euid();
	session->owner = get_pid(task_tgid(current));
}

static void init_files(struct etw_session *session)
{
	session->files.ops = &etw_shared_files_ops;
	session->files.snapshot_bytes =
		etw_pool_snapshot_bytes(&session->settings);
	session->files.session = (struct etl_session_info){
		.settings = &session->settings,
		.name = &session->name,
		.origin = { task_pid_nr(current), task_tgid_nr(current) },
		.nr_cpus = nr_cpu_ids,
		.cpu_mhz = DIV_ROUND_CLOSEST(session->clock.cpu_khz, 1000),
		.boot_time = session->clock.boot_time,
		.start_time = session->clock.start_time,
		.start_stamp = session->clock.start_stamp,
	};
}

struct etw_session *etw_session_alloc(const struct etw_name *name,
				      const struct etw_guid *guid,
				      const struct etw_settings *given,
				      const struct etw_name *file_name)
{
	struct etw_settings *settings;
	struct etw_session *session;

	session = kzalloc(sizeof(*session), GFP_KERNEL);
	if (!session)
		return NULL;
	kref_init(&session->ref);
	INIT_LIST_HEAD(&session->enables);
	INIT_LIST_HEAD(&session->requests);
	set_identity(session, name, guid, given->mode);
	session->file_name = *file_name;

	settings = &session->settings;
	*settings = *given;
	/* Starting turns them on. */
	settings->enable_flags = 0;
	etw_adjust_settings(settings, name, file_name, num_possible_cpus(),
			    etw_ram_kb());
	etw_clock_start(&session->clock, settings->clock);
	settings->clock = session->clock.type;
	init_files(session);

	if (etw_pool_init(&session->pool, settings->buffer_kb * 1024,
			  settings->mode & ETW_MODE_SINGLE_STREAM)) {
		etw_session_put(session);
		return NULL;
	}
	return session;
}
