// SPDX-License-Identifier: GPL-2.0
#include <linux/delay.h>
#include <linux/slab.h>
#include <linux/time_namespace.h>
#include <linux/vmalloc.h>

#include "base/compat.h"
#include "ring.h"

#define RING_PAGES DIV_ROUND_UP(sizeof(struct etw_ring), PAGE_SIZE)

static void unlist(struct etw_thread_ring *ring)
{
	list_del(&ring->input.link);
	/* The ring may be freed, or listed elsewhere, as soon as this is seen. */
	smp_store_release(&ring->lane, NULL);
}

/* The address space can outlive its thread's exec, if another process shares it. */
static bool has_left(struct etw_thread_ring *ring)
{
	struct task_struct *task;
	bool left;

	rcu_read_lock();
	task = pid_task(ring->thread, PIDTYPE_PID);
	left = !task || READ_ONCE(task->mm) != ring->client->mm;
	rcu_read_unlock();
	return left;
}

/*
 * Park a ring that has been idle for a tick. One whose thread has left gets a
 * last drain and no more: its ids may soon be another program's.
 *
 * The thread may be staging an event just then, and nobody drains a parked ring.
 * So each side stores, and then loads what the other stores:
 *
 *	CPU 0, the thread		CPU 1, this tick
 *	-----------------		----------------
 *	store head			store cpu = CLOSED
 *	full barrier			smp_mb()
 *	load cpu			load head
 *	if CLOSED: ETW_IOC_KICK		if it has moved: stay listed
 *
 * At least one of the loads sees the other's store. Either the ring stays listed
 * for another drain, or the kick lists it again and drains it.
 */
static bool ring_tick(struct etw_input *input, struct etw_lane *lane)
{
	struct etw_thread_ring *ring =
		container_of(input, struct etw_thread_ring, input);
	bool orphaned = ring->orphaned, active = ring->active;

	ring->active = false;
	ring->orphaned = has_left(ring);
	if (active && !orphaned)
		return true;

	WRITE_ONCE(ring->shared->cpu, ETW_RING_CLOSED);
	/* Pairs with the client's barrier between storing head and loading cpu. */
	smp_mb();
	if (!orphaned &&
	    ALIGN_DOWN(READ_ONCE(ring->shared->head), 8) != ring->tail)
		return true;
	unlist(ring);
	return false;
}

static const struct etw_input_ops ring_input_ops = {
	.peek = etw_ring_peek,
	.deliver = etw_ring_deliver,
	.tick = ring_tick,
};

/* Drain the ring where it is listed, and park it. Returns whether it was. */
static bool withdraw(struct etw_thread_ring *ring)
{
	/* Pairs with unlist(). */
	struct etw_lane *lane = smp_load_acquire(&ring->lane);

	if (!lane)
		return false;
	mutex_lock(&lane->lock);
	if (ring->lane) {
		etw_lane_drain(lane);
		WRITE_ONCE(ring->shared->cpu, ETW_RING_CLOSED);
		unlist(ring);
	}
	mutex_unlock(&lane->lock);
	return true;
}

static bool is_listed_here(struct etw_thread_ring *ring, struct etw_lane *lane)
{
	struct etw_lane *listed = READ_ONCE(ring->lane);

	return listed && listed == lane;
}

struct etw_lane *etw_ring_lock_lane(struct etw_thread_ring *ring)
{
	struct etw_lane *lane = etw_this_lane();

	/* Readers merge CPUs by stamp, so the thread's next one must be later. */
	if (ring && !is_listed_here(ring, lane) && withdraw(ring))
		ndelay(ETW_NS_PER_TICK);

	mutex_lock(&lane->lock);
	if (ring && !ring->lane) {
		list_add_tail(&ring->input.link, &lane->inputs);
		WRITE_ONCE(ring->lane, lane);
		etw_lane_arm(lane);
	}
	return lane;
}

/* The stamps of such a thread are not on the kernel's clock. */
static bool in_time_namespace(void)
{
	struct timespec64 offset = {};

	timens_add_monotonic(&offset);
	return offset.tv_sec || offset.tv_nsec;
}

void etw_ring_set_open(struct etw_thread_ring *ring, bool open)
{
	lockdep_assert_held(&ring->lane->lock);
	open = open && !in_time_namespace();
	ring->active = open;
	etw_writer_init(&ring->writer);
	WRITE_ONCE(ring->shared->cpu, open ? ring->lane->cpu : ETW_RING_CLOSED);
}

static void free_ring(struct etw_thread_ring *ring)
{
	etw_quota_refund(ring->client->quota, ETW_QUOTA_RINGS, 1);
	put_pid(ring->thread);
	vfree(ring->shared);
	kfree(ring);
}

static void release_ring(struct kref *ref)
{
	struct etw_thread_ring *ring =
		container_of(ref, struct etw_thread_ring, ref);

	xa_erase(&ring->client->rings, ring->id);
	withdraw(ring);
	free_ring(ring);
}

void etw_ring_put(struct etw_thread_ring *ring)
{
	kref_put(&ring->ref, release_ring);
}

struct etw_thread_ring *etw_ring_get(struct etw_client *client, u32 id)
{
	struct etw_thread_ring *ring;

	xa_lock(&client->rings);
	ring = xa_load(&client->rings, id);
	if (ring && (ring->thread != task_pid(current) ||
		     !kref_get_unless_zero(&ring->ref)))
		ring = NULL;
	xa_unlock(&client->rings);
	return ring;
}

static void ring_open(struct vm_area_struct *vma)
{
	struct etw_thread_ring *ring = vma->vm_private_data;

	kref_get(&ring->ref);
}

static void ring_close(struct vm_area_struct *vma)
{
	etw_ring_put(vma->vm_private_data);
}

static const struct vm_operations_struct ring_vm_ops = {
	.open = ring_open,
	.close = ring_close,
};

static struct etw_thread_ring *alloc_ring(struct etw_client *client)
{
	const gfp_t gfp = GFP_KERNEL_ACCOUNT | __GFP_ZERO | __GFP_NOWARN;
	struct etw_thread_ring *ring;

	if (etw_quota_charge(client->quota, ETW_QUOTA_RINGS, 1))
		return ERR_PTR(-EMFILE);
	ring = kmalloc(sizeof(*ring), gfp);
	if (!ring) {
		etw_quota_refund(client->quota, ETW_QUOTA_RINGS, 1);
		return ERR_PTR(-ENOMEM);
	}
	kref_init(&ring->ref);
	ring->input.ops = &ring_input_ops;
	ring->client = client;
	ring->thread = get_pid(task_pid(current));
	etw_writer_init(&ring->writer);

	ring->shared = __vmalloc(RING_PAGES * PAGE_SIZE, gfp);
	if (!ring->shared ||
	    xa_alloc(&client->rings, &ring->id, ring, xa_limit_31b, gfp)) {
		free_ring(ring);
		return ERR_PTR(-ENOMEM);
	}
	ring->shared->cpu = ETW_RING_CLOSED;
	ring->shared->id = ring->id;
	return ring;
}

static int map_pages(struct etw_thread_ring *ring, struct vm_area_struct *vma)
{
	unsigned long offset;
	int err = 0;

	for (offset = 0; !err && offset < RING_PAGES * PAGE_SIZE;
	     offset += PAGE_SIZE)
		err = vm_insert_page(
			vma, vma->vm_start + offset,
			vmalloc_to_page((void *)ring->shared + offset));
	return err;
}

int etw_ring_mmap(struct etw_client *client, struct vm_area_struct *vma)
{
	struct etw_thread_ring *ring;
	int err;

	if (vma_pages(vma) != RING_PAGES || !(vma->vm_flags & VM_SHARED))
		return -EINVAL;
	if (in_time_namespace())
		return -EOPNOTSUPP;
	ring = alloc_ring(client);
	if (IS_ERR(ring))
		return PTR_ERR(ring);

	/* VM_IO keeps madvise() from undoing VM_DONTCOPY. */
	vm_flags_mod(vma,
		     VM_DONTCOPY | VM_IO | VM_MIXEDMAP | VM_DONTEXPAND |
			     VM_DONTDUMP,
		     VM_MAYEXEC);
	err = map_pages(ring, vma);
	if (err) {
		etw_ring_put(ring);
		return err;
	}
	vma->vm_ops = &ring_vm_ops;
	vma->vm_private_data = ring;
	return 0;
}
