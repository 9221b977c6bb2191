// SPDX-License-Identifier: GPL-2.0
/*
 * A stand-in for etw.ko that commits the fault named in its parameter, to show
 * that the test runner notices. It is only ever loaded in a throwaway guest.
 */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>

static unsigned int gid;
module_param(gid, uint, 0444);

static DEFINE_MUTEX(first);
static DEFINE_MUTEX(second);
static int __rcu *shared;
static int table[4];

static void nothing(void)
{
}

static void warn(void)
{
	WARN_ON(1);
}

static void crash(void)
{
	panic("deliberate");
}

static void hang(void)
{
	for (;;)
		ssleep(1);
}

static void stay_loaded(void)
{
	__module_get(THIS_MODULE);
}

static void overrun(void)
{
	char *bytes = kzalloc(16, GFP_KERNEL);

	OPTIMIZER_HIDE_VAR(bytes);
	if (bytes)
		WRITE_ONCE(table[0], bytes[16]);
	kfree(bytes);
}

static void overshift(void)
{
	int bits = 40;

	OPTIMIZER_HIDE_VAR(bits);
	WRITE_ONCE(table[0], 1 << bits);
}

static void lock_both(struct mutex *outer, struct mutex *inner)
{
	mutex_lock(outer);
	mutex_lock(inner);
	mutex_unlock(inner);
	mutex_unlock(outer);
}

static void invert_locks(void)
{
	lock_both(&first, &second);
	lock_both(&second, &first);
}

static void misuse_rcu(void)
{
	WRITE_ONCE(table[0], !rcu_dereference(shared));
}

static void sleep_atomically(void)
{
	preempt_disable();
	might_sleep();
	preempt_enable();
}

/* Several blocks, as a stale pointer on some stack can hide one. */
static void leak(void)
{
	int i;

	for (i = 0; i < 32; i++) {
		void *block = kmalloc(100, GFP_KERNEL);

		OPTIMIZER_HIDE_VAR(block);
	}
}

#define FAULT(name)         \
	{                   \
#name, name \
	}

static const struct {
	const char *name;
	void (*commit)(void);
} faults[] = {
	FAULT(nothing),	    FAULT(warn),
	FAULT(crash),	    FAULT(hang),
	FAULT(stay_loaded), FAULT(overrun),
	FAULT(overshift),   FAULT(invert_locks),
	FAULT(misuse_rcu),  FAULT(sleep_atomically),
	FAULT(leak),
};

static int set_fault(const char *name, const struct kernel_param *param)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(faults); i++) {
		if (sysfs_streq(name, faults[i].name)) {
			faults[i].commit();
			return 0;
		}
	}
	return -EINVAL;
}
module_param_call(fault, set_fault, NULL, NULL, 0200);

MODULE_DESCRIPTION("Deliberate faults, for testing the test runner");
MODULE_LICENSE("GPL");
