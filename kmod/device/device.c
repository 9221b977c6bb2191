// SPDX-License-Identifier: GPL-2.0
#include <linux/file.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "base/compat.h"
#include "client/notice.h"
#include "client/ring.h"
#include "device.h"
#include "relay/ioctl.h"
#include "session/consumer.h"
#include "session/logger.h"

/* An open file. Each pointer is set at most once, and stays until it is closed. */
struct device_file {
	struct etw_quota *quota;
	struct etw_client *client;
	struct etw_consumer *consumer;
	struct etw_session *lease;
};

/* The arguments of a client's calls all begin with the client's number. */
union client_args {
	u64 client;
	struct etw_register register_;
	struct etw_unregister unregister;
	struct etw_set_info set_info;
	struct etw_next_notice next_notice;
	struct etw_write write;
	struct etw_kick kick;
	struct etw_join join;
	struct etw_take_order take_order;
	struct etw_claim_name claim_name;
	struct etw_answer_order answer;
};

static const struct etw_client_hooks client_hooks = {
	.registering = etw_relay_admit,
	.ended = etw_member_leave_all,
};

static int device_open(struct inode *inode, struct file *file)
{
	struct device_file *self = kzalloc(sizeof(*self), GFP_KERNEL_ACCOUNT);
	int err = -ENOMEM;

	if (!self)
		return -ENOMEM;
	self->quota = etw_quota_get();
	if (!self->quota)
		goto free;
	err = etw_quota_charge(self->quota, ETW_QUOTA_FILES, 1);
	if (err)
		goto put_quota;
	file->private_data = self;
	return stream_open(inode, file);

put_quota:
	etw_quota_put(self->quota);
free:
	kfree(self);
	return err;
}

static int device_release(struct inode *inode, struct file *file)
{
	struct device_file *self = file->private_data;

	if (self->client)
		etw_client_put(self->client);
	if (self->consumer)
		etw_consumer_detach(self->consumer);
	if (self->lease) {
		etw_logger_stop(self->lease);
		etw_session_put(self->lease);
	}
	etw_quota_refund(self->quota, ETW_QUOTA_FILES, 1);
	etw_quota_put(self->quota);
	kfree(self);
	return 0;
}

static int connect(struct device_file *self, u64 __user *arg)
{
	struct etw_client *client;
	u64 number;
	int err = 0;

	if (copy_from_user(&number, arg, sizeof(number)))
		return -EFAULT;
	client = etw_client_connect(number, &client_hooks);
	if (IS_ERR(client))
		return PTR_ERR(client);
	if (copy_to_user(arg, &client->number, sizeof(*arg)))
		err = -EFAULT;
	else if (READ_ONCE(self->consumer) ||
		 cmpxchg(&self->client, NULL, client))
		err = -EBUSY;
	if (err)
		etw_client_put(client);
	return err;
}

static int attach(struct device_file *self, struct etw_attach __user *arg)
{
	struct etw_consumer *consumer;

	if (READ_ONCE(self->client) || READ_ONCE(self->consumer))
		return -EBUSY;
	consumer = etw_consumer_attach(arg);
	if (IS_ERR_OR_NULL(consumer))
		return PTR_ERR_OR_ZERO(consumer);
	if (!cmpxchg(&self->consumer, NULL, consumer))
		return 0;
	etw_consumer_detach(consumer);
	return -EBUSY;
}

static int client_ioctl(struct etw_client *client, unsigned int cmd,
			void __user *arg)
{
	union client_args args __uninitialized;

	if (_IOC_SIZE(cmd) > sizeof(args) ||
	    copy_from_user(&args, arg, _IOC_SIZE(cmd)))
		return -EFAULT;
	if (!etw_is_caller(client, args.client))
		return -ESTALE;

	switch (cmd) {
	case ETW_IOC_WRITE:
		return etw_write(client, &args.write);
	case ETW_IOC_KICK:
		return etw_kick(client, &args.kick);
	case ETW_IOC_REGISTER:
		return etw_client_register(client, &args.register_,
					   arg + offsetof(struct etw_register,
							  notice));
	case ETW_IOC_UNREGISTER:
		return etw_client_unregister(client, &args.unregister);
	case ETW_IOC_SET_INFO:
		return etw_client_set_info(client, &args.set_info);
	case ETW_IOC_JOIN:
		return etw_member_join(client, &args.join);
	case ETW_IOC_TAKE_ORDER:
		return etw_member_take_order(client, &args.take_order, arg);
	case ETW_IOC_CLAIM_NAME:
		return etw_member_claim_name(client, &args.claim_name);
	case ETW_IOC_ANSWER:
		return etw_member_answer(client, &args.answer);
	default:
		return etw_notice_next(
			client, arg + offsetof(struct etw_next_notice, notice),
			u64_to_user_ptr(args.next_notice.filter));
	}
}

static int write_classic(const struct etw_write_classic __user *arg)
{
	struct etw_write_classic args;

	if (copy_from_user(&args, arg, sizeof(args)))
		return -EFAULT;
	return etw_write_classic(&args);
}

static struct etw_consumer *consumer_of(struct file *file)
{
	struct device_file *self = file->private_data;

	return READ_ONCE(self->consumer);
}

static long device_ioctl(struct file *file, unsigned int cmd,
			 unsigned long number)
{
	struct device_file *self = file->private_data;
	void __user *arg = (void __user *)number;

	switch (cmd) {
	case ETW_IOC_WRITE:
	case ETW_IOC_KICK:
	case ETW_IOC_REGISTER:
	case ETW_IOC_UNREGISTER:
	case ETW_IOC_SET_INFO:
	case ETW_IOC_NEXT_NOTICE:
	case ETW_IOC_JOIN:
	case ETW_IOC_TAKE_ORDER:
	case ETW_IOC_CLAIM_NAME:
	case ETW_IOC_ANSWER:
		return client_ioctl(READ_ONCE(self->client), cmd, arg);
	case ETW_IOC_CONNECT:
		return connect(self, arg);
	case ETW_IOC_WRITE_CLASSIC:
		return write_classic(arg);
	case ETW_IOC_AWAIT:
		return etw_await(arg);
	case ETW_IOC_ORDER:
		return etw_relay_order(arg);
	case ETW_IOC_GET_PLAN:
		return etw_relay_get_start(arg);
	case ETW_IOC_ATTACH:
		return attach(self, arg);
	case ETW_IOC_FINISH:
		if (!consumer_of(file))
			return -EINVAL;
		etw_consumer_finish(consumer_of(file));
		return 0;
	default:
		return -ENOTTY;
	}
}

static int device_mmap(struct file *file, struct vm_area_struct *vma)
{
	struct device_file *self = file->private_data;
	struct etw_client *client = READ_ONCE(self->client);

	if (!client || client->mm != vma->vm_mm || READ_ONCE(client->ended))
		return -ESTALE;
	if (!(vma->vm_flags & VM_MAYSHARE))
		return -EINVAL;
	if (vma->vm_pgoff == ETW_RING_OFFSET >> PAGE_SHIFT)
		return etw_ring_mmap(client, vma);
	return vma->vm_pgoff ? -EINVAL : etw_client_mmap(client, vma);
}

static ssize_t device_read(struct file *file, char __user *to, size_t size,
			   loff_t *position)
{
	struct etw_consumer *consumer = consumer_of(file);

	if (!consumer)
		return -EINVAL;
	return etw_consumer_read(consumer, to, size,
				 file->f_flags & O_NONBLOCK);
}

static __poll_t device_poll(struct file *file, poll_table *wait)
{
	struct etw_consumer *consumer = consumer_of(file);

	return consumer ? etw_consumer_poll(consumer, file, wait) : EPOLLERR;
}

static const struct file_operations device_fops = {
	.owner = THIS_MODULE,
	.open = device_open,
	.release = device_release,
	.unlocked_ioctl = device_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.mmap = device_mmap,
	.read = device_read,
	.poll = device_poll,
};

struct file *etw_device_get(int fd)
{
	struct file *file = fget(fd);

	if (file && file->f_op != &device_fops) {
		fput(file);
		return NULL;
	}
	return file;
}

bool etw_device_lease(struct file *file, struct etw_session *session)
{
	struct device_file *self = file->private_data;

	if (cmpxchg(&self->lease, NULL, session))
		return false;
	etw_session_get(session);
	return true;
}

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "etw",
	.fops = &device_fops,
	.mode = 0666,
};

int etw_device_init(void)
{
	return misc_register(&device);
}

void etw_device_exit(void)
{
	misc_deregister(&device);
}
