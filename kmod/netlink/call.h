/* SPDX-License-Identifier: GPL-2.0 */
/* What the family's handlers share. */
#ifndef ETW_NETLINK_CALL_H
#define ETW_NETLINK_CALL_H

#include <net/genetlink.h>
#include <net/sock.h>

#include "base/access.h"
#include "common/route.h"
#include "session/logger.h"

/* What a handler returns once the call belongs to a logger thread. */
#define ETW_DEFERRED 1

/* Room for the attributes of the replies. */
#define ETW_SMALL_REPLY 64
#define ETW_PROPERTIES_SIZE (2 * sizeof(struct etw_name) + 512)
#define ETW_ACL_SIZE (ETW_MAX_ACES * 32)
#define ETW_INFO_SIZE                      \
	(128 + ETW_MAX_STACK_EVENTS * 32 + \
	 ETW_MAX_DISALLOW * sizeof(struct etw_guid))

/* The namespaces in which a caller knows users and processes. */
struct etw_viewer {
	struct user_namespace *user_ns;
	struct pid_namespace *pid_ns;
};

/*
 * One request and its answer, which may be sent after the handler has returned.
 * The memory for that answer is set aside first, so that it cannot go missing.
 */
struct etw_call {
	struct etw_request request; /* its sentence serves every handler */

	/* Only until the handler returns. */
	const struct nlmsghdr *message;
	struct nlattr **attrs;
	const struct file *opener;
	struct etw_name name; /* these two are too large for the stack */
	struct etw_enable_args enable;

	struct sock *sock;
	struct net *net;
	struct etw_viewer viewer;
	struct nlmsghdr header;
	u32 portid;
	u8 cmd;
	struct sk_buff *reply; /* begun; sent on success if it has attributes */
	void *reply_header;
	struct sk_buff *ack;
};

extern struct genl_family etw_family;

struct etw_call *etw_call_begin(struct sk_buff *skb, struct genl_info *info,
				size_t reply_size);
/* Send the answer, and free the call. */
void etw_call_finish(struct etw_call *call, int err);

#define etw_call_refuse(call, ...) etw_refuse(&(call)->request.why, __VA_ARGS__)

/* The socket that a request came from. */
static inline const struct file *etw_opener(struct sk_buff *skb)
{
	struct socket *socket = NETLINK_CB(skb).sk->sk_socket;

	return socket ? socket->file : NULL;
}

static inline u32 etw_get_u32(struct nlattr **attrs, enum etw_attr type)
{
	return attrs[type] ? nla_get_u32(attrs[type]) : 0;
}

static inline u64 etw_get_u64(struct nlattr **attrs, enum etw_attr type)
{
	return attrs[type] ? nla_get_u64(attrs[type]) : 0;
}

static inline u8 etw_get_u8(struct nlattr **attrs, enum etw_attr type)
{
	return attrs[type] ? nla_get_u8(attrs[type]) : 0;
}

static inline struct etw_guid etw_get_guid(struct nlattr **attrs,
					   enum etw_attr type)
{
	struct etw_guid guid = {};

	if (attrs[type])
		nla_memcpy(&guid, attrs[type], sizeof(guid));
	return guid;
}

static inline int etw_put_u64(struct sk_buff *skb, enum etw_attr type,
			      u64 value)
{
	return nla_put_u64_64bit(skb, type, value, ETW_A_PAD);
}

static inline int etw_put_guid(struct sk_buff *skb, const struct etw_guid *guid)
{
	return nla_put(skb, ETW_A_GUID, sizeof(*guid), guid);
}

/* Index a nest, which the policy has validated, by attribute type. */
void etw_index_nest(struct nlattr *attrs[ETW_A_MAX + 1],
		    const struct nlattr *nest);

/* Begin one message of a dump. Returns its header, or NULL if @skb is full. */
void *etw_dump_put(struct sk_buff *skb, struct netlink_callback *cb);
/* End that message; or, if @skb was @full, take it back and return false. */
bool etw_dump_end(struct sk_buff *skb, void *header, bool full);

/* sessions.c */
/* A reference to the session that the call names, or an error. */
struct etw_session *etw_call_session(struct etw_call *call);
/*
 * Call @run if the caller has the rights that its command takes on @session, and
 * then drop that reference. If @session is an error, just return it.
 */
int etw_call_run(struct etw_call *call, struct etw_session *session,
		 int (*run)(struct etw_call *, struct etw_session *));
/* Hand call->request to the session's logger thread. */
int etw_call_submit(struct etw_call *call, struct etw_session *session,
		    enum etw_transition transition);
int etw_nl_start(struct etw_call *call);
int etw_nl_query(struct etw_call *call);
int etw_nl_control(struct etw_call *call);
int etw_nl_dump_sessions(struct sk_buff *skb, struct netlink_callback *cb);

/* enables.c */
int etw_nl_enable(struct etw_call *call);

/* lists.c */
int etw_nl_dump_providers(struct sk_buff *skb, struct netlink_callback *cb);
int etw_nl_dump_instances(struct sk_buff *skb, struct netlink_callback *cb);

/* info.c */
int etw_nl_get_info(struct etw_call *call);
int etw_nl_set_info(struct etw_call *call);

/* acls.c */
int etw_nl_get_access(struct etw_call *call);
int etw_nl_change_access(struct etw_call *call);

#endif /* ETW_NETLINK_CALL_H */
