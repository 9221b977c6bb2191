// SPDX-License-Identifier: GPL-2.0
#include <linux/delay.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "base/access.h"
#include "buffer/backlog.h"
#include "consumer.h"
#include "table.h"

/*
 * A consumer that has caught up waits this long before its next batch, or it
 * would chase a busy writer, or its own system calls, event by event.
 */
#define PACE_US 1000
#define SMALL_BATCH (ETW_BATCH_BYTES / 8)

/* Belongs to an open file, and keeps its session's remaining buffers alive. */
struct etw_consumer {
	struct etw_session *session;
	struct etw_reader *reader;
	u64 finish_ns; /* ETW_NEVER until ETW_IOC_FINISH */

	struct mutex lock; /* nests outside mmap_lock, and covers the rest */
	struct etw_batch *batch;
	u32 pending; /* bytes of @batch that have not reached user space */
	enum etw_rest rest;
	int news; /* the pool's, before the last batch */
	u64 resume_ns;
};

/* Make a batch of events up to @until_ns. Returns whether that was all of them. */
static bool fill_batch(struct etw_consumer *consumer, u64 until_ns)
{
	struct etw_session *session = consumer->session;

	WRITE_ONCE(consumer->news, atomic_read(&session->pool.news));
	consumer->rest = etw_backlog_read(consumer->reader, &session->clock,
					  until_ns, consumer->batch,
					  &consumer->pending);
	return consumer->rest != ETW_REST_DUE;
}

static void next_batch(struct etw_consumer *consumer, bool nonblock)
{
	u64 finish_ns, now = ktime_get_ns();

	if (!nonblock && now < consumer->resume_ns) {
		unsigned long us =
			div_u64(consumer->resume_ns - now, NSEC_PER_USEC);

		usleep_range_state(us, us + PACE_US / 4, TASK_INTERRUPTIBLE);
		now = ktime_get_ns();
	}
	finish_ns = READ_ONCE(consumer->finish_ns);
	if (fill_batch(consumer, min(now, finish_ns)) && finish_ns <= now)
		consumer->rest = ETW_REST_ENDED;
	if (consumer->pending && consumer->pending < SMALL_BATCH)
		consumer->resume_ns = now + PACE_US * NSEC_PER_USEC;
}

static bool is_readable(struct etw_consumer *consumer)
{
	/* Only a hint: the read looks again, under the consumer's lock. */
	return data_race(consumer->pending ||
			 consumer->rest != ETW_REST_NONE) ||
	       READ_ONCE(consumer->finish_ns) != ETW_NEVER ||
	       READ_ONCE(consumer->news) !=
		       atomic_read(&consumer->session->pool.news);
}

static ssize_t try_read(struct etw_consumer *consumer, char __user *to,
			bool nonblock)
{
	ssize_t result;

	if (mutex_lock_interruptible(&consumer->lock))
		return -ERESTARTSYS;
	if (!consumer->pending && consumer->rest != ETW_REST_ENDED)
		next_batch(consumer, nonblock);

	result = consumer->pending;
	if (!result)
		result = consumer->rest == ETW_REST_ENDED ? 0 : -EAGAIN;
	else if (copy_to_user(to, consumer->batch, result))
		result = -EFAULT;
	else
		consumer->pending = 0;
	mutex_unlock(&consumer->lock);
	return result;
}

ssize_t etw_consumer_read(struct etw_consumer *consumer, char __user *to,
			  size_t size, bool nonblock)
{
	ssize_t result;

	if (size < ETW_BATCH_BYTES)
		return -EINVAL;
	while ((result = try_read(consumer, to, nonblock)) == -EAGAIN &&
	       !nonblock)
		if (wait_event_interruptible(
			    consumer->session->pool.consumer_wait,
			    is_readable(consumer)))
			return -ERESTARTSYS;
	return result;
}

__poll_t etw_consumer_poll(struct etw_consumer *consumer, struct file *file,
			   poll_table *wait)
{
	poll_wait(file, &consumer->session->pool.consumer_wait, wait);
	return is_readable(consumer) ? EPOLLIN | EPOLLRDNORM : 0;
}

void etw_consumer_finish(struct etw_consumer *consumer)
{
	cmpxchg64(&consumer->finish_ns, ETW_NEVER, ktime_get_ns());
	etw_pool_wake_consumers(&consumer->session->pool);
}

void etw_consumer_detach(struct etw_consumer *consumer)
{
	if (!IS_ERR(consumer->reader))
		etw_backlog_detach(consumer->reader);
	etw_session_put(consumer->session);
	kvfree(consumer->batch);
	kfree(consumer);
}

/* Only the first consumer gets the backlog. A cut by time leaves no holes. */
static void skip_backlog(struct etw_consumer *consumer)
{
	u64 now = ktime_get_ns();

	while (!fill_batch(consumer, now) && !fatal_signal_pending(current))
		cond_resched();
	consumer->pending = 0;
}

static struct etw_consumer *add_consumer(struct etw_session *session)
{
	struct etw_consumer *consumer;
	bool first = true;
	int err;

	consumer = kzalloc(sizeof(*consumer), GFP_KERNEL_ACCOUNT);
	if (!consumer)
		return ERR_PTR(-ENOMEM);
	consumer->session = etw_session_get(session);
	consumer->finish_ns = ETW_NEVER;
	consumer->rest = ETW_REST_DUE;
	mutex_init(&consumer->lock);
	consumer->batch = kvmalloc(ETW_BATCH_BYTES, GFP_KERNEL_ACCOUNT);
	consumer->reader = consumer->batch ?
				   etw_backlog_attach(&session->pool, &first) :
				   ERR_PTR(-ENOMEM);
	err = PTR_ERR_OR_ZERO(consumer->reader);
	if (err) {
		etw_consumer_detach(consumer);
		return ERR_PTR(err);
	}
	if (!first)
		skip_backlog(consumer);
	return consumer;
}

static struct etw_session *find_session(const struct etw_attach *attach)
{
	struct etw_session *session = ERR_PTR(-EFAULT);
	struct etw_name *name;
	struct etw_why why;

	if (attach->name_size % sizeof(*name->text) ||
	    attach->name_size > sizeof(name->text))
		return ERR_PTR(-EINVAL);
	name = kmalloc(sizeof(*name), GFP_KERNEL);
	if (!name)
		return ERR_PTR(-ENOMEM);
	name->len = attach->name_size / sizeof(*name->text);
	if (!copy_from_user(name->text, u64_to_user_ptr(attach->name),
			    attach->name_size))
		session = etw_session_by_name(name, &why);
	kfree(name);
	return session;
}

static int describe(struct etw_session *session, struct etw_attach *attach)
{
	struct etl_system_header *record;
	struct etw_pool_stats stats;
	struct etw_why why;
	bool real_time;
	int err;

	err = etw_check_session_access(NULL, &session->guid,
				       session->system_logger,
				       ETW_RIGHT_ACCESS_REALTIME, &why);
	if (err)
		return err;
	record = kmalloc(ETW_MAX_HEADER_RECORD, GFP_KERNEL);
	if (!record)
		return -ENOMEM;

	mutex_lock(&etw_sessions_lock);
	real_time = session->settings.mode & ETW_MODE_REAL_TIME;
	attach->header_size = etl_put_header(record, ETW_MAX_HEADER_RECORD,
					     &session->files.session,
					     &session->file_name);
	mutex_unlock(&etw_sessions_lock);
	attach->logger_id = session->id;
	etw_pool_stats(&session->pool, &stats);
	etl_set_totals((void *)(record + 1), stats.buffers_written,
		       stats.events_lost, stats.rt_buffers_lost);

	if (!real_time)
		err = -ESRCH;
	else if (copy_to_user(u64_to_user_ptr(attach->header), record,
			      attach->header_size))
		err = -EFAULT;
	kfree(record);
	return err;
}

struct etw_consumer *etw_consumer_attach(struct etw_attach __user *arg)
{
	struct etw_consumer *consumer = NULL;
	struct etw_session *session;
	struct etw_attach attach;
	int err;

	if (copy_from_user(&attach, arg, sizeof(attach)))
		return ERR_PTR(-EFAULT);
	if (attach.flags & ~ETW_ATTACH_PEEK)
		return ERR_PTR(-EINVAL);
	session = find_session(&attach);
	if (IS_ERR(session))
		return ERR_CAST(session);

	err = describe(session, &attach);
	if (!err && copy_to_user(arg, &attach, sizeof(attach)))
		err = -EFAULT;
	if (!err && !(attach.flags & ETW_ATTACH_PEEK))
		consumer = add_consumer(session);
	etw_session_put(session);
	return err ? ERR_PTR(err) : consumer;
}
