// SPDX-License-Identifier: MIT
/*
 * No stale memory reaches a file, a consumer, a mapping or a reply. The kernel's
 * free memory and the session's own buffers are first filled with a mark.
 * Debian's kernels clear what they allocate; the debug kernel does not, and
 * fills its stack frames with a pattern too.
 *
 * emulation: serial
 */
#include <linux/etw_netlink.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <sys/ioctl.h>

#include "guest/controller/fixture.h"
#include "rig.h"

#define MARK 0xa5
#define STACK_PATTERN 0xfe
#define NAME "odd"

static char marks[4000], bytes[4 << 20];

/* Four in a row do not come about by chance. */
static bool is_clean(const void *data, ssize_t size)
{
	static const int patterns[] = { MARK, STACK_PATTERN };
	char run[4];

	for (size_t i = 0; i < ARRAY_SIZE(patterns) && size > 0; i++) {
		const char *found;

		memset(run, patterns[i], sizeof(run));
		found = memmem(data, size, run, sizeof(run));
		if (!found)
			continue;
		dprintf(STDOUT_FILENO, "# %#x at offset %td\n", patterns[i],
			found - (const char *)data);
		return false;
	}
	return size > 0;
}

static bool file_is_clean(const char *path)
{
	int fd = open(path, O_RDONLY);
	ssize_t size = read(fd, bytes, sizeof(bytes));

	close(fd);
	return size < sizeof(bytes) && is_clean(bytes, size);
}

/* Slab objects of every size by way of datagrams, and pages by way of a file. */
static void mark_free_memory(struct __test_metadata *_metadata)
{
	int pair[2], fd = open("marks", O_WRONLY | O_CREAT, 0600);

	memset(marks, MARK, sizeof(marks));
	memset(bytes, MARK, sizeof(bytes));
	for (size_t size = 32; size <= 32768; size *= 2) {
		ASSERT_EQ(0, socketpair(AF_UNIX, SOCK_DGRAM, 0, pair));
		while (send(pair[0], bytes, size, MSG_DONTWAIT) > 0)
			;
		close(pair[0]);
		close(pair[1]);
	}
	ASSERT_EQ(sizeof(bytes), write(fd, bytes, sizeof(bytes)));
	close(fd);
	unlink("marks");
}

static ULONG write_bytes(REGHANDLE handle, const void *bytes, ULONG size)
{
	const GUID related = { 1 };
	const EVENT_DESCRIPTOR event = { .Id = 1 };
	EVENT_DATA_DESCRIPTOR data;

	EventDataDescCreate(&data, bytes, size);
	return EventWriteTransfer(handle, &event, NULL,
				  size % 3 ? NULL : &related, 1, &data);
}

FIXTURE(marked){};

FIXTURE_VARIANT(marked)
{
	ULONG property;
};

FIXTURE_VARIANT_ADD(marked, staged){};
FIXTURE_VARIANT_ADD(marked,
		    with_every_item){ EVENT_ENABLE_PROPERTY_SID |
				      EVENT_ENABLE_PROPERTY_TS_ID |
				      EVENT_ENABLE_PROPERTY_STACK_TRACE |
				      EVENT_ENABLE_PROPERTY_PROCESS_START_KEY |
				      EVENT_ENABLE_PROPERTY_EVENT_KEY };

static TRACEHANDLE session;
static struct source source;

/* Leaves a session with marked buffers, that has moved on to clean.etl. */
FIXTURE_SETUP(marked)
{
	char traits[64];

	enter_new_directory(_metadata);
	ASSERT_TRUE(pin_to_cpu(0));
	mark_free_memory(_metadata);
	small_buffers(SYSTEM, "marked.etl", 0);
	p->MinimumBuffers = 100;
	session = session_start_with(NAME, &props);
	ASSERT_OK(source_open(&source, session));
	for (int i = 0; i < 300; i++)
		write_bytes(source.handle, marks, 3904);
	ASSERT_OK(session_update(session, REAL_TIME, "clean.etl"));
	ASSERT_OK(EventSetInformation(source.handle, EventProviderSetTraits,
				      traits, rig_traits(traits, "a", NULL)));
	ASSERT_OK(rig_control(
		session, &source.guid, EVENT_CONTROL_CODE_ENABLE_PROVIDER,
		(struct rig_wish){ .property = variant->property }));
}

FIXTURE_TEARDOWN_PARENT(marked)
{
	stop_all_sessions();
}

/* Records of every kind, with every amount of padding. */
static void write_odd_sizes(struct __test_metadata *_metadata)
{
	static const char zeros[300];

	for (ULONG size = 0; size < sizeof(zeros); size++) {
		struct {
			EVENT_TRACE_HEADER header;
			char data[8];
		} classic = { { .Size = sizeof(classic) - size % 8,
				.Flags = WNODE_FLAG_TRACED_GUID } };

		ASSERT_OK(write_bytes(source.handle, zeros, size));
		if (size > 8)
			continue;
		ASSERT_OK(rig_write_named(source.handle, 2, 4,
					  &"12345678"[size]));
		ASSERT_OK(TraceEvent(session, &classic.header));
		ASSERT_OK(TraceMessage(session, TRACE_MESSAGE_GUID,
				       &source.guid, 1, zeros, (size_t)size + 1,
				       NULL));
	}
}

TEST_F(marked, files_and_consumers)
{
	static char header[ETW_MAX_HEADER_RECORD];
	struct etw_attach attach = { (uintptr_t)u"" NAME, (uintptr_t)header,
				     2 * strlen(NAME) };
	int fd = open(ETW_DEVICE, O_RDONLY), batches = 0;
	ssize_t size;

	ASSERT_EQ(0, ioctl(fd, ETW_IOC_ATTACH, &attach));
	EXPECT_TRUE(is_clean(header, attach.header_size));
	write_odd_sizes(_metadata);
	props_init(&props, REAL_TIME, NULL)->EnableFlags =
		EVENT_TRACE_FLAG_PROCESS | EVENT_TRACE_FLAG_THREAD |
		EVENT_TRACE_FLAG_IMAGE_LOAD | EVENT_TRACE_FLAG_CSWITCH |
		EVENT_TRACE_FLAG_FILE_IO | EVENT_TRACE_FLAG_FILE_IO_INIT;
	ASSERT_OK(UpdateTrace(session, NULL, p));
	ASSERT_EQ(0, system(": >touched"));
	ASSERT_OK(session_stop(session, NULL));

	for (; (size = read(fd, bytes, ETW_BATCH_BYTES)); batches++)
		ASSERT_TRUE(is_clean(bytes, size));
	EXPECT_LT(0, batches);
	EXPECT_TRUE(file_is_clean("clean.etl"));
	EXPECT_FALSE(file_is_clean("marked.etl"));
}

static bool is_zero(const void *data, size_t size)
{
	const char *at = data;

	return !*at && !memcmp(at, at + 1, size - 1);
}

TEST_F(etw, mappings)
{
	struct etw_register request = {};
	int fd = open(ETW_DEVICE, O_RDWR);
	const struct etw_table *table;
	const struct etw_ring *ring;

	mark_free_memory(_metadata);
	ASSERT_EQ(0, ioctl(fd, ETW_IOC_CONNECT, &request.client));
	table = mmap(NULL, sizeof(*table), PROT_READ, MAP_SHARED, fd, 0);
	ring = mmap(NULL, sizeof(*ring), PROT_READ | PROT_WRITE, MAP_SHARED, fd,
		    ETW_RING_OFFSET);
	ASSERT_TRUE(table != MAP_FAILED && ring != MAP_FAILED);
	ASSERT_EQ(0, ioctl(fd, ETW_IOC_REGISTER, &request));
	EXPECT_TRUE(is_zero(&request.notice, sizeof(request.notice)));
	EXPECT_TRUE(is_zero(table, getpagesize()));
	EXPECT_TRUE(is_zero(&table->state[0].routes, getpagesize() - 4));
	EXPECT_TRUE(is_zero(ring, offsetof(struct etw_ring, cpu)));
	EXPECT_TRUE(is_zero(ring->reserved2,
			    sizeof(ring->reserved2) + sizeof(ring->data)));
}

TEST_F(marked, replies)
{
	static const struct {
		int command, flags, key;
	} requests[] = {
		{ ETW_CMD_QUERY, NLM_F_ACK, ETW_A_LOGGER_ID },
		{ ETW_CMD_QUERY, NLM_F_DUMP },
		{ ETW_CMD_FLUSH, NLM_F_ACK, ETW_A_LOGGER_ID },
		{ ETW_CMD_GET_INFO, NLM_F_ACK, ETW_A_LOGGER_ID },
		{ ETW_CMD_GET_ACCESS, NLM_F_ACK, ETW_A_GUID },
		{ ETW_CMD_GET_PROVIDERS, NLM_F_DUMP },
		{ ETW_CMD_GET_INSTANCES, NLM_F_DUMP, ETW_A_GUID },
		{ ETW_CMD_INCREMENT_FILE, NLM_F_ACK, ETW_A_LOGGER_ID },
	};

	mark_free_memory(_metadata);
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		struct nl_msg *message = nlmsg_alloc();
		struct nl_sock *sock = nl_socket_alloc();

		ASSERT_EQ(0, genl_connect(sock));
		genlmsg_put(message, 0, 0, genl_ctrl_resolve(sock, "etw"), 0,
			    requests[i].flags, requests[i].command, 1);
		if (requests[i].key == ETW_A_GUID)
			nla_put(message, ETW_A_GUID, 16, &source.guid);
		else if (requests[i].key)
			nla_put_u32(message, ETW_A_LOGGER_ID, session);
		ASSERT_LT(0, nl_send_auto(sock, message));
		EXPECT_TRUE(is_clean(bytes, recv(nl_socket_get_fd(sock), bytes,
						 ETW_MAX_MESSAGE, 0)));
		/* Only the last is refused, and says so at length. */
		EXPECT_EQ(i == ARRAY_SIZE(requests) - 1,
			  ((struct nlmsghdr *)bytes)->nlmsg_type ==
				  NLMSG_ERROR);
		nlmsg_free(message);
		nl_socket_free(sock);
	}
}

TEST_HARNESS_MAIN
