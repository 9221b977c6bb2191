// SPDX-License-Identifier: GPL-2.0
/* The system loggers: who wants which events, and so which probes there are. */
#include <linux/slab.h>

#include "common/logfile.h"
#include "rundown.h"
#include "source.h"
#include "system.h"

/* Of the profile, in 100 ns. */
#define DEFAULT_INTERVAL 10000
#define MIN_INTERVAL 1221
#define MAX_INTERVAL 10000000

/* Its logger thread writes it under system_lock. */
struct etw_system {
	unsigned int index; /* in etw_system_loggers, and in an audience */
	u32 flags;
	DECLARE_BITMAP(stacks, ETW_NR_TYPES);
	bool has_rings;

	/* The logger thread's own. */
	bool describing;
	u64 rundown_size; /* of the latest whole one, and what was added since */
};

/* Covers what is published and attached. Only a logger thread takes it. */
static DEFINE_MUTEX(system_lock);
static u32 interval = DEFAULT_INTERVAL;

u32 etw_profile_interval(void)
{
	return READ_ONCE(interval);
}

/* Each timer takes it up when it next expires. */
void etw_set_profile_interval(u32 wanted)
{
	WRITE_ONCE(interval, clamp_t(u32, wanted, MIN_INTERVAL, MAX_INTERVAL));
}

static struct etw_system *add_logger(struct etw_session *session)
{
	struct etw_system *system;
	unsigned int index = 0;

	while (index < ETW_MAX_SYSTEM_LOGGERS && etw_system_loggers[index])
		index++;
	if (WARN_ON_ONCE(index == ETW_MAX_SYSTEM_LOGGERS))
		return NULL;
	system = kzalloc(sizeof(*system), GFP_KERNEL);
	if (system) {
		system->index = index;
		session->system = system;
		/* disk.c reads this entry without first acquiring an audience. */
		smp_store_release(&etw_system_loggers[index], session);
	}
	return system;
}

static u32 flags_in_use(void)
{
	unsigned int i;
	u32 flags = 0;

	for (i = 0; i < ETW_MAX_SYSTEM_LOGGERS; i++)
		if (etw_system_loggers[i])
			flags |= etw_system_loggers[i]->system->flags;
	return flags;
}

static void publish(const struct etw_session *session)
{
	const struct etw_system *system = session->system;
	const u8 bit = BIT(system->index);
	union etw_audience audience;
	enum etw_type type;
	u8 *loggers = session->pool.single ? &audience.single :
					     &audience.per_cpu;

	for (type = 0; type < ETW_NR_TYPES; type++) {
		audience = etw_audiences[type];
		*loggers &= ~bit;
		audience.stacks &= ~bit;
		if (system->flags & etw_types[type].flag) {
			*loggers |= bit;
			if (test_bit(type, system->stacks))
				audience.stacks |= bit;
		}
		/* A probe that sees the bit must see the logger's entry. */
		smp_store_release(&etw_audiences[type].any, audience.any);
	}
}

static int hold_rings(struct etw_session *session, struct etw_why *why)
{
	if (session->system->has_rings)
		return 0;
	session->system->has_rings = true;
	if (!etw_krings_get(session->pool.single))
		return 0;
	return etw_refuse(
		why, -ENOMEM,
		"cannot allocate the rings for kernel events; see the module's parameter kernel_ring_kb");
}

/* Give up what the flags in force have no need of. */
static void tidy(struct etw_session *session)
{
	struct etw_system *system = session->system;

	etw_sources_detach(flags_in_use());
	if (system->has_rings && !system->flags) {
		system->has_rings = false;
		etw_krings_put(session->pool.single);
	}
}

static void set_stacks(struct etw_system *system,
		       const struct etw_system_config *config)
{
	enum etw_type type;
	u32 i;

	bitmap_zero(system->stacks, ETW_NR_TYPES);
	for (i = 0; i < config->nr_stack_events; i++) {
		type = etw_type_find(&config->stack_events[i].guid,
				     config->stack_events[i].opcode);
		if (type < ETW_NR_TYPES)
			__set_bit(type, system->stacks);
	}
}

static u32 flags_with_events(u32 flags)
{
	enum etw_type type;
	u32 known = 0;

	for (type = 0; type < ETW_NR_TYPES; type++)
		known |= etw_types[type].flag;
	return flags & known;
}

static int reconfigure(struct etw_session *session,
		       const struct etw_system_config *config,
		       struct etw_why *why)
{
	u32 flags = flags_with_events(config->group_mask[0]);
	struct etw_system *system = session->system ?: add_logger(session);
	int err;

	if (!system)
		return etw_no_memory(why);
	err = flags ? hold_rings(session, why) : 0;
	err = err ?: etw_sources_attach(flags, why);
	if (!err) {
		etw_sources_settle();
		system->flags = flags;
		set_stacks(system, config);
		publish(session);
	}
	tidy(session);
	return err;
}

/* Writing the rundown may begin a new file, which would ask for another. */
static void run_down(struct etw_session *session, u32 flags, bool end)
{
	struct etw_system *system = session->system;

	if (system->describing)
		return;
	if (flags == system->flags)
		system->rundown_size = 0;
	system->describing = true;
	system->rundown_size += etw_run_down(session, flags, end);
	system->describing = false;
}

/* Probes come first: what starts during a rundown is logged twice, not never. */
int etw_system_configure(struct etw_session *session,
			 const struct etw_system_config *config,
			 struct etw_why *why)
{
	u32 before = session->system ? session->system->flags : 0;
	int err;

	mutex_lock(&system_lock);
	err = reconfigure(session, config, why);
	mutex_unlock(&system_lock);
	if (!err)
		run_down(session, session->system->flags & ~before, false);
	return err;
}

void etw_system_describe(struct etw_session *session)
{
	if (session->system)
		run_down(session, session->system->flags, false);
}

/* A rundown that fills most of a file would itself lead to the next, without end. */
void etw_system_rolled_over(struct etw_session *session)
{
	u64 room =
		(session->files.file->capacity - 1) * session->pool.buffer_size;

	if (session->system && session->system->rundown_size <= room / 2)
		etw_system_describe(session);
}

void etw_system_unconfigure(struct etw_session *session)
{
	struct etw_system *system = session->system;
	u32 flags;

	if (!system)
		return;
	mutex_lock(&system_lock);
	etw_sources_settle();
	flags = system->flags;
	system->flags = 0;
	publish(session);
	mutex_unlock(&system_lock);

	etw_krings_sync();
	run_down(session, flags, true);

	mutex_lock(&system_lock);
	tidy(session);
	WRITE_ONCE(etw_system_loggers[system->index], NULL);
	mutex_unlock(&system_lock);
	session->system = NULL;
	kfree(system);
}

int etw_system_init(void)
{
	etw_log_init();
	etw_sources_init();
	return etw_text_init();
}

void etw_system_exit(void)
{
	etw_text_exit();
}
