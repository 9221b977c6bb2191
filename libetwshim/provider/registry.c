// SPDX-License-Identifier: MIT
#include "registry.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/guid.h"
#include "callback.h"
#include "client.h"
#include "process.h"

#define LOCAL_WORD (ETW_ENABLED_LOCAL | ETW_ENABLED_ALL_LEVELS)

#define for_each_registration(reg)                   \
	for ((reg) = next_registration(NULL); (reg); \
	     (reg) = next_registration(reg))

struct etw_private_ops etw_private;
struct etw_registration etw_registrations[ETW_MAX_REGISTRATIONS];
REGHANDLE etw_write_handles[ETW_MAX_REGISTRATIONS] = { 1 };
__u8 etw_event_flags[ETW_MAX_REGISTRATIONS];

/* The enable words while the module's cannot be used. */
static __u32 own_words[ETW_MAX_REGISTRATIONS];
const __u32 *etw_words = own_words;
const ULONG *EtwEnableWords = own_words;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static unsigned int slots_used; /* no slot from here on was ever taken */
static __u64 last_serial;

void etw_registry_lock(void)
{
	etw_process_check();
	pthread_mutex_lock(&lock);
}

void etw_registry_unlock(void)
{
	pthread_mutex_unlock(&lock);
}

void etw_registry_reset_lock(void)
{
	lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
}

bool etw_registry_sleep(const struct timespec *deadline)
{
	int state, err;

	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
	if (deadline)
		err = pthread_cond_clockwait(&changed, &lock, CLOCK_MONOTONIC,
					     deadline);
	else
		err = pthread_cond_wait(&changed, &lock);
	pthread_setcancelstate(state, NULL);
	return err != ETIMEDOUT;
}

void etw_registry_wake(void)
{
	pthread_cond_broadcast(&changed);
}

static struct etw_registration *
next_registration(const struct etw_registration *previous)
{
	unsigned int slot = previous ? previous->provider.slot + 1 : 0;

	for (; slot < slots_used; slot++)
		if (etw_registrations[slot].handle)
			return &etw_registrations[slot];
	return NULL;
}

const struct etw_provider_info *
etw_local_next(const struct etw_guid *guid,
	       const struct etw_provider_info *previous)
{
	const struct etw_registration *reg =
		previous ? &etw_registrations[previous->slot] : NULL;

	while ((reg = next_registration(reg)))
		if (!guid || !memcmp(guid, &reg->provider.guid, sizeof(*guid)))
			return &reg->provider;
	return NULL;
}

struct etw_registration *etw_registry_find(__u64 handle)
{
	struct etw_registration *reg = &etw_registrations[etw_slot(handle)];

	return handle && reg->handle == handle ? reg : NULL;
}

static void use_words(const __u32 *words)
{
	etw_publish(etw_words, words);
	etw_publish(EtwEnableWords, words);
}

/*
 * The module's words no longer tell the whole truth. From now on every check
 * takes the path that looks at both sides itself.
 */
static void distrust_words(void)
{
	for (unsigned int slot = 0; slot < ETW_MAX_REGISTRATIONS; slot++)
		etw_publish(own_words[slot], LOCAL_WORD);
	use_words(own_words);
}

static int set_info(const struct etw_registration *reg, __u16 type, __u64 data,
		    __u32 size)
{
	struct etw_set_info info = { .data = data,
				     .size = size,
				     .slot = reg->provider.slot,
				     .type = type };

	return etw_client_call(ETW_IOC_SET_INFO, &info);
}

void etw_registry_set_local(struct etw_registration *reg, bool enabled)
{
	if (reg->local == enabled)
		return;
	etw_publish(reg->local, enabled);
	if (!etw_client_is_connected())
		etw_publish(own_words[reg->provider.slot],
			    enabled ? LOCAL_WORD : 0);
	else if (set_info(reg, ETW_INFO_LOCAL, enabled, 0) && enabled)
		distrust_words();
}

ULONG etw_registry_set_traits(struct etw_registration *reg, const void *traits,
			      __u32 size)
{
	struct etw_provider_info *provider = &reg->provider;
	const struct etw_guid *group;
	int err;

	if (!etw_parse_traits(traits, size, &group))
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"the traits are malformed, or longer than %u bytes",
			ETW_MAX_TRAITS);
	if (provider->traits_size)
		return etw_fail(ERROR_ALREADY_EXISTS,
				"the provider's traits are already set");
	if (!provider->traits)
		provider->traits = malloc(ETW_MAX_TRAITS);
	if (!provider->traits)
		return etw_fail(ERROR_NOT_ENOUGH_MEMORY, "out of memory");
	err = reg->joined ?
		      set_info(reg, ETW_INFO_TRAITS, (uintptr_t)traits, size) :
		      0;
	if (err)
		return etw_fail_errno(etw_error_from_errno(err), err,
				      "cannot set the provider's traits");
	memcpy((void *)provider->traits, traits, size);
	etw_publish(provider->traits_size, size);
	etw_publish(etw_event_flags[reg->provider.slot], ETW_EVENT_TYPED);
	return ERROR_SUCCESS;
}

/* Tell the module of a registration, and learn what its sessions want. */
static int join(struct etw_registration *reg)
{
	static char filter[ETW_MAX_NOTICE_FILTER];
	const struct etw_provider_info *provider = &reg->provider;
	struct etw_register request = {
		.tag = reg->handle,
		.filter = (uintptr_t)filter,
		.guid = provider->guid,
		.slot = provider->slot,
		.flags = (provider->classic ? ETW_REGISTER_CLASSIC : 0) |
			 (etw_has_callback(reg) ? ETW_REGISTER_CALLBACK : 0),
	};
	int err = etw_client_call(ETW_IOC_REGISTER, &request);

	if (err)
		return err;
	reg->joined = true;
	etw_callbacks_joined(reg, &request.notice, filter);
	if (provider->traits_size)
		set_info(reg, ETW_INFO_TRAITS, (uintptr_t)provider->traits,
			 provider->traits_size);
	return 0;
}

/* Connect if the module is there, and bring the registrations along. */
static int connect_all(void)
{
	struct etw_registration *reg;
	bool complete = true;
	int err;

	if (etw_client_is_connected())
		return 0;
	err = etw_client_connect();
	if (err)
		return err;
	for_each_registration(reg) {
		join(reg);
		if (reg->local && set_info(reg, ETW_INFO_LOCAL, 1, 0))
			complete = false;
	}
	if (complete)
		use_words(etw_table->enabled);
	else
		distrust_words();
	return 0;
}

static struct etw_registration *take_slot(const GUID *guid,
					  const struct etw_callback *callback)
{
	struct etw_registration *reg = etw_registrations;
	unsigned int slot = 0;

	for (; reg->handle; reg++)
		if (++slot == ETW_MAX_REGISTRATIONS)
			return NULL;
	if (slot == slots_used)
		slots_used++;
	reg->provider.guid = etw_guid_from_win32(guid);
	reg->provider.slot = slot;
	reg->provider.classic = callback->classic;
	etw_publish(reg->provider.traits_size, 0);
	etw_publish(etw_event_flags[reg->provider.slot], 0);
	reg->joined = false;
	reg->starting = true;
	reg->callback = *callback;
	reg->handle = ++last_serial << 16 | slot;
	return reg;
}

static ULONG refusal(int err)
{
	if (err == EMFILE)
		return etw_fail(
			ERROR_OUTOFMEMORY,
			"this user has reached the limit of %u provider registrations, or of %u open files of %s; or the process has no free descriptor",
			ETW_USER_REGISTRATIONS, ETW_USER_FILES, ETW_DEVICE);
	if (err == EACCES)
		return etw_fail(ERROR_ACCESS_DENIED,
				"this user may not register that provider");
	return etw_fail_errno(etw_error_from_errno(err), err,
			      "cannot register the provider");
}

static ULONG add(const GUID *guid, const struct etw_callback *callback,
		 __u64 *handle)
{
	struct etw_registration *reg;
	int err;

	/* The module is there, so going on without it would lose events. */
	err = connect_all();
	if (err == EMFILE || err == ENOMEM || err == EFAULT)
		return refusal(err);
	reg = take_slot(guid, callback);
	if (!reg)
		return etw_fail(ERROR_OUTOFMEMORY,
				"a process holds at most %u registrations",
				ETW_MAX_REGISTRATIONS);
	err = etw_callbacks_start();
	if (err && etw_has_callback(reg)) {
		reg->handle = 0;
		return etw_fail_errno(ERROR_NOT_ENOUGH_MEMORY, err,
				      "cannot start the thread for callbacks");
	}
	err = etw_client_is_connected() ? join(reg) : 0;
	/* If the device is out of reach, private sessions can still have it. */
	if (err && err != ENODEV) {
		reg->handle = 0;
		return refusal(err);
	}
	etw_private.attach(&reg->provider);
	if (!reg->provider.classic)
		etw_publish(etw_write_handles[reg->provider.slot], reg->handle);
	*handle = reg->handle;
	return ERROR_SUCCESS;
}

ULONG etw_register(const GUID *guid, const struct etw_callback *callback,
		   __u64 *handle, ULONG *answer)
{
	struct etw_running first;
	__u64 made = 0;
	ULONG error;

	etw_registry_lock();
	error = add(guid, callback, &made);
	*handle = made;
	if (!error)
		etw_callbacks_hold(&first, made);
	etw_registry_unlock();
	if (error)
		return error;
	etw_private.registered();
	etw_registry_lock();
	etw_callbacks_run_first(&first, answer);
	etw_registry_unlock();
	return ERROR_SUCCESS;
}

static void remove_registration(struct etw_registration *reg)
{
	struct etw_unregister request = { .slot = reg->provider.slot };

	etw_publish(etw_write_handles[request.slot], request.slot ^ 1);
	etw_registry_set_local(reg, false);
	etw_private.detach(&reg->provider);
	if (reg->joined)
		etw_client_call(ETW_IOC_UNREGISTER, &request);
	etw_callbacks_forget(reg);
	reg->handle = 0;
}

bool etw_unregister(__u64 handle, bool classic)
{
	struct etw_registration *reg;
	bool found;

	etw_registry_lock();
	reg = etw_registry_find(handle);
	found = reg && reg->provider.classic == classic;
	if (found) {
		remove_registration(reg);
		etw_callbacks_wait(handle);
	}
	etw_registry_unlock();
	return found;
}

void etw_registry_renew(bool by_fork)
{
	struct etw_registration *reg;

	changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
	for (unsigned int slot = 0; slot < ETW_MAX_REGISTRATIONS; slot++)
		if (own_words[slot])
			etw_publish(own_words[slot], 0);
	use_words(own_words);
	etw_client_drop_inherited();
	etw_callbacks_forked(by_fork);
	for_each_registration(reg) {
		etw_publish(reg->local, false);
		reg->joined = false;
		etw_callbacks_inherit(reg, by_fork);
	}
	etw_private.forked();
	if (next_registration(NULL))
		connect_all();
	if (!by_fork)
		return;
	for_each_registration(reg) {
		if (!reg->joined)
			etw_callbacks_joined(reg, &(struct etw_notice){}, NULL);
		etw_private.attach(&reg->provider);
	}
}
