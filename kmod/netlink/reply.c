// SPDX-License-Identifier: GPL-2.0
/*
 * We send acknowledgments ourselves. The core's must be ready when the handler
 * returns, and its sentences are constant or, from Linux 6.2, short.
 */
#include <linux/pid_namespace.h>
#include <linux/user_namespace.h>

#include "call.h"

#define ACK_SIZE \
	(sizeof(struct nlmsgerr) + nla_total_size(sizeof(struct etw_why)))

struct etw_call *etw_call_begin(struct sk_buff *skb, struct genl_info *info,
				size_t reply_size)
{
	struct etw_call *call = kzalloc(sizeof(*call), GFP_KERNEL_ACCOUNT);

	if (!call)
		return NULL;
	call->cmd = info->genlhdr->cmd;
	call->ack = nlmsg_new(ACK_SIZE, GFP_KERNEL);
	call->reply = genlmsg_new(reply_size, GFP_KERNEL);
	if (!call->ack || !call->reply) {
		nlmsg_free(call->ack);
		nlmsg_free(call->reply);
		kfree(call);
		return NULL;
	}
	call->reply_header =
		genlmsg_put_reply(call->reply, info, &etw_family, 0, call->cmd);

	call->message = info->nlhdr;
	call->attrs = info->attrs;
	call->opener = etw_opener(skb);
	call->header = *info->nlhdr;
	call->portid = info->snd_portid;
	call->sock = NETLINK_CB(skb).sk;
	sock_hold(call->sock);
	call->net = get_net(genl_info_net(info));
	call->viewer.user_ns = get_user_ns(current_user_ns());
	call->viewer.pid_ns = get_pid_ns(task_active_pid_ns(current));
	return call;
}

/* Once the socket is closed, its port may be another's. */
static void send(struct etw_call *call, struct sk_buff *skb, bool wanted)
{
	if (wanted && !sock_flag(call->sock, SOCK_DEAD))
		genlmsg_unicast(call->net, skb, call->portid);
	else
		nlmsg_free(skb);
}

static void write_ack(struct etw_call *call, int err)
{
	struct nlmsghdr *header;
	struct nlmsgerr *body;

	header = nlmsg_put(call->ack, call->portid, call->header.nlmsg_seq,
			   NLMSG_ERROR, sizeof(*body), NLM_F_CAPPED);
	body = nlmsg_data(header);
	body->error = err;
	body->msg = call->header;
	if (err && !nla_put_string(call->ack, NLMSGERR_ATTR_MSG,
				   call->request.why.text))
		header->nlmsg_flags |= NLM_F_ACK_TLVS;
	nlmsg_end(call->ack, header);
}

void etw_call_finish(struct etw_call *call, int err)
{
	bool has_reply = skb_tail_pointer(call->reply) != call->reply_header;

	/* First, so that the caller finds its files released. */
	etw_target_free(call->request.target);
	kfree(call->request.config);

	genlmsg_end(call->reply, call->reply_header);
	write_ack(call, err);
	send(call, call->reply, !err && has_reply);
	send(call, call->ack, err || (call->header.nlmsg_flags & NLM_F_ACK));

	put_pid_ns(call->viewer.pid_ns);
	put_user_ns(call->viewer.user_ns);
	sock_put(call->sock);
	put_net(call->net);
	kfree(call);
}

void *etw_dump_put(struct sk_buff *skb, struct netlink_callback *cb)
{
	const struct genlmsghdr *request = nlmsg_data(cb->nlh);

	return genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
			   &etw_family, NLM_F_MULTI, request->cmd);
}

bool etw_dump_end(struct sk_buff *skb, void *header, bool full)
{
	if (full)
		genlmsg_cancel(skb, header);
	else
		genlmsg_end(skb, header);
	return !full;
}
