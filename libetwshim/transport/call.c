// SPDX-License-Identifier: MIT
/*
 * libnl builds, sends and parses the messages. Receiving is done here, because
 * libnl's loop folds errno values together and drops the extended ack.
 */
#include "call.h"

#include <errno.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/error.h"
#include "device.h"

#define MAX_DUMP_TRIES 100

static ULONG no_module(void)
{
	return etw_fail_literal(
		ERROR_SERVICE_NOT_ACTIVE,
		"the etw kernel module is not loaded; load it with \"sudo modprobe etw\"");
}

static ULONG no_memory(void)
{
	return etw_fail_literal(ERROR_NOT_ENOUGH_MEMORY, "out of memory");
}

static ULONG socket_failed(int err)
{
	return etw_fail_errno(etw_error_from_open_errno(err), err,
			      "cannot talk to the kernel over netlink");
}

/*
 * Let the kernel choose the port. libnl would take one from a table of the
 * process, which has 1024 entries and a lock that a forked child may find held.
 */
static int bound_socket(void)
{
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_GENERIC);
	struct sockaddr_nl any = { .nl_family = AF_NETLINK };
	int on = 1, err;

	if (fd < 0)
		return -errno;
	if (!setsockopt(fd, SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on)) &&
	    !setsockopt(fd, SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on)) &&
	    !bind(fd, (struct sockaddr *)&any, sizeof(any)))
		return fd;
	err = errno;
	close(fd);
	return -err;
}

static ULONG open_socket(struct etw_call *call)
{
	int fd = bound_socket();

	if (fd < 0)
		return socket_failed(-fd);
	call->socket = nl_socket_alloc();
	if (call->socket && !nl_socket_set_fd(call->socket, -1, fd))
		return ERROR_SUCCESS;
	close(fd);
	return no_memory();
}

static ULONG new_request(struct etw_call *call, __u16 family, __u8 command)
{
	nlmsg_free(call->request);
	call->request = nlmsg_alloc_size(ETW_MAX_MESSAGE);
	if (!call->request ||
	    !genlmsg_put(call->request, NL_AUTO_PORT, NL_AUTO_SEQ, family, 0, 0,
			 command, ETW_GENL_VERSION))
		return no_memory();
	return ERROR_SUCCESS;
}

static ULONG find_family(struct etw_call *call)
{
	struct etw_attrs reply;
	ULONG error;

	call->error = new_request(call, GENL_ID_CTRL, CTRL_CMD_GETFAMILY);
	etw_put(call, CTRL_ATTR_FAMILY_NAME, ETW_GENL_NAME,
		sizeof(ETW_GENL_NAME));
	error = etw_call_ask(call, &reply);
	if (!error)
		call->family = etw_get_u16(&reply, CTRL_ATTR_FAMILY_ID);
	call->size = 0;
	return error;
}

void etw_call_begin(struct etw_call *call, __u8 command)
{
	*call = (struct etw_call){};
	call->error = open_socket(call);
	if (!call->error)
		call->error = find_family(call);
	if (!call->error)
		call->error = new_request(call, call->family, command);
}

void etw_call_end(struct etw_call *call)
{
	nl_socket_free(call->socket);
	nlmsg_free(call->request);
	free(call->replies);
}

static void too_long(struct etw_call *call)
{
	call->error = etw_fail(ERROR_INVALID_PARAMETER,
			       "the request is longer than %d bytes",
			       ETW_MAX_MESSAGE);
}

void etw_put(struct etw_call *call, int type, const void *data, size_t size)
{
	if (!call->error && (size > ETW_MAX_MESSAGE ||
			     nla_put(call->request, type, size, data)))
		too_long(call);
}

struct nlattr *etw_nest_begin(struct etw_call *call, int type)
{
	struct nlattr *nest;

	if (call->error)
		return NULL;
	nest = nla_reserve(call->request, type | NLA_F_NESTED, 0);
	if (!nest)
		too_long(call);
	return nest;
}

/* An empty nest clears a list, and nla_nest_end() would remove it. */
void etw_nest_end(struct etw_call *call, struct nlattr *nest)
{
	if (!call->error)
		nest->nla_len = (char *)nlmsg_tail(nlmsg_hdr(call->request)) -
				(char *)nest;
}

/* Read one datagram of the kernel's to behind the replies, or give -errno. */
static int receive(struct etw_call *call)
{
	struct sockaddr_nl from = {};
	socklen_t from_size;
	ssize_t size;

	if (call->room - call->size < ETW_MAX_MESSAGE) {
		size_t room = 2 * call->room + ETW_MAX_MESSAGE;
		char *replies = realloc(call->replies, room);

		if (!replies)
			return -ENOMEM;
		call->replies = replies;
		call->room = room;
	}
	do {
		from_size = sizeof(from);
		size = recvfrom(nl_socket_get_fd(call->socket),
				call->replies + call->size, ETW_MAX_MESSAGE,
				MSG_TRUNC, (struct sockaddr *)&from,
				&from_size);
	} while (size < 0 && errno == EINTR);
	if (size < 0)
		return -errno;
	if (size > ETW_MAX_MESSAGE)
		return -EPROTO;
	return from.nl_pid ? 0 : size;
}

/* The result in an NLMSG_ERROR or NLMSG_DONE message. */
static ULONG verdict(struct nlmsghdr *message)
{
	int fixed = message->nlmsg_type == NLMSG_DONE ? sizeof(int) :
							sizeof(struct nlmsgerr);
	const char *sentence = NULL;
	int err;

	if (nlmsg_datalen(message) < fixed)
		return socket_failed(EPROTO);
	err = -*(int *)nlmsg_data(message);
	if (err <= 0)
		return ERROR_SUCCESS;
	if (message->nlmsg_flags & NLM_F_ACK_TLVS) {
		struct etw_attrs extack = { nlmsg_attrdata(message, fixed),
					    nlmsg_attrlen(message, fixed) };

		sentence = etw_get_string(&extack, NLMSGERR_ATTR_MSG);
	}
	if (sentence)
		return etw_fail(etw_error_from_errno(err), "%s", sentence);
	/*
	 * The module's errors come with a sentence. Without one, ENOENT is
	 * netlink's own: there is no such family.
	 */
	if (err == ENOENT)
		return no_module();
	return etw_fail_errno(etw_error_from_errno(err), err,
			      "the kernel refused the request");
}

/* Receive datagrams up to the one that ends the answer, and keep the replies. */
static ULONG collect(struct etw_call *call)
{
	struct nlmsghdr *message;
	int left;

	while ((left = receive(call)) >= 0) {
		for (message = (struct nlmsghdr *)(call->replies + call->size);
		     nlmsg_ok(message, left);
		     message = nlmsg_next(message, &left)) {
			if (message->nlmsg_flags & NLM_F_DUMP_INTR)
				call->interrupted = true;
			if (message->nlmsg_type == NLMSG_ERROR ||
			    message->nlmsg_type == NLMSG_DONE)
				return verdict(message);
			call->size += NLMSG_ALIGN(message->nlmsg_len);
		}
	}
	return socket_failed(-left);
}

static ULONG exchange(struct etw_call *call, int flags)
{
	struct nlmsghdr *header;
	ULONG error;

	call->interrupted = false;
	call->size = 0;
	call->next = 0;
	if (call->error)
		return call->error;
	header = nlmsg_hdr(call->request);
	header->nlmsg_flags = NLM_F_REQUEST | flags;
	header->nlmsg_seq = nl_socket_use_seq(call->socket);
	etw_order_callbacks();
	if (nl_send(call->socket, call->request) < 0)
		return socket_failed(errno);
	error = collect(call);
	if (error)
		call->size = 0;
	return error;
}

ULONG etw_call_request(struct etw_call *call)
{
	return exchange(call, NLM_F_ACK);
}

ULONG etw_call_dump(struct etw_call *call)
{
	for (int tries = 0; tries < MAX_DUMP_TRIES; tries++) {
		ULONG error = exchange(call, NLM_F_DUMP);

		if (error || !call->interrupted)
			return error;
	}
	call->size = 0;
	return etw_fail(
		ERROR_WMI_TRY_AGAIN,
		"the list changed during each of %d readings; try again",
		MAX_DUMP_TRIES);
}

ULONG etw_call_ask(struct etw_call *call, struct etw_attrs *reply)
{
	ULONG error = etw_call_request(call);

	*reply = (struct etw_attrs){};
	if (!error && !etw_call_next(call, reply))
		return etw_fail_literal(ERROR_INTERNAL_ERROR,
					"the kernel sent no reply");
	return error;
}

struct nlmsghdr *etw_call_next(struct etw_call *call, struct etw_attrs *reply)
{
	while (call->next < call->size) {
		struct nlmsghdr *message = (void *)(call->replies + call->next);

		call->next += NLMSG_ALIGN(message->nlmsg_len);
		if (!genlmsg_valid_hdr(message, 0))
			continue;
		reply->first = nlmsg_attrdata(message, GENL_HDRLEN);
		reply->size = nlmsg_attrlen(message, GENL_HDRLEN);
		return message;
	}
	return NULL;
}

ULONG etw_call_subscribe(struct etw_call *call, const char *group)
{
	int id;

	if (call->error)
		return call->error;
	/*
	 * The answers so far were received without libnl, so it still expects
	 * the first sequence number.
	 */
	nl_socket_disable_seq_check(call->socket);
	id = genl_ctrl_resolve_grp(call->socket, ETW_GENL_NAME, group);
	if (id < 0)
		return no_module();
	/*
	 * Also join generic netlink's own group, whose id is GENL_ID_CTRL: it
	 * tells when the module's family is removed.
	 */
	if (nl_socket_add_memberships(call->socket, GENL_ID_CTRL, id, 0))
		return socket_failed(errno);
	return ERROR_SUCCESS;
}

static ULONG await_datagram(struct etw_call *call)
{
	struct pollfd wanted = { nl_socket_get_fd(call->socket), POLLIN };
	int size;

	call->size = 0;
	call->next = 0;
	size = poll(&wanted, 1, -1) < 0 ? -errno : receive(call);
	if (size == -EINTR)
		return etw_fail_literal(ERROR_CANCELLED,
					"a signal interrupted the wait");
	if (size == -ENOBUFS)
		return etw_fail_literal(ERROR_MORE_DATA,
					"notifications were missed");
	if (size < 0)
		return socket_failed(-size);
	call->size = size;
	return ERROR_SUCCESS;
}

ULONG etw_call_listen(struct etw_call *call, __u8 *command,
		      struct etw_attrs *notice)
{
	ULONG error = ERROR_SUCCESS;

	while (!error) {
		struct nlmsghdr *message = etw_call_next(call, notice);

		if (!message) {
			error = await_datagram(call);
			continue;
		}
		*command = genlmsg_hdr(message)->cmd;
		if (message->nlmsg_type == call->family)
			break;
		if (message->nlmsg_type == GENL_ID_CTRL &&
		    *command == CTRL_CMD_DELFAMILY &&
		    etw_get_u16(notice, CTRL_ATTR_FAMILY_ID) == call->family)
			error = no_module();
	}
	return error;
}
