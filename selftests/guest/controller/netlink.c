// SPDX-License-Identifier: MIT
/* The module trusts nothing: requests that the shim would never send. */
#include <linux/capability.h>
#include <linux/etw_device.h>
#include <linux/etw_netlink.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>

#include "fixture.h"

static struct nl_sock *sock;
static struct nl_msg *request;
static int family;
static char sentence[512]; /* of the last refusal */
static bool asked_for_file;

static struct props before;
static struct source source;
static TRACEHANDLE session;

static bool connect_socket(void)
{
	int on = 1;

	sock = nl_socket_alloc();
	if (!sock || genl_connect(sock))
		return false;
	family = genl_ctrl_resolve(sock, ETW_GENL_NAME);
	return family > 0 &&
	       !setsockopt(nl_socket_get_fd(sock), SOL_NETLINK, NETLINK_EXT_ACK,
			   &on, sizeof(on)) &&
	       !setsockopt(nl_socket_get_fd(sock), SOL_NETLINK, NETLINK_CAP_ACK,
			   &on, sizeof(on));
}

static void begin(int command)
{
	bool dump = command == ETW_CMD_GET_PROVIDERS ||
		    command == ETW_CMD_GET_INSTANCES;

	nlmsg_free(request);
	request = nlmsg_alloc_size(2 * ETW_MAX_MESSAGE);
	genlmsg_put(request, 0, 0, family, 0,
		    NLM_F_REQUEST | (dump ? NLM_F_DUMP : NLM_F_ACK), command,
		    ETW_GENL_VERSION);
}

static void begin_on_session(int command)
{
	begin(command);
	nla_put_u32(request, ETW_A_LOGGER_ID, session);
}

static void put_zeros(int type, size_t size)
{
	static const char zeros[ETW_MAX_MESSAGE];

	nla_put(request, type, size, zeros);
}

static void put_text(int type, const WCHAR *text)
{
	size_t len = 0;

	while (text[len])
		len++;
	nla_put(request, type, 2 * len, text);
}

static int read_verdict(struct nlmsghdr *message)
{
	int fixed = message->nlmsg_type == NLMSG_DONE ? sizeof(int) :
							sizeof(struct nlmsgerr);
	struct nlattr *text =
		nlmsg_find_attr(message, fixed, NLMSGERR_ATTR_MSG);

	snprintf(sentence, sizeof(sentence), "%s",
		 text ? nla_get_string(text) : "");
	return -*(int *)nlmsg_data(message);
}

/* Send the request, and return the errno value that it ends with. */
static int ask(void)
{
	static char buffer[ETW_MAX_MESSAGE] __attribute__((aligned(8)));
	struct nlmsghdr *message;
	int left;

	asked_for_file = false;
	if (nl_send(sock, request) < 0)
		return -1;
	while ((left = recv(nl_socket_get_fd(sock), buffer, sizeof(buffer),
			    0)) > 0)
		for (message = (void *)buffer; nlmsg_ok(message, left);
		     message = nlmsg_next(message, &left)) {
			if (message->nlmsg_type != family)
				return read_verdict(message);
			if (nlmsg_find_attr(message, GENL_HDRLEN, ETW_A_NEED))
				asked_for_file = true;
		}
	return -1;
}

/* The same, but a refusal without a sentence is -1; ERANGE is EINVAL. */
static int refusal(void)
{
	int err = ask();

	if (err && !*sentence)
		return -1;
	return err == ERANGE ? EINVAL : err;
}

/* A session with events in its buffers, which must come to no harm. */
FIXTURE(raw){};

FIXTURE_SETUP(raw)
{
	enter_new_directory(_metadata);
	session = session_start("victim", SEQUENTIAL, "log.etl");
	ASSERT_OK(session_query(session, &before));
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 5));
	ASSERT_TRUE(connect_socket());
}

FIXTURE_TEARDOWN(raw)
{
	EVENT_TRACE_PROPERTIES *block = props_init(&props, 0, NULL);
	ULONG sessions;

	EXPECT_TRUE(unchanged(&before));
	EXPECT_OK(QueryAllTraces(&block, 1, &sessions));
	EXPECT_OK(source_write(&source, 5));
	stop_all_sessions();
	EXPECT_TRUE(file_holds("log.etl", &source, 0, 10));
}

TEST_F(raw, unknown_commands_and_attributes)
{
	static const int unknown[] = { 0, ETW_CMD_SESSION_STARTED,
				       ETW_CMD_SESSION_STOPPED, 200, 255 };
	static const int foreign[] = { 0, ETW_A_EVENTS_LOST, ETW_A_MAX + 1,
				       0x3fff };

	for (size_t i = 0; i < ARRAY_SIZE(unknown); i++) {
		begin_on_session(unknown[i]);
		EXPECT_EQ(EOPNOTSUPP, ask());
	}
	for (size_t i = 0; i < ARRAY_SIZE(foreign); i++) {
		begin_on_session(ETW_CMD_STOP);
		put_zeros(foreign[i], 8);
		EXPECT_EQ(EINVAL, refusal());
	}
	begin_on_session(ETW_CMD_STOP);
	nlmsg_hdr(request)->nlmsg_flags |= NLM_F_DUMP;
	EXPECT_EQ(EOPNOTSUPP, ask());
}

/* Three bytes are the size of nothing but a string, and these are none. */
TEST_F(raw, every_attribute_with_a_wrong_length)
{
	for (int command = 1; command <= ETW_CMD_GET_ACCESS; command++) {
		for (int type = 1; type <= ETW_A_MAX; type++) {
			if (command == ETW_CMD_START ||
			    command == ETW_CMD_GET_PROVIDERS ||
			    command == ETW_CMD_GET_INSTANCES ||
			    command >= ETW_CMD_SET_ACCESS)
				begin(command);
			else
				begin_on_session(command);
			nla_put(request, type, 3, "abc");
			ASSERT_EQ(EINVAL, refusal())
			TH_LOG("command %d, attribute %d: %s", command, type,
			       sentence);
		}
	}
}

TEST_F(raw, lengths_that_lie)
{
	static const __u16 lengths[] = { 0, 3, 21, 24, 0xffff };

	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		begin_on_session(ETW_CMD_STOP);
		nla_reserve(request, ETW_A_GUID, 16)->nla_len = lengths[i];
		EXPECT_EQ(EINVAL, refusal());
	}
	begin_on_session(ETW_CMD_STOP);
	nlmsg_hdr(request)->nlmsg_len = NLMSG_HDRLEN + 2;
	EXPECT_EQ(EINVAL, ask());
	begin(ETW_CMD_STOP);
	nla_put(request, ETW_A_NAME, sizeof(u"victim"), u"victim");
	EXPECT_EQ(EINVAL, refusal());
	begin(ETW_CMD_STOP);
	put_zeros(ETW_A_NAME, 2 * ETW_MAX_NAME + 2);
	EXPECT_EQ(EINVAL, refusal());
}

TEST_F(raw, missing_attributes)
{
	for (int command = 1; command <= ETW_CMD_GET_ACCESS; command++) {
		if (command == ETW_CMD_GET_PROVIDERS ||
		    command == ETW_CMD_GET_INFO || command == ETW_CMD_SET_INFO)
			continue;
		begin(command);
		EXPECT_EQ(EINVAL, refusal())
		TH_LOG("command %d", command);
	}
	begin_on_session(ETW_CMD_ENABLE);
	EXPECT_EQ(EINVAL, refusal());
	begin(ETW_CMD_SET_ACCESS);
	put_zeros(ETW_A_GUID, 16);
	EXPECT_EQ(EINVAL, refusal());
	put_zeros(ETW_A_ACE | NLA_F_NESTED, 0);
	EXPECT_EQ(EINVAL, refusal());
}

static void begin_start(ULONG mode)
{
	begin(ETW_CMD_START);
	put_text(ETW_A_NAME, u"raw");
	nla_put_u32(request, ETW_A_MODE, mode);
}

TEST_F(raw, settings_that_the_shim_would_refuse)
{
	static const ULONG modes[] = { REAL_TIME | BUFFERING, REAL_TIME | 0x40,
				       BUFFERING | PRIVATE, ~0U };
	static const ULONG ids[] = { 0, 65, 1U << 31, ~0U };

	for (size_t i = 0; i < ARRAY_SIZE(modes); i++) {
		begin_start(modes[i]);
		EXPECT_EQ(EINVAL, refusal());
		begin(ETW_CMD_STOP);
		nla_put_u32(request, ETW_A_LOGGER_ID, ids[i]);
		EXPECT_EQ(EINVAL, refusal());
	}
	begin_start(0);
	EXPECT_EQ(EBADF, refusal());
	begin_start(REAL_TIME);
	nla_put_u32(request, ETW_A_CLOCK, 4);
	EXPECT_EQ(EINVAL, refusal());
	begin_start(REAL_TIME);
	nla_put_u32(request, ETW_A_LEASE_FD, open("log.etl", O_RDONLY));
	EXPECT_EQ(EINVAL, refusal());
}

TEST_F(raw, descriptors_that_cannot_be_logs)
{
	int ends[2] = { -1, -1 };
	bool ready = make_file("other", "precious", 0644) && !pipe(ends);
	const struct {
		int fd, err;
	} wrong[] = {
		{ -1, EBADF },
		{ 999, EBADF },
		{ ends[1], EBADF },
		{ nl_socket_get_fd(sock), EBADF },
		{ open(".", O_RDONLY), EBADF },
		{ open(ETW_DEVICE, O_RDWR), EBADF },
		{ open("other", O_PATH), EBADF },
		{ open("other", O_WRONLY | O_APPEND), EBADF },
		{ open("other", O_RDONLY), EACCES },
		{ open("log.etl", O_WRONLY), EBADF },
	};

	ASSERT_TRUE(ready);
	for (size_t i = 0; i < 2 * ARRAY_SIZE(wrong); i++) {
		if (i % 2)
			begin_start(0);
		else
			begin_on_session(ETW_CMD_UPDATE);
		put_text(ETW_A_FILE_NAME, u"/other");
		EXPECT_EQ(0, ask());
		EXPECT_TRUE(asked_for_file);
		nla_put_u32(request, ETW_A_FILE_FD, wrong[i / 2].fd);
		EXPECT_EQ(wrong[i / 2].err, refusal())
		TH_LOG("case %zu: %s", i, sentence);
	}
	EXPECT_EQ(8, file_size("other"));
}

TEST_F(raw, leaf_names_stay_in_their_directory)
{
	static const char *const leaves[] = {
		"../%d", "sub/%d", "/%d", "", "..", "%s%d", "%n", "plain"
	};

	ASSERT_EQ(0, mkdir("sub", 0777));
	for (size_t i = 0; i <= ARRAY_SIZE(leaves); i++) {
		bool last = i == ARRAY_SIZE(leaves);
		int err;

		begin_start(NEWFILE);
		nla_put_u32(request, ETW_A_MAX_FILE_SIZE, 1);
		put_text(ETW_A_FILE_NAME, u"/%d.etl");
		nla_put_u32(request, ETW_A_DIR_FD,
			    open(last ? "log.etl" : "sub", O_PATH));
		nla_put_string(request, ETW_A_LEAF_NAME,
			       last ? "%d" : leaves[i]);
		err = refusal();
		EXPECT_TRUE(err == EBADF || err == EINVAL);
	}
	EXPECT_EQ(0, rmdir("sub"));
	EXPECT_EQ(-1, file_size("1"));
}

static void put_filter(ULONG type, const void *data, size_t size)
{
	struct nlattr *nest =
		nla_nest_start(request, ETW_A_FILTER | NLA_F_NESTED);

	nla_put_u32(request, ETW_A_FILTER_TYPE, type);
	nla_put(request, ETW_A_FILTER_DATA, size, data);
	nla_nest_end(request, nest);
}

static void begin_enable(void)
{
	begin_on_session(ETW_CMD_ENABLE);
	nla_put(request, ETW_A_GUID, 16, &source.guid);
	/* If this took effect, the fixture would miss its events. */
	nla_put_u8(request, ETW_A_LEVEL, 1);
}

TEST_F(raw, malformed_filters)
{
	static char text[5000];
	static const ULONG wrong[][2] = {
		{ ETW_FILTER_PID, 0 },
		{ ETW_FILTER_PID, 5 },
		{ ETW_FILTER_PID, 36 },
		{ ETW_FILTER_EVENT_ID, 130 },
		{ ETW_FILTER_EVENT_NAME, 8 },
		{ ETW_FILTER_EXECUTABLE, 5000 },
		{ ETW_FILTER_SCHEMATIZED, 23 },
		{ ETW_FILTER_TRACEHANDLE, 4 },
		{ ETW_FILTER_STACK_LEVEL, 1 },
		{ 1, 1025 },
		{ 0xffffffff, 4 },
	};

	memset(text, 'a', sizeof(text) - 1);
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		begin_enable();
		put_filter(wrong[i][0], text, wrong[i][1]);
		EXPECT_EQ(EINVAL, refusal());
	}
	begin_enable();
	for (ULONG type = 1; type <= ETW_MAX_FILTERS + 1; type++)
		put_filter(type, text, 4);
	EXPECT_EQ(EINVAL, refusal());
	begin_enable();
	nla_put_u32(request, ETW_A_PROPERTY, 0x1000);
	EXPECT_EQ(EINVAL, refusal());
}

TEST_F(raw, lists_that_are_too_long_or_ragged)
{
	static const int wrong[][2] = {
		{ ETW_A_GROUP_MASK, 0 },     { ETW_A_GROUP_MASK, 6 },
		{ ETW_A_GROUP_MASK, 36 },    { ETW_A_DISALLOW, 17 },
		{ ETW_A_DISALLOW, 16400 },   { ETW_A_CAPTURE_GUIDS, 1040 },
		{ ETW_A_CAPTURE_GUIDS, 16 }, /* with no period */
	};
	TRACEHANDLE system = session_start(NULL, SYSTEM | REAL_TIME, NULL);
	struct nlattr *list, *event;

	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		begin(ETW_CMD_SET_INFO);
		nla_put_u32(request, ETW_A_LOGGER_ID, system);
		put_zeros(wrong[i][0], wrong[i][1]);
		EXPECT_EQ(EINVAL, refusal());
	}
	begin(ETW_CMD_SET_INFO);
	nla_put_u32(request, ETW_A_LOGGER_ID, system);
	list = nla_nest_start(request, ETW_A_STACK_EVENTS | NLA_F_NESTED);
	for (int i = 0; i <= ETW_MAX_STACK_EVENTS; i++) {
		event = nla_nest_start(request,
				       ETW_A_STACK_EVENT | NLA_F_NESTED);
		put_zeros(ETW_A_GUID, 16);
		nla_nest_end(request, event);
	}
	nla_nest_end(request, list);
	EXPECT_EQ(EINVAL, refusal());
	EXPECT_OK(session_stop(system, NULL));
	begin_on_session(ETW_CMD_SET_INFO);
	put_zeros(ETW_A_GROUP_MASK, 4);
	EXPECT_EQ(EINVAL, refusal());
}

TEST_F(raw, waiting_with_wrong_pointers)
{
	void *page = mmap(NULL, 8192, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	void *wrong[] = { NULL, (char *)page + 4090, (void *)-4096L };
	int fd = open(ETW_DEVICE, O_RDWR);

	ASSERT_EQ(0, mprotect((char *)page + 4096, 4096, PROT_NONE));
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		EXPECT_EQ(EFAULT,
			  ioctl(fd, ETW_IOC_AWAIT, wrong[i]) ? errno : 0);
	EXPECT_EQ(EINVAL,
		  ioctl(fd, ETW_IOC_AWAIT, &(struct etw_await){ .group = 2 }) ?
			  errno :
			  0);
}

TEST_F(raw, both_opener_and_sender_need_the_right)
{
	begin_on_session(ETW_CMD_STOP);
	while (as_user(&plain_user))
		EXPECT_EQ(EACCES, refusal());
	while (as_user(&(struct user){})) {
		ASSERT_EQ(0, seteuid(plain_user.uid));
		ASSERT_TRUE(connect_socket());
		ASSERT_EQ(0, seteuid(0));
		EXPECT_EQ(EACCES, refusal());
		begin(ETW_CMD_REMOVE_ACCESS);
		put_zeros(ETW_A_GUID, 16);
		EXPECT_EQ(EACCES, refusal());
	}
}

static int start_in_directory(void)
{
	begin_start(NEWFILE);
	nla_put_u32(request, ETW_A_MAX_FILE_SIZE, 1);
	put_text(ETW_A_FILE_NAME, u"/%d.etl");
	nla_put_u32(request, ETW_A_DIR_FD, open(".", O_PATH));
	nla_put_string(request, ETW_A_LEAF_NAME, "%d");
	return refusal();
}

/* As a set-group-ID program, or one with file capabilities, would be. */
TEST_F(raw, a_sender_lends_no_group_or_capability_for_files)
{
	struct __user_cap_header_struct header = {
		_LINUX_CAPABILITY_VERSION_3
	};
	struct __user_cap_data_struct all[2], fewer[2];

	ASSERT_EQ(0, setegid(plain_user.uid));
	EXPECT_EQ(EACCES, start_in_directory());
	ASSERT_EQ(0, setegid(0));

	ASSERT_EQ(0, syscall(SYS_capget, &header, all));
	memcpy(fewer, all, sizeof(all));
	fewer[0].effective &= ~CAP_TO_MASK(CAP_DAC_OVERRIDE);
	ASSERT_EQ(0, syscall(SYS_capset, &header, fewer));
	ASSERT_TRUE(connect_socket());
	ASSERT_EQ(0, syscall(SYS_capset, &header, all));
	EXPECT_EQ(EACCES, start_in_directory());
	EXPECT_EQ(-1, file_size("1"));
}

TEST_HARNESS_MAIN
