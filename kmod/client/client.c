// SPDX-License-Identifier: GPL-2.0
#include <linux/file.h>
#include <linux/random.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "base/access.h"
#include "client.h"
#include "base/compat.h"
#include "notice.h"

/* By the low half of their numbers. The high half tells a reused one apart. */
static DEFINE_XARRAY_ALLOC1(clients);

void etw_slot_publish(struct etw_registration *reg)
{
	struct etw_slot *slot = container_of(reg, struct etw_slot, reg);
	struct etw_client *client = slot->client;
	bool routed = reg->routes;

	WRITE_ONCE(client->nr_routed,
		   client->nr_routed + routed - slot->routed);
	slot->routed = routed;
	etw_enable_table_publish(
		&client->table, slot->index, reg,
		(slot->local ? ETW_ENABLED_LOCAL : 0) |
			(client->must_join ? ETW_ENABLED_INVITED : 0));
}

static const struct etw_registration_ops slot_ops = {
	.publish = etw_slot_publish,
	.notify = etw_notice_queue,
};

static void free_client(struct etw_client *client)
{
	etw_enable_table_free(&client->table);
	xa_destroy(&client->rings);
	if (client->quota)
		etw_quota_put(client->quota);
	put_pid(client->pid);
	mmdrop(client->mm);
	kfree(client->slots);
	kfree(client);
}

static void note_executable(struct etw_client *client)
{
	struct file *file = etw_get_exe_file(client->mm);
	struct name_snapshot name;

	if (!file)
		return;
	take_dentry_name_snapshot(&name, file->f_path.dentry);
	strscpy(client->executable, (const char *)name.name.name,
		sizeof(client->executable));
	release_dentry_name_snapshot(&name);
	fput(file);
}

static struct etw_client *new_client(const struct etw_client_hooks *hooks)
{
	struct etw_client *client =
		kzalloc(sizeof(*client), GFP_KERNEL_ACCOUNT);
	u32 id;

	if (!client)
		return ERR_PTR(-ENOMEM);
	kref_init(&client->ref);
	client->hooks = hooks;
	xa_init_flags(&client->rings, XA_FLAGS_ALLOC1 | XA_FLAGS_ACCOUNT);
	INIT_LIST_HEAD(&client->notices);
	init_waitqueue_head(&client->notice_wait);
	INIT_LIST_HEAD(&client->memberships);
	init_waitqueue_head(&client->order_wait);
	client->pid = get_pid(task_tgid(current));
	client->mm = current->mm;
	mmgrab(client->mm);
	note_executable(client);

	client->quota = etw_quota_get();
	client->slots = kcalloc(ETW_MAX_REGISTRATIONS,
				sizeof(struct etw_slot *), GFP_KERNEL_ACCOUNT);
	if (!client->quota || !client->slots ||
	    etw_enable_table_init(&client->table, client->quota) ||
	    xa_alloc(&clients, &id, client, xa_limit_31b, GFP_KERNEL)) {
		free_client(client);
		return ERR_PTR(-ENOMEM);
	}
	xa_lock(&clients);
	client->number = (u64)get_random_u32() << 32 | id;
	xa_unlock(&clients);
	return client;
}

struct etw_client *etw_client_connect(u64 number,
				      const struct etw_client_hooks *hooks)
{
	struct etw_client *client;

	if (!current->mm)
		return ERR_PTR(-ESTALE);
	if (!number)
		return new_client(hooks);
	xa_lock(&clients);
	client = xa_load(&clients, lower_32_bits(number));
	if (!etw_is_caller(client, number) ||
	    !kref_get_unless_zero(&client->ref))
		client = ERR_PTR(-ESTALE);
	xa_unlock(&clients);
	return client;
}

static struct etw_slot *find_slot(struct etw_client *client, u32 index)
{
	lockdep_assert_held(&etw_providers_lock);
	if (index >= ETW_MAX_REGISTRATIONS)
		return NULL;
	return client->slots[index % ETW_MAX_REGISTRATIONS];
}

static void remove_slot(struct etw_slot *slot, struct list_head *dead)
{
	WRITE_ONCE(slot->client->slots[slot->index], NULL);
	slot->local = false;
	etw_registration_remove(&slot->reg);
	etw_notice_forget(slot);
	list_add(&slot->link, dead);
}

static void free_slots(struct list_head *dead)
{
	struct etw_slot *slot, *next;

	if (!list_empty(dead))
		etw_drain_all();
	list_for_each_entry_safe(slot, next, dead, link) {
		etw_registration_destroy(&slot->reg);
		kfree(slot);
	}
}

/* @tag, unless NULL, must be the registration's. */
static int unregister(struct etw_client *client, u32 index, const u64 *tag)
{
	struct etw_slot *slot;
	LIST_HEAD(dead);
	int err = -EBADR;

	etw_drain_all();
	mutex_lock(&etw_providers_lock);
	slot = find_slot(client, index);
	if (slot && (!tag || slot->tag == *tag)) {
		remove_slot(slot, &dead);
		err = 0;
	}
	mutex_unlock(&etw_providers_lock);
	free_slots(&dead);
	return err;
}

int etw_client_unregister(struct etw_client *client,
			  const struct etw_unregister *args)
{
	return args->reserved ? -EINVAL : unregister(client, args->slot, NULL);
}

/* End all registrations: the process has exited, or called exec. */
static void end_client(struct etw_client *client)
{
	LIST_HEAD(dead);
	u32 i;

	if (READ_ONCE(client->ended))
		return;
	etw_drain_all();
	mutex_lock(&etw_providers_lock);
	WRITE_ONCE(client->ended, true);
	for (i = 0; i < ETW_MAX_REGISTRATIONS; i++)
		if (client->slots[i])
			remove_slot(client->slots[i], &dead);
	client->hooks->ended(client);
	etw_enable_table_mark_gone(&client->table);
	mutex_unlock(&etw_providers_lock);
	wake_up_all(&client->notice_wait);
	free_slots(&dead);
}

static void release_client(struct kref *ref)
{
	struct etw_client *client = container_of(ref, typeof(*client), ref);

	xa_erase(&clients, lower_32_bits(client->number));
	/* In case a mapping failed half-way, and was never closed. */
	end_client(client);
	free_client(client);
}

void etw_client_put(struct etw_client *client)
{
	kref_put(&client->ref, release_client);
}

/* Returns the registration's first notice. */
static struct etw_full_notice *add_slot(struct etw_client *client,
					struct etw_slot *slot)
{
	struct etw_full_notice *notice;
	int err;

	if (client->ended || !client->mappings)
		return ERR_PTR(-ESTALE);
	if (find_slot(client, slot->index))
		return ERR_PTR(-EEXIST);
	err = etw_enable_table_add_slot(&client->table, slot->index);
	if (!err)
		err = client->hooks->registering(slot);
	if (!err)
		err = etw_registration_add(&slot->reg);
	if (err)
		return ERR_PTR(err);

	notice = etw_notice_make(slot, &(struct etw_change){});
	if (!notice) {
		etw_registration_remove(&slot->reg);
		return ERR_PTR(-ENOMEM);
	}
	/* Writers depend on the pointer, as with RCU. */
	smp_store_release(&client->slots[slot->index], slot);
	return notice;
}

int etw_client_register(struct etw_client *client,
			const struct etw_register *args,
			struct etw_notice __user *to)
{
	struct etw_full_notice *notice;
	struct etw_slot *slot;
	int err;

	if (args->slot >= ETW_MAX_REGISTRATIONS ||
	    (args->flags & ~(ETW_REGISTER_CLASSIC | ETW_REGISTER_CALLBACK)))
		return -EINVAL;
	if (!etw_allowed(NULL, &args->guid, ETW_RIGHT_REGISTER))
		return -EACCES;
	slot = kzalloc(sizeof(*slot), GFP_KERNEL_ACCOUNT);
	if (!slot)
		return -ENOMEM;
	slot->reg.guid = args->guid;
	slot->reg.ops = &slot_ops;
	slot->reg.pid = client->pid;
	slot->reg.executable = client->executable;
	slot->reg.classic = args->flags & ETW_REGISTER_CLASSIC;
	slot->client = client;
	slot->tag = args->tag;
	slot->index = args->slot % ETW_MAX_REGISTRATIONS;
	slot->callback = args->flags & ETW_REGISTER_CALLBACK;
	slot->catch_up.slot = slot;
	INIT_LIST_HEAD(&slot->catch_up.link);

	mutex_lock(&etw_providers_lock);
	notice = add_slot(client, slot);
	mutex_unlock(&etw_providers_lock);
	if (IS_ERR(notice)) {
		kfree(slot);
		return PTR_ERR(notice);
	}
	err = etw_notice_copy_out(notice, to, u64_to_user_ptr(args->filter));
	if (err)
		unregister(client, args->slot, &args->tag);
	return err;
}

static int set_traits(struct etw_client *client,
		      const struct etw_set_info *args)
{
	struct etw_slot *slot;
	void *traits;
	int err;

	if (args->size > ETW_MAX_TRAITS)
		return -EINVAL;
	traits = memdup_user(u64_to_user_ptr(args->data), args->size);
	if (IS_ERR(traits))
		return PTR_ERR(traits);

	/* Staged events were sized, and are to be routed, without them. */
	etw_drain_all();
	mutex_lock(&etw_providers_lock);
	slot = find_slot(client, args->slot);
	err = slot ? etw_registration_set_traits(&slot->reg, traits,
						 args->size) :
		     -EBADR;
	mutex_unlock(&etw_providers_lock);
	kfree(traits);
	return err;
}

static int set_local(struct etw_client *client, const struct etw_set_info *args)
{
	struct etw_slot *slot;

	if (args->data > 1 || args->size)
		return -EINVAL;
	mutex_lock(&etw_providers_lock);
	slot = find_slot(client, args->slot);
	if (slot) {
		slot->local = args->data;
		etw_slot_publish(&slot->reg);
	}
	mutex_unlock(&etw_providers_lock);
	return slot ? 0 : -EBADR;
}

int etw_client_set_info(struct etw_client *client,
			const struct etw_set_info *args)
{
	switch (args->type) {
	case ETW_INFO_TRAITS:
		return set_traits(client, args);
	case ETW_INFO_LOCAL:
		return set_local(client, args);
	default:
		return -EINVAL;
	}
}

/* A forked child's copy of the mapping does not keep the client going. */
static void table_open(struct vm_area_struct *vma)
{
	struct etw_client *client = vma->vm_private_data;

	if (vma->vm_mm != client->mm)
		return;
	mutex_lock(&etw_providers_lock);
	client->mappings++;
	mutex_unlock(&etw_providers_lock);
}

static void table_close(struct vm_area_struct *vma)
{
	struct etw_client *client = vma->vm_private_data;
	bool last;

	if (vma->vm_mm != client->mm)
		return;
	mutex_lock(&etw_providers_lock);
	last = !--client->mappings;
	mutex_unlock(&etw_providers_lock);
	if (last)
		end_client(client);
}

static vm_fault_t table_fault(struct vm_fault *vmf)
{
	struct etw_client *client = vmf->vma->vm_private_data;

	return etw_enable_table_fault(&client->table, vmf);
}

static const struct vm_operations_struct table_ops = {
	.open = table_open,
	.close = table_close,
	.fault = table_fault,
};

int etw_client_mmap(struct etw_client *client, struct vm_area_struct *vma)
{
	if (vma_pages(vma) != ETW_TABLE_PAGES)
		return -EINVAL;
	if (vma->vm_flags & (VM_WRITE | VM_EXEC))
		return -EACCES;
	if (READ_ONCE(client->mappings))
		return -EBUSY;
	vm_flags_mod(vma, VM_DONTEXPAND | VM_DONTDUMP,
		     VM_MAYWRITE | VM_MAYEXEC);
	vma->vm_ops = &table_ops;
	vma->vm_private_data = client;
	table_open(vma);
	return 0;
}
