// SPDX-License-Identifier: MIT
/*
 * Disks, files and the network.
 *
 * emulation: serial
 */
#include <arpa/inet.h>
#include <dirent.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/openat2.h>
#include <netinet/tcp.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/uio.h>

#include "fixture.h"

#define FILE_FLAGS                                                 \
	(FLAG(DISK_IO) | FLAG(DISK_FILE_IO) | FLAG(FILE_IO_INIT) | \
	 FLAG(FILE_IO))

enum {
	DISK_READ = 10,
	DISK_WRITE,
	READ_INIT,
	WRITE_INIT,
	FLUSH,
	FLUSH_INIT
};
enum {
	NAME = 0,
	NAME_CREATE = 32,
	NAME_DELETE = 35,
	NAME_RUNDOWN
};
enum {
	CREATE = 64,
	CLEANUP,
	CLOSE,
	READ,
	WRITE,
	SET_INFO,
	DELETE,
	RENAME
};
enum {
	DIR_ENUM = 72,
	FILE_FLUSH,
	QUERY_INFO,
	CONTROL,
	OPERATION_END
};
enum {
	SEND = 10,
	RECV,
	CONNECT,
	DISCONNECT,
	RETRANSMIT,
	ACCEPT,
	RECONNECT
};
enum {
	FAIL = 17,
	IPV6 = 16
};

struct disk_transfer {
	uint32_t disk, flags, size, reserved;
	uint64_t offset, key, irp, duration;
	uint32_t tid;
} PACKED;

struct disk_flush {
	uint32_t disk, flags;
	uint64_t duration, irp;
} PACKED;

struct disk_init {
	uint64_t irp;
	uint32_t tid;
} PACKED;

struct name {
	uint64_t key;
	char text[];
};

struct create {
	uint64_t irp, tid, object;
	uint32_t options, attributes, share;
	char path[];
} PACKED;

struct operation {
	uint64_t irp, tid, object, key;
	union {
		struct {
			uint64_t extra;
			uint32_t class;
		} PACKED;
		uint32_t length;
	};
} PACKED;

struct transfer {
	uint64_t offset, irp, tid, object, key;
	uint32_t size, flags;
};

struct operation_end {
	uint64_t irp, extra;
	int32_t status;
} PACKED;

static char block[10 * BLOCK] __attribute__((aligned(BLOCK))) = "known";

static uint64_t key_of(int opcode, const char *path)
{
	const struct name *name = FIND(logger, FileIoGuid, opcode, struct name,
				       text_is(it->text, path));

	return name ? name->key : 0;
}

TEST_F(kernel, KE_6_KE_7_KE_8_bytes_to_a_virtio_disk)
{
	const char *path = on_disk("data");
	int fd = open(path, O_RDWR | O_CREAT, 0600), disk;
	const struct disk_transfer *written;
	const struct disk_flush *flush;
	struct stat status;

	ASSERT_EQ(0, fstat(fd, &status));
	ASSERT_TRUE(capture_start(logger, FLAG(DISK_IO) | FLAG(DISK_IO_INIT) |
						  FLAG(DISK_FILE_IO)));
	ASSERT_EQ(sizeof(block), write(fd, block, sizeof(block)));
	ASSERT_EQ(0, fsync(fd));
	disk = open("/dev/vda", O_RDONLY | O_DIRECT);
	ASSERT_EQ(3 * BLOCK, pread(disk, block, 3 * BLOCK, 77 * BLOCK));
	ASSERT_TRUE(capture_read(logger));

	written = FIND(logger, DiskIoGuid, DISK_WRITE, struct disk_transfer,
		       it->size == sizeof(block) && it->tid == gettid());
	ASSERT_NE(NULL, written);
	EXPECT_TRUE(written->disk == status.st_dev && written->duration);
	EXPECT_TRUE(written->key && written->key == key_of(NAME_RUNDOWN, path));
	ASSERT_EQ(BLOCK, pread(disk, block, BLOCK, written->offset));
	EXPECT_STREQ("known", block);
	EXPECT_NE(NULL, FIND(logger, DiskIoGuid, WRITE_INIT, struct disk_init,
			     it->irp == written->irp && it->tid == gettid()));

	EXPECT_EQ(1, COUNT(logger, DiskIoGuid, DISK_READ, struct disk_transfer,
			   it->offset == 77 * BLOCK && it->size == 3 * BLOCK));
	EXPECT_NE(NULL, capture_next(logger, NULL, &DiskIoGuid, READ_INIT));
	flush = FIND(logger, DiskIoGuid, FLUSH, struct disk_flush,
		     it->disk == status.st_dev && it->duration);
	ASSERT_NE(NULL, flush);
	EXPECT_NE(NULL, FIND(logger, DiskIoGuid, FLUSH_INIT, struct disk_init,
			     it->irp == flush->irp));
}

/* Whether the operation in the payload @start ended thus. */
static bool ended(const void *start, uint64_t irp, long result)
{
	const EVENT_RECORD *begun = capture_record(logger, start);
	const struct operation_end *end =
		FIND(logger, FileIoGuid, OPERATION_END, struct operation_end,
		     event > begun && it->irp == irp);

	return end && end->extra == (result < 0 ? 0 : result) &&
	       end->status == (result < 0 ? result : 0);
}

static const struct operation *operation_on(uint64_t key, int opcode,
					    long result)
{
	const struct operation *found =
		FIND(logger, FileIoGuid, opcode, struct operation,
		     it->key == key && it->tid == gettid());

	return found && ended(found, found->irp, result) ? found : NULL;
}

TEST_F(kernel, KE_23_KE_24_KE_25_KE_26_KE_29_an_open_file)
{
	const struct iovec pieces[] = { { block, 70 }, { block, 30 } };
	const char *path = on_disk("caf\u00e9");
	const struct transfer *transfer;
	const struct create *create;
	uint64_t key;
	int fd;

	ASSERT_TRUE(capture_start(logger, FILE_FLAGS));
	fd = open(path, O_RDWR | O_CREAT | O_EXCL, 0600);
	ASSERT_EQ(1000, write(fd, block, 1000));
	ASSERT_EQ(100, writev(fd, pieces, 2));
	ASSERT_EQ(200, pread(fd, block, 500, 900));
	ASSERT_EQ(0, fsync(fd) || close(fd));
	ASSERT_EQ(-1, open("/no/such", O_RDONLY));
	ASSERT_TRUE(capture_read(logger));

	key = key_of(NAME_CREATE, path);
	create = FIND(logger, FileIoGuid, CREATE, struct create,
		      text_is(it->path, path) && it->tid == gettid());
	ASSERT_TRUE(key && create);
	EXPECT_EQ(2, create->options >> 24);
	EXPECT_TRUE(ended(create, create->irp, 0));
	EXPECT_EQ(2,
		  COUNT(logger, FileIoGuid, WRITE, struct transfer,
			it->key == key && it->object == create->object &&
				it->size == (it->offset == 1000 ? 100 : 1000) &&
				ended(it, it->irp, it->size)));
	transfer =
		FIND(logger, FileIoGuid, READ, struct transfer, it->key == key);
	ASSERT_NE(NULL, transfer);
	EXPECT_TRUE(transfer->offset == 900 && transfer->size == 500);
	EXPECT_TRUE(ended(transfer, transfer->irp, 200));
	EXPECT_NE(NULL, operation_on(key, FILE_FLUSH, 0));
	EXPECT_NE(NULL, operation_on(key, CLEANUP, 0));
	EXPECT_NE(NULL, operation_on(key, CLOSE, 0));

	create = FIND(logger, FileIoGuid, CREATE, struct create,
		      text_is(it->path, "/no/such"));
	EXPECT_TRUE(create && ended(create, create->irp, -ENOENT));
}

/* The opens of @path with this disposition and result. */
static long opens(const char *path, uint32_t disposition, long result)
{
	return COUNT(logger, FileIoGuid, CREATE, struct create,
		     text_is(it->path, path) &&
			     it->options >> 24 == disposition &&
			     ended(it, it->irp, result));
}

TEST_F(kernel, KE_23_KE_24_every_way_to_open)
{
	struct open_how how = { .flags = O_RDWR | O_TRUNC };
	char *program = realpath("/bin/true", NULL);
	const char *path = on_disk("opened");
	pid_t child;
	int fd;

	ASSERT_TRUE(capture_start(logger, FILE_FLAGS));
	fd = creat(path, 0600);
	ASSERT_LE(0, dup(fd));
	ASSERT_LE(0, syscall(SYS_openat2, AT_FDCWD, path, &how, sizeof(how)));
	ASSERT_LE(0, open(path, O_PATH));
	ASSERT_EQ(-1, syscall(SYS_openat, AT_FDCWD, 16, O_CREAT, 0));
	child = fork();
	if (!child)
		_exit(execl(program, "true", NULL));
	ASSERT_EQ(0, rig_reap(child));
	ASSERT_TRUE(capture_read(logger));

	EXPECT_EQ(1, opens(path, 5, 0));
	EXPECT_EQ(1, opens(path, 4, 0));
	EXPECT_EQ(1, opens(path, 1, 0));
	EXPECT_EQ(1, opens("", 3, -EFAULT));
	EXPECT_EQ(1, opens(program, 1, 0));
	EXPECT_NE(0, key_of(NAME, program));
	EXPECT_EQ(1, COUNT(logger, FileIoGuid, NAME_CREATE, struct name,
			   text_is(it->text, path)));
	free(program);
}

TEST_F(kernel, KE_23_KE_27_KE_28_a_file_renamed)
{
	int fd = open(on_disk("old"), O_RDWR | O_CREAT, 0600), left;
	int directory = open(getenv("ETW_SCRATCH"), O_RDONLY);
	const struct operation *found;
	struct stat status;
	uint64_t key;
	long listed;

	ASSERT_EQ(0, mkdir(on_disk("in"), 0700));
	ASSERT_TRUE(capture_start(logger, FILE_FLAGS));
	ASSERT_EQ(0, fchdir(directory) || rename("old", "in/new"));
	ASSERT_EQ(0, ftruncate(fd, 1234) || fstat(fd, &status));
	ASSERT_EQ(0, ioctl(fd, FIONREAD, &left));
	listed = getdents64(directory, block, 2000);
	ASSERT_EQ(-1, rmdir("in"));
	ASSERT_EQ(0, unlink("in/new"));
	ASSERT_TRUE(capture_read(logger));

	key = key_of(NAME, on_disk("old"));
	ASSERT_NE(0, key);
	EXPECT_NE(NULL, operation_on(key, RENAME, 0));
	EXPECT_EQ(key, key_of(NAME, on_disk("in/new")));
	found = operation_on(key, SET_INFO, 0);
	EXPECT_TRUE(found && found->extra == 1234 && found->class == 20);
	EXPECT_NE(NULL, operation_on(key, QUERY_INFO, 0));
	found = operation_on(key, CONTROL, 0);
	EXPECT_TRUE(found && found->class == FIONREAD);
	found = operation_on(key_of(NAME_RUNDOWN, getenv("ETW_SCRATCH")),
			     DIR_ENUM, listed);
	EXPECT_TRUE(found && found->length == 2000);
	EXPECT_NE(NULL, operation_on(key_of(NAME, on_disk("in")), DELETE,
				     -ENOTEMPTY));
	EXPECT_NE(NULL, operation_on(key, DELETE, 0));
	EXPECT_EQ(key, key_of(NAME_DELETE, on_disk("in/new")));
}

/* A socket on the loopback interface. */
struct end {
	int fd;
	int family;
	union {
		struct sockaddr any;
		struct sockaddr_in v4;
		struct sockaddr_in6 v6;
	};
	socklen_t size;
};

static struct end open_end(int family, int type)
{
	struct end end = { socket(family, type, 0), family };

	end.any.sa_family = family;
	end.size = family == AF_INET ? sizeof(end.v4) : sizeof(end.v6);
	if (family == AF_INET)
		end.v4.sin_addr.s_addr = htonl(INADDR_LOOPBACK + end.fd);
	else
		end.v6.sin6_addr = in6addr_loopback;
	if (bind(end.fd, &end.any, end.size) ||
	    getsockname(end.fd, &end.any, &end.size))
		end.fd = -1;
	return end;
}

/* This process's events of @size bytes with these ends. */
static long flows(const GUID *class, int opcode, uint32_t size,
		  const struct end *destination, const struct end *source)
{
	const struct end *ends[] = { destination, source };
	bool v6 = source->family == AF_INET6;
	uint32_t head[] = { getpid(), size };
	char wanted[44], *at = mempcpy(wanted, head, sizeof(head));

	for (int i = 0; i < 2; i++)
		at = v6 ? mempcpy(at, &ends[i]->v6.sin6_addr, 16) :
			  mempcpy(at, &ends[i]->v4.sin_addr, 4);
	for (int i = 0; i < 2; i++)
		at = mempcpy(at, &ends[i]->v4.sin_port, 2);
	return COUNT(logger, *class, opcode + v6 * IPV6, void,
		     !memcmp(it, wanted, at - wanted));
}

static const int families[] = { AF_INET, AF_INET6 };

TEST_F(kernel, KE_18_KE_19_KE_20_KE_21_KE_22_loopback_connections)
{
	struct end server[2], client[2], sender[2], receiver[2], deaf, refused;
	int accepted;

	ASSERT_TRUE(capture_start(logger, FLAG(NETWORK_TCPIP)));
	for (int i = 0; i < 2; i++) {
		server[i] = open_end(families[i], SOCK_STREAM);
		client[i] = open_end(families[i], SOCK_STREAM);
		ASSERT_EQ(0, listen(server[i].fd, 1));
		ASSERT_EQ(0, connect(client[i].fd, &server[i].any,
				     server[i].size));
		accepted = accept(server[i].fd, NULL, NULL);
		ASSERT_EQ(700, write(client[i].fd, block, 700));
		ASSERT_EQ(300, recv(accepted, block, 300, MSG_PEEK));
		ASSERT_EQ(300, read(accepted, block, 300));
		ASSERT_EQ(0, close(client[i].fd));

		sender[i] = open_end(families[i], SOCK_DGRAM);
		receiver[i] = open_end(families[i], SOCK_DGRAM);
		ASSERT_EQ(55, sendto(sender[i].fd, block, 55, 0,
				     &receiver[i].any, receiver[i].size));
		ASSERT_EQ(55, read(receiver[i].fd, block, BLOCK));
	}
	deaf = open_end(AF_INET, SOCK_STREAM);
	refused = open_end(AF_INET, SOCK_STREAM);
	ASSERT_EQ(-1, connect(refused.fd, &deaf.any, deaf.size));
	ASSERT_TRUE(capture_read(logger));

	for (int i = 0; i < 2; i++) {
		EXPECT_EQ(1, flows(&TcpIpGuid, CONNECT, 0, server + i,
				   client + i));
		EXPECT_EQ(1,
			  flows(&TcpIpGuid, ACCEPT, 0, client + i, server + i));
		EXPECT_EQ(1,
			  flows(&TcpIpGuid, SEND, 700, server + i, client + i));
		EXPECT_EQ(1,
			  flows(&TcpIpGuid, RECV, 300, client + i, server + i));
		EXPECT_EQ(1, flows(&TcpIpGuid, DISCONNECT, 0, server + i,
				   client + i));
		EXPECT_EQ(1, flows(&UdpIpGuid, SEND, 55, receiver + i,
				   sender + i));
		EXPECT_EQ(1, flows(&UdpIpGuid, RECV, 55, receiver + i,
				   sender + i));
	}
	EXPECT_EQ(1, COUNT(logger, TcpIpGuid, FAIL, uint16_t,
			   it[0] == AF_INET && it[1] == ECONNREFUSED));
}

static bool drop_all(int fd)
{
	struct sock_filter drop = BPF_STMT(BPF_RET | BPF_K, 0);
	struct sock_fprog program = { 1, &drop };

	return !setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program,
			   sizeof(program));
}

static void await_retransmission(int fd)
{
	struct tcp_info info = {};
	socklen_t size = sizeof(info);

	while (!getsockopt(fd, IPPROTO_TCP, TCP_INFO, &info, &size) &&
	       !info.tcpi_total_retrans)
		usleep(10000);
}

TEST_F(kernel, KE_18_retransmissions_name_the_owner)
{
	struct end server = open_end(AF_INET, SOCK_STREAM);
	struct end client = open_end(AF_INET, SOCK_STREAM);
	struct end late = open_end(AF_INET, SOCK_STREAM | SOCK_NONBLOCK);

	ASSERT_EQ(0, listen(server.fd, 1));
	ASSERT_TRUE(capture_start(logger, FLAG(NETWORK_TCPIP)));
	ASSERT_EQ(0, connect(client.fd, &server.any, server.size));
	ASSERT_TRUE(drop_all(accept(server.fd, NULL, NULL)) &&
		    drop_all(server.fd));
	ASSERT_EQ(-1, connect(late.fd, &server.any, server.size));
	ASSERT_EQ(123, write(client.fd, block, 123));
	await_retransmission(client.fd);
	await_retransmission(late.fd);
	ASSERT_TRUE(capture_read(logger));

	EXPECT_LE(1, flows(&TcpIpGuid, RETRANSMIT, 123, &server, &client));
	EXPECT_LE(1, flows(&TcpIpGuid, RECONNECT, 0, &server, &late));
}

TEST_HARNESS_MAIN
