// SPDX-License-Identifier: MIT
#include "table.h"

#include <unistd.h>

#include "relay.h"
#include "base/error.h"
#include "provider/local.h"

static struct etw_private_session *table[ETW_MAX_PRIVATE];
static pid_t owner;

struct etw_private_session *etw_table_peek(__u32 index)
{
	return __atomic_load_n(&table[index], __ATOMIC_SEQ_CST);
}

static struct etw_private_session *find(TRACEHANDLE handle,
					const struct etw_name *name)
{
	for (__u32 i = 0; i < ETW_MAX_PRIVATE; i++)
		if (table[i] &&
		    (handle ? table[i]->handle == handle :
			      etw_name_equal(&table[i]->name, name)))
			return table[i];
	return NULL;
}

static ULONG check_unique(const struct etw_name *name,
			  const struct etw_guid *guid)
{
	if (find(0, name))
		return etw_fail(ERROR_ALREADY_EXISTS,
				"a private session of this name is running");
	for (__u32 i = 0; i < ETW_MAX_PRIVATE; i++)
		if (table[i] && etw_same_guid(&table[i]->guid, guid))
			return etw_fail(
				ERROR_ALREADY_EXISTS,
				"a private session with this GUID is running");
	return ERROR_SUCCESS;
}

ULONG etw_table_check_unique(const struct etw_name *name,
			     const struct etw_guid *guid)
{
	ULONG error;

	etw_registry_lock();
	error = check_unique(name, guid);
	etw_registry_unlock();
	return error;
}

static bool is_in_proc(const struct etw_private_session *session)
{
	return session->settings.mode & ETW_MODE_PRIVATE_IN_PROC;
}

static ULONG choose_index(struct etw_private_session *session)
{
	__u32 in_proc = is_in_proc(session);

	session->index = ETW_MAX_PRIVATE;
	for (__u32 i = ETW_MAX_PRIVATE; i--;) {
		if (table[i])
			in_proc += is_in_proc(table[i]);
		else
			session->index = i;
	}
	if (in_proc > ETW_MAX_IN_PROC)
		return etw_fail(
			ERROR_NO_SYSTEM_RESOURCES,
			"the process already has %d in-process private sessions",
			ETW_MAX_IN_PROC);
	if (session->index == ETW_MAX_PRIVATE)
		return etw_fail(ERROR_NO_SYSTEM_RESOURCES,
				"the process already has %d private sessions",
				ETW_MAX_PRIVATE);
	return ERROR_SUCCESS;
}

/* Numbers go round, so that a stale handle stays stale for long. */
static TRACEHANDLE choose_handle(void)
{
	static __u32 number;

	do
		number = number % (ETW_HANDLE_RELAYED - 1) + 1;
	while (find(ETW_PRIVATE_HANDLE_BASE | number, NULL));
	return ETW_PRIVATE_HANDLE_BASE | number;
}

ULONG etw_table_add(struct etw_private_session *session)
{
	ULONG error;

	etw_registry_lock();
	error = check_unique(&session->name, &session->guid);
	if (!error)
		error = choose_index(session);
	if (!error) {
		session->handle = session->handle ?: choose_handle();
		session->references = 1;
		__atomic_store_n(&owner, getpid(), __ATOMIC_RELAXED);
		__atomic_store_n(&table[session->index], session,
				 __ATOMIC_SEQ_CST);
	}
	etw_registry_unlock();
	return error;
}

static struct etw_private_session *get(struct etw_private_session *session)
{
	if (!session || session->state == ETW_SESSION_STARTING)
		return NULL;
	session->references++;
	return session;
}

struct etw_private_session *etw_table_get(TRACEHANDLE handle,
					  const struct etw_name *name)
{
	struct etw_private_session *session;

	etw_registry_lock();
	session = get(find(handle, name));
	etw_registry_unlock();
	return session;
}

struct etw_private_session *etw_table_get_at(__u32 index)
{
	struct etw_private_session *session;

	etw_registry_lock();
	session = get(table[index]);
	etw_registry_unlock();
	return session;
}

void etw_table_put(struct etw_private_session *session)
{
	etw_registry_lock();
	if (!--session->references)
		etw_grace_retire(&session->retired, etw_session_free);
	etw_registry_unlock();
}

void etw_table_remove(struct etw_private_session *session)
{
	etw_registry_lock();
	__atomic_store_n(&table[session->index], NULL, __ATOMIC_SEQ_CST);
	etw_registry_unlock();
	etw_table_put(session);
}

bool etw_table_is_used(void)
{
	return __atomic_load_n(&owner, __ATOMIC_RELAXED) == getpid();
}

void etw_table_forked(void)
{
	for (__u32 i = 0; i < ETW_MAX_PRIVATE; i++) {
		if (!table[i])
			continue;
		etw_private_files_visit(&table[i]->log,
					etw_private_file_disown);
		etw_grace_abandon(&table[i]->retired);
		table[i] = NULL;
	}
	owner = 0;
}

ULONG etw_table_not_found(void)
{
	return etw_fail(ERROR_WMI_INSTANCE_NOT_FOUND,
			"no such private session is running");
}
