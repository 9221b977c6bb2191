// SPDX-License-Identifier: MIT
/* Requests that are nearly right, so that most get past the policies. */
#include <errno.h>
#include <fcntl.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <string.h>
#include <unistd.h>

#include "fuzz.h"

#define HEADERS (NLMSG_HDRLEN + GENL_HDRLEN)
#define MAX_VALUE 20000

#define SESSION ETW_A_LOGGER_ID
#define FILES ETW_A_FILE_NAME, ETW_A_FILE_FD, ETW_A_DIR_FD, ETW_A_LEAF_NAME
#define UPDATES \
	ETW_A_MODE, ETW_A_MAX_BUFFERS, ETW_A_FLUSH_TIMER, -ETW_A_ENABLE_FLAGS
#define MATCH -ETW_A_LEVEL, -ETW_A_MATCH_ANY, -ETW_A_MATCH_ALL
#define ENABLES                                                        \
	SESSION, ETW_A_GUID, MATCH, -ETW_A_PROPERTY, -ETW_A_SOURCE_ID, \
		-ETW_A_LEGACY, -ETW_A_FILTER, -ETW_A_FILTER, -ETW_A_FILTER

/* The attributes of each command. Negative ones are mostly left out. */
static const short shapes[NR_COMMANDS][20] = {
	[ETW_CMD_START] = { ETW_A_NAME, -ETW_A_GUID, UPDATES, -ETW_A_CLOCK,
			    ETW_A_BUFFER_SIZE, -ETW_A_MIN_BUFFERS,
			    ETW_A_MAX_FILE_SIZE, FILES, -ETW_A_LEASE_FD },
	[ETW_CMD_QUERY] = { SESSION, -ETW_A_NAME, -ETW_A_GUID },
	[ETW_CMD_STOP] = { SESSION, -ETW_A_NAME, -ETW_A_GUID },
	[ETW_CMD_UPDATE] = { SESSION, UPDATES, FILES },
	[ETW_CMD_FLUSH] = { SESSION, -ETW_A_NAME, FILES },
	[ETW_CMD_INCREMENT_FILE] = { SESSION, -ETW_A_NAME },
	[ETW_CMD_CONVERT_TO_REALTIME] = { SESSION, -ETW_A_NAME },
	[ETW_CMD_ENABLE] = { ENABLES },
	[ETW_CMD_DISABLE] = { ENABLES },
	[ETW_CMD_CAPTURE_STATE] = { ENABLES },
	[ETW_CMD_GET_PROVIDERS] = { -ETW_A_GROUP },
	[ETW_CMD_GET_INSTANCES] = { ETW_A_GUID, -ETW_A_GROUP },
	[ETW_CMD_GET_INFO] = { SESSION },
	[ETW_CMD_SET_INFO] = { SESSION, -ETW_A_PROFILE_INTERVAL,
			       -ETW_A_GROUP_MASK, -ETW_A_STACK_EVENTS,
			       -ETW_A_DISALLOW, -ETW_A_CAPTURE_GUIDS,
			       -ETW_A_CAPTURE_PERIOD },
	[ETW_CMD_SET_ACCESS] = { ETW_A_GUID, ETW_A_ACE },
	[ETW_CMD_ADD_ACCESS] = { ETW_A_GUID, ETW_A_ACE },
	[ETW_CMD_REMOVE_ACCESS] = { ETW_A_GUID },
	[ETW_CMD_GET_ACCESS] = { ETW_A_GUID },
};

static const short nests[ETW_A_MAX + 1][8] = {
	[ETW_A_FILTER] = { ETW_A_FILTER_TYPE, ETW_A_FILTER_DATA,
			   -ETW_A_FILTER_IN, MATCH },
	[ETW_A_STACK_EVENTS] = { ETW_A_STACK_EVENT, -ETW_A_STACK_EVENT },
	[ETW_A_STACK_EVENT] = { ETW_A_GUID, ETW_A_OPCODE },
	[ETW_A_ACE] = { ETW_A_TRUSTEE, ETW_A_TRUSTEE_ID, ETW_A_RIGHTS,
			-ETW_A_DENY },
};

static const char *const leaves[] = { "0-%d", "1-%d", "2-%d", "3-%d",
				      "4-%d", "5-%d", "6",    "..%d" };

static union {
	struct nlmsghdr header;
	char bytes[ETW_MAX_MESSAGE + 2 * MAX_VALUE];
} message;

static int sock, family, files[3];
static bool is_administrator;
static __u32 loggers[4], filter_type;

__u32 some_logger(void)
{
	__u32 id = mostly(PICK(loggers));

	return is_spared(id) ? 0 : id;
}

static __u32 some_mode(void)
{
	static const __u32 kinds[] = {
		ETW_MODE_SEQUENTIAL, ETW_MODE_CIRCULAR,
		ETW_MODE_APPEND,     ETW_MODE_NEWFILE,
		ETW_MODE_BUFFERING,  ETW_MODE_PREALLOCATE,
		ETW_MODE_REAL_TIME,  ETW_MODE_REAL_TIME | ETW_MODE_NEWFILE,
	};
	const __u32 harmless = ETW_MODE_MS_FLUSH_TIMER | ETW_MODE_SECURE |
			       ETW_MODE_LOCAL_SEQUENCE | ETW_MODE_INDEPENDENT |
			       ETW_MODE_SINGLE_STREAM;
	__u32 mode = PICK(kinds) | ETW_MODE_KBYTES;

	if (one_in(2))
		mode |= random64() & harmless;
	return mode | (one_in(6) ? ETW_MODE_SYSTEM_LOGGER : 0);
}

/* Each kind of descriptor stays open until the next is asked for. */
static int some_descriptor_for(int type)
{
	static const int flags[] = { O_RDWR, O_RDWR,   O_RDWR,
				     O_RDWR, O_WRONLY, O_RDONLY };
	int *fd = &files[type == ETW_A_FILE_FD ? 0 :
			 type == ETW_A_DIR_FD  ? 1 :
						 2];

	if (one_in(30))
		return below(12);
	if (*fd > 0)
		close(*fd);
	if (type == ETW_A_FILE_FD)
		*fd = open(PICK(leaves), PICK(flags) | O_CREAT, 0666);
	else if (type == ETW_A_DIR_FD)
		*fd = open(".", O_PATH);
	else
		*fd = open(ETW_DEVICE, O_RDONLY);
	return *fd;
}

static __u32 some_u32(int type)
{
	static const __u32 filters[] = {
		1,
		ETW_FILTER_SCHEMATIZED,
		ETW_FILTER_TRACEHANDLE,
		ETW_FILTER_PID,
		ETW_FILTER_EXECUTABLE,
		ETW_FILTER_EVENT_ID,
		ETW_FILTER_EVENT_NAME,
		ETW_FILTER_STACK_ID,
		ETW_FILTER_STACK_NAME,
		ETW_FILTER_STACK_LEVEL,
	};

	switch (type) {
	case ETW_A_LOGGER_ID:
		return some_logger();
	case ETW_A_MODE:
		return some_mode();
	case ETW_A_MAX_FILE_SIZE:
		return 32 << below(5);
	case ETW_A_ENABLE_FLAGS:
		return 1U << below(32);
	case ETW_A_FILE_FD:
	case ETW_A_DIR_FD:
	case ETW_A_LEASE_FD:
		return some_descriptor_for(type);
	case ETW_A_PROPERTY:
		return below(ETW_PROPERTY_ALL + 1);
	case ETW_A_FILTER_TYPE:
		filter_type = PICK(filters);
		return filter_type;
	case ETW_A_PROFILE_INTERVAL:
		return 100000 << below(8);
	case ETW_A_RIGHTS:
		return one_in(2) ? ETW_RIGHT_ALL : random64();
	case ETW_A_TRUSTEE_ID:
		return 4000 + below(3);
	case ETW_A_CLOCK:
		return below(4);
	default:
		return 1 + below(5);
	}
}

static size_t some_filter_data(char *to)
{
	__u64 number = filter_type == ETW_FILTER_PID ? getpid() : some_logger();
	size_t size = one_in(8) ? below(5000) : 24 + 8 * below(4);

	random_bytes(to, size);
	switch (filter_type) {
	case ETW_FILTER_STACK_LEVEL:
		return 0;
	case ETW_FILTER_PID:
	case ETW_FILTER_TRACEHANDLE:
		memcpy(to, &number, sizeof(number));
		return sizeof(number);
	default:
		memcpy(to, "module", sizeof("module"));
		to[size] = 0;
		return size + (filter_type & 0x2408 ? 1 : 0);
	}
}

static size_t some_guids(char *to, size_t count)
{
	for (size_t i = 0; i < count; i++)
		((struct etw_guid *)to)[i] = some_guid();
	return count * sizeof(struct etw_guid);
}

static size_t put_number(char *to, uint64_t number, size_t size)
{
	number = mostly(number);
	memcpy(to, &number, size);
	return size;
}

static size_t some_value(char *to, int type)
{
	switch (type) {
	case ETW_A_NAME:
		return some_name((__u16 *)to);
	case ETW_A_FILE_NAME:
		return one_in(8) ? 0 : widen((__u16 *)to, PICK(leaves));
	case ETW_A_LEAF_NAME:
		return stpcpy(to, PICK(leaves)) + 1 - to;
	case ETW_A_GUID:
	case ETW_A_SOURCE_ID:
		return some_guids(to, 1);
	case ETW_A_DISALLOW:
	case ETW_A_CAPTURE_GUIDS:
		return some_guids(to, below(one_in(20) ? 1100 : 4));
	case ETW_A_FILTER_DATA:
		return some_filter_data(to);
	case ETW_A_LEGACY:
	case ETW_A_FILTER_IN:
	case ETW_A_GROUP:
	case ETW_A_DENY:
		return 0;
	case ETW_A_LEVEL:
	case ETW_A_OPCODE:
		return put_number(to, one_in(2) ? below(6) : below(64), 1);
	case ETW_A_MATCH_ANY:
	case ETW_A_MATCH_ALL:
		return put_number(to, below(4), 8);
	case ETW_A_GROUP_MASK:
		return put_number(to, 1ULL << below(64), 8);
	default:
		return put_number(to, some_u32(type), 4);
	}
}

static char *put_attributes(char *at, const short *shape)
{
	for (; *shape && at < message.bytes + ETW_MAX_MESSAGE; shape++) {
		int type = one_in(150) ? below(ETW_A_MAX + 1) : abs(*shape);
		struct nlattr *attr = (void *)at;
		char *value = at + NLA_HDRLEN;
		size_t size;

		if (*shape < 0 ? !one_in(4) : one_in(40))
			continue;
		if (nests[type][0])
			size = put_attributes(value, nests[type]) - value;
		else
			size = some_value(value, type);
		if (one_in(150))
			size = below(size + 9);
		attr->nla_type = type | (nests[type][0] ? NLA_F_NESTED : 0);
		attr->nla_len = NLA_HDRLEN + size;
		at = value + NLA_ALIGN(size);
	}
	return at;
}

/* The logger id in a message, or 0. Of several, the kernel takes the last. */
static __u32 logger_in(struct nlmsghdr *header)
{
	struct nlattr *attr;
	__u32 id = 0;
	int left;

	nlmsg_for_each_attr(attr, header, GENL_HDRLEN, left)
		if (nla_type(attr) == ETW_A_LOGGER_ID &&
		    nla_len(attr) >= sizeof(id))
			id = nla_get_u32(attr);
	return id;
}

static void build(int command)
{
	bool dump = command == ETW_CMD_GET_PROVIDERS ||
		    command == ETW_CMD_GET_INSTANCES ||
		    (command == ETW_CMD_QUERY && one_in(2));
	struct genlmsghdr *generic = NLMSG_DATA(&message.header);
	char *end = put_attributes(message.bytes + HEADERS, shapes[command]);

	*generic = (struct genlmsghdr){ command, mostly(ETW_GENL_VERSION) };
	perhaps_spoil(message.bytes + HEADERS, end - message.bytes - HEADERS);
	message.header.nlmsg_len = end - message.bytes;
	message.header.nlmsg_type = family;
	message.header.nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK;
	message.header.nlmsg_seq++;
	if (dump != one_in(60))
		message.header.nlmsg_flags |= NLM_F_DUMP;
}

static void note_logger(struct nlmsghdr *reply)
{
	__u32 id = logger_in(reply);

	if (id && !is_spared(id))
		PICK(loggers) = id;
}

/* Returns the request's status. */
static int await_answer(int command)
{
	static char buffer[ETW_MAX_MESSAGE] __attribute__((aligned(8)));

	for (;;) {
		int size = recv(sock, buffer, sizeof(buffer), 0);
		struct nlmsghdr *reply = (void *)buffer;

		if (size < 0 && errno != EINTR)
			fail("no answer to command %d: %m", command);
		for (; size > 0 && NLMSG_OK(reply, size);
		     reply = NLMSG_NEXT(reply, size)) {
			if (reply->nlmsg_seq != message.header.nlmsg_seq)
				fail("command %d got another's answer",
				     command);
			if (reply->nlmsg_type == family)
				note_logger(reply);
			else
				return *(int *)NLMSG_DATA(reply);
		}
	}
}

static void open_socket(void)
{
	const struct timeval patience = { .tv_sec = 600 };

	sock = socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC);
	if (sock < 0 || setsockopt(sock, SOL_SOCKET, SO_RCVTIMEO, &patience,
				   sizeof(patience)))
		fail("no socket: %m");
}

static int some_command(void)
{
	static const int favoured[] = { ETW_CMD_START, ETW_CMD_ENABLE,
					ETW_CMD_ENABLE, ETW_CMD_QUERY,
					ETW_CMD_REMOVE_ACCESS };

	return one_in(3) ? PICK(favoured) : 1 + below(NR_COMMANDS - 1);
}

void netlink_step(void)
{
	int command = some_command(), status;

	build(command);
	if (is_spared(logger_in(&message.header)))
		return;
	if (send(sock, &message, message.header.nlmsg_len, 0) < 0)
		fail("cannot send command %d: %m", command);
	if (one_in(40)) {
		close(sock);
		open_socket();
		return;
	}
	status = await_answer(command);
	if (!status && !is_administrator && command >= ETW_CMD_SET_ACCESS &&
	    command <= ETW_CMD_REMOVE_ACCESS)
		fail("a user changed an access list");
	score(&board->commands[command], !status);
}

void netlink_begin(bool administrator)
{
	struct nl_sock *resolver = nl_socket_alloc();

	if (!resolver || genl_connect(resolver))
		fail("no socket");
	family = genl_ctrl_resolve(resolver, ETW_GENL_NAME);
	if (family < 0)
		fail("no netlink family: %s", nl_geterror(family));
	nl_socket_free(resolver);
	is_administrator = administrator;
	for (size_t i = 0; i < COUNT(loggers); i++)
		loggers[i] = 1 + below(64);
	open_socket();
}
