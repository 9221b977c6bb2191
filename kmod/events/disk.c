// SPDX-License-Identifier: GPL-2.0
/* Requests to block devices. */
#include <linux/blk-mq.h>
#include <linux/pagemap.h>
#include <trace/events/block.h>

#include "session/session.h"
#include "file.h"
#include "source.h"

struct disk_init {
	u64 irp;
	u32 tid;
} __packed;

struct disk_transfer {
	u32 disk;
	u32 irp_flags;
	u32 size;
	u32 reserved;
	s64 offset;
	u64 file_key;
	u64 irp;
	u64 duration;
	u32 tid;
} __packed;

struct disk_flush {
	u32 disk;
	u32 irp_flags;
	u64 duration;
	u64 irp;
	u32 tid;
} __packed;

/* Of each request: its time of issue, thread, file's key, and is_echo(). */
static struct etw_objmap requests = { .bits = 14 };

/*
 * The regular file whose cache is being read or written, or NULL. Such a page is
 * locked or under write-back, and so stays in its file. The page of a direct
 * transfer is only the caller's buffer, and may belong to any file.
 */
static const struct inode *file_of(struct request *request)
{
	struct address_space *mapping;
	struct folio *folio;

	if (!bio_has_data(request->bio) || !request->bio->bi_io_vec)
		return NULL;
	folio = page_folio(bio_page(request->bio));
	if (req_op(request) == REQ_OP_READ ? !folio_test_locked(folio) :
					     !folio_test_writeback(folio))
		return NULL;
	mapping = folio_mapping(folio);
	if (!mapping || !mapping->host || !S_ISREG(mapping->host->i_mode))
		return NULL;
	return mapping->host;
}

/*
 * Whether a system logger's own writing may have caused a request: write-back of
 * its file, or the journal and metadata, which cannot be told apart by cause. If
 * such an event led to another flush, the disk would never come to rest.
 */
static bool is_echo(struct request *request, const struct inode *file)
{
	const struct etw_session *session;
	const struct inode *log;
	bool echo = false;
	unsigned int i;

	if (req_op(request) == REQ_OP_READ || !(current->flags & PF_KTHREAD))
		return false;
	/* Sessions are freed through RCU. */
	rcu_read_lock();
	for (i = 0; i < ETW_MAX_SYSTEM_LOGGERS && !echo; i++) {
		session = READ_ONCE(etw_system_loggers[i]);
		log = session ? READ_ONCE(session->file_inode) : NULL;
		echo = log && (!file || file == log);
	}
	rcu_read_unlock();
	return echo;
}

/* Of the three types that begin with @read; or ETW_NR_TYPES. */
static enum etw_type type_of(struct request *request, enum etw_type read)
{
	switch (req_op(request)) {
	case REQ_OP_READ:
		return read;
	case REQ_OP_WRITE:
	case REQ_OP_ZONE_APPEND:
		return read + ETW_DISK_WRITE - ETW_DISK_READ;
	case REQ_OP_FLUSH:
		return read + ETW_DISK_FLUSH - ETW_DISK_READ;
	default:
		return ETW_NR_TYPES;
	}
}

static void log_request(enum etw_type type, const void *data, u32 size,
			bool echo)
{
	etw_log_entry(&(struct etw_entry){
		.type = type, .data = data, .size = size, .unhurried = echo });
}

static void on_issue(void *unused, struct request *request)
{
	enum etw_type type = type_of(request, ETW_DISK_READ_INIT);
	struct disk_init event = { etw_pointer_id(request),
				   task_pid_nr(current) };
	const struct inode *file;
	struct etw_objmap_entry *entry;
	bool echo;

	if (type == ETW_NR_TYPES)
		return;
	file = file_of(request);
	echo = is_echo(request, file);
	entry = etw_objmap_add(&requests, request);
	if (entry) {
		entry->time = ktime_get_mono_fast_ns();
		entry->key = file ? etw_file_key(file) : 0;
		entry->id = event.tid;
		entry->flag = echo;
	}
	log_request(type, &event, sizeof(event), echo);
}

/* A request may complete in parts. One issued before the probe has no entry. */
static struct etw_objmap_entry recall(struct request *request,
				      unsigned int size)
{
	const struct etw_objmap_entry *entry;

	if (size >= blk_rq_bytes(request))
		return etw_objmap_take(&requests, request);
	entry = etw_objmap_find(&requests, request);
	return entry ? *entry : (struct etw_objmap_entry){};
}

static void on_complete(void *unused, struct request *request,
			blk_status_t status, unsigned int size)
{
	enum etw_type type = type_of(request, ETW_DISK_READ);
	struct etw_objmap_entry entry = recall(request, size);
	s64 elapsed = entry.time ? ktime_get_mono_fast_ns() - entry.time : 0;
	struct disk_transfer event = {
		.size = size,
		.offset = (s64)blk_rq_pos(request) << SECTOR_SHIFT,
		.file_key = entry.key,
		.irp = etw_pointer_id(request),
		.duration = div_u64(max(elapsed, 0LL), ETW_NS_PER_TICK),
		.tid = entry.id,
	};

	if (request->q->disk)
		event.disk = new_encode_dev(disk_devt(request->q->disk));
	/* A write that needs a flush completes once more, empty, after it. */
	if (type == ETW_DISK_FLUSH)
		log_request(type,
			    &(struct disk_flush){ event.disk, 0, event.duration,
						  event.irp, event.tid },
			    sizeof(struct disk_flush), entry.flag);
	else if (type != ETW_NR_TYPES && size)
		log_request(type, &event, sizeof(event), entry.flag);
}

#define BOTH (ETW_FLAG_DISK | ETW_FLAG_DISK_INIT)

static struct etw_probe probes[] = {
	ETW_OBJMAP(BOTH, "table of requests", &requests),
	ETW_TRACEPOINT(BOTH, block_rq_complete, on_complete),
	ETW_TRACEPOINT(BOTH, block_rq_issue, on_issue),
	{}
};

const struct etw_source etw_disk_source = { .probes = probes };
