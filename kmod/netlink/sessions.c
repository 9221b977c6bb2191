// SPDX-License-Identifier: GPL-2.0
/* Starting, querying and controlling sessions. */
#include <linux/file.h>
#include <linux/pid_namespace.h>

#include "device/device.h"
#include "call.h"

/* A name of 0 units if there is no attribute. */
static int get_name(struct etw_call *call, enum etw_attr type,
		    struct etw_name *name)
{
	const struct nlattr *attr = call->attrs[type];
	u32 i;

	name->len = 0;
	if (!attr)
		return 0;
	if (nla_len(attr) % sizeof(*name->text))
		return etw_call_refuse(call, -EINVAL,
				       "a name must be whole UTF-16 units");
	name->len = nla_memcpy(name->text, attr, sizeof(name->text)) /
		    sizeof(*name->text);
	for (i = 0; i < name->len; i++)
		if (!name->text[i])
			return etw_call_refuse(
				call, -EINVAL,
				"a name must not contain a terminator");
	return 0;
}

static int put_name(struct sk_buff *skb, enum etw_attr type,
		    const struct etw_name *name)
{
	if (!name->len)
		return 0;
	return nla_put(skb, type, name->len * sizeof(*name->text), name->text);
}

static struct etw_settings get_settings(struct nlattr **attrs)
{
	return (struct etw_settings){
		.mode = etw_get_u32(attrs, ETW_A_MODE),
		.clock = etw_get_u32(attrs, ETW_A_CLOCK),
		.buffer_kb = etw_get_u32(attrs, ETW_A_BUFFER_SIZE),
		.min_buffers = etw_get_u32(attrs, ETW_A_MIN_BUFFERS),
		.max_buffers = etw_get_u32(attrs, ETW_A_MAX_BUFFERS),
		.max_file_size = etw_get_u32(attrs, ETW_A_MAX_FILE_SIZE),
		.flush_timer = etw_get_u32(attrs, ETW_A_FLUSH_TIMER),
		.enable_flags = etw_get_u32(attrs, ETW_A_ENABLE_FLAGS),
	};
}

static bool put_settings(struct sk_buff *skb,
			 const struct etw_settings *settings)
{
	return nla_put_u32(skb, ETW_A_MODE, settings->mode) ||
	       nla_put_u32(skb, ETW_A_CLOCK, settings->clock) ||
	       nla_put_u32(skb, ETW_A_BUFFER_SIZE, settings->buffer_kb) ||
	       nla_put_u32(skb, ETW_A_MIN_BUFFERS, settings->min_buffers) ||
	       nla_put_u32(skb, ETW_A_MAX_BUFFERS, settings->max_buffers) ||
	       nla_put_u32(skb, ETW_A_MAX_FILE_SIZE, settings->max_file_size) ||
	       nla_put_u32(skb, ETW_A_FLUSH_TIMER, settings->flush_timer) ||
	       nla_put_u32(skb, ETW_A_ENABLE_FLAGS, settings->enable_flags);
}

static bool put_statistics(struct sk_buff *skb, struct etw_pool *pool)
{
	struct etw_pool_stats stats;

	etw_pool_stats(pool, &stats);
	return nla_put_u32(skb, ETW_A_NR_BUFFERS, stats.nr_buffers) ||
	       nla_put_u32(skb, ETW_A_FREE_BUFFERS, stats.nr_free) ||
	       nla_put_u32(skb, ETW_A_NR_CONSUMERS, stats.nr_consumers) ||
	       etw_put_u64(skb, ETW_A_EVENTS_LOST, stats.events_lost) ||
	       etw_put_u64(skb, ETW_A_BUFFERS_WRITTEN, stats.buffers_written) ||
	       etw_put_u64(skb, ETW_A_LOG_BUFFERS_LOST,
			   stats.log_buffers_lost) ||
	       etw_put_u64(skb, ETW_A_RT_BUFFERS_LOST, stats.rt_buffers_lost) ||
	       etw_put_u64(skb, ETW_A_TIME, etw_filetime(ktime_get_ns()));
}

static bool put_identity(struct sk_buff *skb, const struct etw_session *session,
			 const struct etw_viewer *viewer)
{
	return nla_put_u32(skb, ETW_A_LOGGER_ID, session->id) ||
	       put_name(skb, ETW_A_NAME, &session->name) ||
	       etw_put_guid(skb, &session->guid) ||
	       nla_put_u32(skb, ETW_A_THREAD_ID,
			   pid_nr_ns(session->thread_pid, viewer->pid_ns)) ||
	       nla_put_u32(skb, ETW_A_OWNER_PID,
			   pid_nr_ns(session->owner, viewer->pid_ns)) ||
	       nla_put_u32(skb, ETW_A_OWNER_UID,
			   from_kuid_munged(viewer->user_ns,
					    session->owner_uid)) ||
	       etw_put_u64(skb, ETW_A_START_TIME, session->clock.start_time) ||
	       (session->system_logger && nla_put_flag(skb, ETW_A_SYSTEM)) ||
	       (session->leased && nla_put_flag(skb, ETW_A_LEASED));
}

/* Returns true if @skb is full, which a reply of ETW_PROPERTIES_SIZE never is. */
static bool put_properties(struct sk_buff *skb, struct etw_session *session,
			   const struct etw_viewer *viewer)
{
	bool full;

	mutex_lock(&etw_sessions_lock);
	full = put_settings(skb, &session->settings) ||
	       put_name(skb, ETW_A_FILE_NAME, &session->file_name);
	mutex_unlock(&etw_sessions_lock);
	return full || put_identity(skb, session, viewer) ||
	       put_statistics(skb, &session->pool);
}

struct etw_session *etw_call_session(struct etw_call *call)
{
	struct etw_why *why = &call->request.why;
	int err;

	if (!call->attrs[ETW_A_NAME])
		return etw_session_by_id(
			etw_get_u32(call->attrs, ETW_A_LOGGER_ID), why);
	err = get_name(call, ETW_A_NAME, &call->name);
	return err ? ERR_PTR(err) : etw_session_by_name(&call->name, why);
}

/* The rights for the session as it is, and as the call would make it. */
static u32 rights_needed(struct etw_call *call, struct etw_session *session)
{
	u32 mode = call->request.settings.mode & ETW_MODE_REAL_TIME;
	bool has_file = call->cmd != ETW_CMD_FLUSH && call->request.target;

	if (call->cmd == ETW_CMD_QUERY || call->cmd == ETW_CMD_GET_INFO)
		return ETW_RIGHT_QUERY;
	if (call->cmd == ETW_CMD_CONVERT_TO_REALTIME)
		mode |= ETW_MODE_REAL_TIME;
	mutex_lock(&etw_sessions_lock);
	mode |= session->settings.mode;
	has_file |= session->file_name.len > 0;
	mutex_unlock(&etw_sessions_lock);
	return etw_control_rights(mode, has_file);
}

int etw_call_run(struct etw_call *call, struct etw_session *session,
		 int (*run)(struct etw_call *, struct etw_session *))
{
	int err;

	if (IS_ERR(session))
		return PTR_ERR(session);
	err = etw_check_session_access(call->opener, &session->guid,
				       session->system_logger,
				       rights_needed(call, session),
				       &call->request.why);
	err = err ?: run(call, session);
	etw_session_put(session);
	return err;
}

/* etw_call_session() for the commands in which ETW_A_GUID is the session's. */
static struct etw_session *controlled_session(struct etw_call *call)
{
	struct etw_guid guid = etw_get_guid(call->attrs, ETW_A_GUID);
	struct etw_session *session = etw_call_session(call);

	if (!IS_ERR(session) && !session->kernel_logger &&
	    etw_same_guid(&guid, &etw_system_control_guid)) {
		etw_session_put(session);
		return ERR_PTR(etw_call_refuse(
			call, -EINVAL,
			"SystemTraceControlGuid is only for the NT Kernel Logger"));
	}
	return session;
}

static void request_done(struct etw_request *request,
			 struct etw_session *session, int err)
{
	struct etw_call *call = container_of(request, struct etw_call, request);

	if (!err && call->cmd <= ETW_CMD_CONVERT_TO_REALTIME)
		put_properties(call->reply, session, &call->viewer);
	etw_call_finish(call, err);
}

int etw_call_submit(struct etw_call *call, struct etw_session *session,
		    enum etw_transition transition)
{
	call->request.transition = transition;
	call->request.done = request_done;
	return etw_logger_submit(session, &call->request) ?: ETW_DEFERRED;
}

/* The request's settings, and its target as far as the name goes. */
static int parse_request(struct etw_call *call)
{
	const struct nlattr *name = call->attrs[ETW_A_FILE_NAME];
	struct etw_request *request = &call->request;

	request->settings = get_settings(call->attrs);
	if (!name || !nla_len(name))
		return 0;
	request->target = kzalloc(sizeof(*request->target), GFP_KERNEL_ACCOUNT);
	if (!request->target)
		return etw_no_memory(&request->why);
	return get_name(call, ETW_A_FILE_NAME, &request->target->name);
}

/*
 * Descriptors are looked up in the task that sends. A privileged program may be
 * tricked into writing to another's socket, and must not lend it its files.
 */
static int check_may_pass_files(struct etw_call *call)
{
	const struct cred *sender = current_cred();
	const struct cred *opener = call->opener ? call->opener->f_cred :
						   sender;

	if (uid_eq(opener->fsuid, sender->fsuid) &&
	    gid_eq(opener->fsgid, sender->fsgid) &&
	    opener->user_ns == sender->user_ns &&
	    cap_issubset(sender->cap_effective, opener->cap_effective))
		return 0;
	return etw_call_refuse(
		call, -EACCES,
		"descriptors may be passed only with the user, group and capabilities that opened the socket");
}

static int take_descriptors(struct etw_call *call, struct etw_session *session,
			    u32 need)
{
	struct etw_request *request = &call->request;
	struct nlattr **attrs = call->attrs;
	int err = check_may_pass_files(call);

	if (err)
		return err;
	if (!(need & ETW_NEED_DIRECTORY))
		return etw_target_set_file(request->target,
					   nla_get_u32(attrs[ETW_A_FILE_FD]),
					   need, &request->why);
	return etw_target_set_directory(request->target,
					nla_get_u32(attrs[ETW_A_DIR_FD]),
					nla_data(attrs[ETW_A_LEAF_NAME]),
					session->start_mode & ETW_MODE_NEWFILE,
					&request->why);
}

static int take_lease(struct etw_call *call, struct etw_session *session,
		      struct file **lease)
{
	int err = check_may_pass_files(call);

	if (err)
		return err;
	*lease = etw_device_get(nla_get_u32(call->attrs[ETW_A_LEASE_FD]));
	if (!*lease || !etw_device_lease(*lease, session))
		return etw_call_refuse(
			call, -EINVAL,
			"a lease takes an open /dev/etw that has not been offered for another");
	session->leased = true;
	return 0;
}

static bool has_descriptors(struct nlattr **attrs, u32 need)
{
	if (need & ETW_NEED_DIRECTORY)
		return attrs[ETW_A_DIR_FD] && attrs[ETW_A_LEAF_NAME];
	return attrs[ETW_A_FILE_FD];
}

/* Submit the request, or first ask for the file that it needs. */
static int carry_out(struct etw_call *call, struct etw_session *session)
{
	static const enum etw_transition transitions[] = {
		[ETW_CMD_START] = ETW_START,
		[ETW_CMD_STOP] = ETW_STOP,
		[ETW_CMD_UPDATE] = ETW_UPDATE,
		[ETW_CMD_FLUSH] = ETW_FLUSH,
		[ETW_CMD_INCREMENT_FILE] = ETW_INCREMENT_FILE,
		[ETW_CMD_CONVERT_TO_REALTIME] = ETW_CONVERT_TO_REALTIME,
	};
	enum etw_transition transition = transitions[call->cmd];
	struct file *lease = NULL;
	int need, err = 0;

	call->request.transition = transition;
	need = etw_logger_check(session, &call->request);
	if (need < 0)
		return need;
	if (need && !has_descriptors(call->attrs, need))
		return nla_put_u32(call->reply, ETW_A_NEED, need);

	if (need)
		err = take_descriptors(call, session, need);
	/*
	 * Closing the lease's file stops the session, so the file is held until
	 * the session is in the table, where that can take effect.
	 */
	if (!err && call->attrs[ETW_A_LEASE_FD])
		err = take_lease(call, session, &lease);
	err = err ?: etw_call_submit(call, session, transition);
	if (lease)
		fput(lease);
	return err;
}

static int check_start(struct etw_call *call, const struct etw_name *name,
		       const struct etw_guid *guid, const struct etw_name *file)
{
	const struct etw_settings *settings = &call->request.settings;
	const char *wrong = etw_check_start(settings, name, guid, file);

	if (!name->len)
		wrong = "a session needs a name";
	else if (!wrong && (settings->mode & ETW_MODE_PRIVATE))
		wrong = "private sessions are not kept by the module";
	if (wrong)
		return etw_call_refuse(call, -EINVAL, "%s", wrong);
	wrong = etw_check_destination(settings->mode, file);
	if (wrong)
		return etw_call_refuse(call, -EBADF, "%s", wrong);

	if (etw_is_system_logger(settings->mode, name, guid) &&
	    (call->viewer.user_ns != &init_user_ns ||
	     call->viewer.pid_ns != &init_pid_ns))
		return etw_call_refuse(
			call, -EACCES,
			"a system logger cannot be started inside a container");
	return 0;
}

static struct etw_session *new_session(struct etw_call *call)
{
	static const struct etw_name no_file;
	struct etw_guid guid = etw_get_guid(call->attrs, ETW_A_GUID);
	struct etw_request *request = &call->request;
	struct etw_name *name = &call->name;
	const struct etw_name *file;
	struct etw_session *session;
	int err;

	err = get_name(call, ETW_A_NAME, name) ?: parse_request(call);
	file = request->target ? &request->target->name : &no_file;
	err = err ?: check_start(call, name, &guid, file);
	if (err)
		return ERR_PTR(err);
	session = etw_session_alloc(name, &guid, &request->settings, file);
	return session ?: ERR_PTR(etw_no_memory(&request->why));
}

int etw_nl_start(struct etw_call *call)
{
	return etw_call_run(call, new_session(call), carry_out);
}

int etw_nl_control(struct etw_call *call)
{
	int err = parse_request(call);

	return err ?: etw_call_run(call, controlled_session(call), carry_out);
}

/* Not through the logger thread, so that a stalled session can be looked at. */
static int query(struct etw_call *call, struct etw_session *session)
{
	etw_drain_all();
	put_properties(call->reply, session, &call->viewer);
	return 0;
}

int etw_nl_query(struct etw_call *call)
{
	return etw_call_run(call, controlled_session(call), query);
}

static bool dump_session(struct sk_buff *skb, struct netlink_callback *cb,
			 struct etw_session *session)
{
	const struct etw_viewer viewer = { current_user_ns(),
					   task_active_pid_ns(current) };
	void *header;

	if (!etw_allowed(etw_opener(cb->skb), &session->guid, ETW_RIGHT_QUERY))
		return true;
	header = etw_dump_put(skb, cb);
	return etw_dump_end(skb, header,
			    !header || put_properties(skb, session, &viewer));
}

int etw_nl_dump_sessions(struct sk_buff *skb, struct netlink_callback *cb)
{
	long *last_id = &cb->args[0];
	struct etw_session *session;
	bool room = true;

	if (!*last_id)
		etw_drain_all();
	while (room && (session = etw_session_after(*last_id))) {
		room = dump_session(skb, cb, session);
		if (room)
			*last_id = session->id;
		etw_session_put(session);
	}
	return skb->len;
}
