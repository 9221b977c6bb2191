// SPDX-License-Identifier: GPL-2.0
/*
 * A provider that writes from every context, for the tests. Writing "ID COUNT
 * SIZE" to its parameter "write" logs COUNT events, each a number that counts
 * from 0 and then SIZE bytes. The id is one of enum context, and is the level too.
 */
#include <kernel/etw_provider.h>
#include <linux/delay.h>
#include <linux/irq_work.h>
#include <linux/module.h>
#include <linux/sizes.h>
#ifdef CONFIG_X86_LOCAL_APIC
#include <asm/apic.h>
#include <asm/nmi.h>
#endif

enum context {
	TASK = 1,
	SOFTIRQ,
	HARDIRQ,
	NMI,
	NESTED, /* NMIs, which land in the writes of a task on another CPU */
	CONTROL, /* not for the parameter: what the callback was told */
};

static const guid_t activity = GUID_INIT(1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
static const guid_t related = GUID_INIT(2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
static char filler[SZ_64K];

/* The job in hand. The kernel serialises the writes to a module's parameters. */
static unsigned int job_id, job_size;
static atomic_t job_done;
static int job_error;

static unsigned int offered, disables;
module_param(offered, uint, 0444);
MODULE_PARM_DESC(offered, "How many events the latest job wrote");
module_param(disables, uint, 0444);
MODULE_PARM_DESC(disables,
		 "How often the provider was told that it is disabled");

static void on_control(struct etw_kernel_provider *provider,
		       const struct etw_kernel_control *control)
{
	u64 told[] = { control->request, control->level, control->match_any,
		       control->match_all };
	const struct kvec data[] = { { told, sizeof(told) },
				     { (void *)&control->source,
				       sizeof(guid_t) } };

	disables += control->request == ETW_KERNEL_DISABLED;
	etw_kernel_write(provider, &(struct etw_kernel_event){
					   .descriptor.id = CONTROL,
					   .data = data,
					   .count = ARRAY_SIZE(data) });
}

static struct etw_kernel_provider provider = {
	.guid = GUID_INIT(0x6ee96d81, 0xd5a3, 0x58c1, 0x49, 0x7a, 0xa3, 0x03,
			  0x7f, 0x41, 0x35, 0xfd),
	.callback = on_control,
};

static noinline int etw_contexts_write(unsigned int id, u32 number)
{
	const struct kvec data[] = { { &number, sizeof(number) },
				     { filler, job_size } };
	const struct etw_kernel_event event = {
		.descriptor = { .id = id, .level = id, .keyword = BIT(id) },
		.activity = &activity,
		.related_activity = &related,
		.data = data,
		.count = ARRAY_SIZE(data),
	};

	if (!etw_kernel_enabled(&provider, id, BIT(id)))
		return 0;
	return etw_kernel_write(&provider, &event);
}

static void step(void)
{
	int err = etw_contexts_write(job_id, atomic_read(&job_done));

	if (err == -EOVERFLOW)
		job_error = err;
	atomic_inc_return(&job_done);
}

static void in_timer(struct timer_list *unused)
{
	step();
}

static void in_interrupt_work(struct irq_work *unused)
{
	step();
}

static DEFINE_TIMER(timer, in_timer);
static struct irq_work interrupt_work = IRQ_WORK_INIT_HARD(in_interrupt_work);

#ifdef CONFIG_X86_LOCAL_APIC
static int nmi_target = -1;

static int in_nmi_handler(unsigned int type, struct pt_regs *regs)
{
	if (cmpxchg(&nmi_target, smp_processor_id(), -1) != smp_processor_id())
		return NMI_DONE;
	step();
	return NMI_HANDLED;
}

static void send_nmi(int cpu)
{
	WRITE_ONCE(nmi_target, cpu);
	preempt_disable();
	apic->send_IPI_mask(cpumask_of(cpu), NMI_VECTOR);
	preempt_enable();
}

#define attach_nmi() \
	register_nmi_handler(NMI_LOCAL, in_nmi_handler, 0, KBUILD_MODNAME)
#define detach_nmi() unregister_nmi_handler(NMI_LOCAL, KBUILD_MODNAME)
#else
static void send_nmi(int cpu)
{
	step();
}

#define attach_nmi() 0
#define detach_nmi()
#endif

static bool victim_stops;
static unsigned int victim_events;

static void keep_writing(struct work_struct *unused)
{
	while (!READ_ONCE(victim_stops)) {
		etw_contexts_write(TASK, victim_events);
		WRITE_ONCE(victim_events, victim_events + 1);
		cond_resched();
	}
}

static DECLARE_WORK(victim, keep_writing);

static void run_once(int cpu)
{
	int before = atomic_read(&job_done);

	if (job_id == TASK)
		step();
	else if (job_id == SOFTIRQ)
		mod_timer(&timer, jiffies);
	else if (job_id == HARDIRQ)
		irq_work_queue(&interrupt_work);
	else
		send_nmi(cpu);
	while (atomic_read_acquire(&job_done) == before)
		cond_resched();
}

static int run_job(const char *text, const struct kernel_param *param)
{
	int cpu = raw_smp_processor_id();
	unsigned int count, i;

	if (sscanf(text, "%u %u %u", &job_id, &count, &job_size) != 3 ||
	    job_id < TASK || job_id > NESTED || job_size > sizeof(filler))
		return -EINVAL;
	atomic_set(&job_done, 0);
	job_error = 0;
	victim_events = 0;
	victim_stops = false;
	if (job_id == NESTED) {
		cpu = cpumask_any_but(cpu_online_mask, cpu);
		if (cpu >= nr_cpu_ids)
			return -ENODEV;
		queue_work_on(cpu, system_long_wq, &victim);
		while (!READ_ONCE(victim_events))
			cond_resched();
	}
	for (i = 0; i < count; i++)
		run_once(cpu);
	WRITE_ONCE(victim_stops, true);
	flush_work(&victim);
	offered = count + victim_events;
	return job_error;
}

static const struct kernel_param_ops job_ops = { .set = run_job };
module_param_cb(write, &job_ops, NULL, 0200);
MODULE_PARM_DESC(write, "ID COUNT SIZE: log events; not at load time");

static int __init contexts_init(void)
{
	int err = etw_kernel_register(&provider);

	memset(filler, 'x', sizeof(filler));
	err = err ?: attach_nmi();
	if (err)
		etw_kernel_unregister(&provider);
	return err;
}

/* The last event is still in a ring when the provider goes. */
static void __exit contexts_exit(void)
{
	detach_nmi();
	irq_work_sync(&interrupt_work);
	synchronize_rcu(); /* for the timer's function */
	job_size = 0;
	etw_contexts_write(TASK, U32_MAX);
	etw_kernel_unregister(&provider);
	etw_contexts_write(TASK, 0);
}

module_init(contexts_init);
module_exit(contexts_exit);
MODULE_DESCRIPTION("An ETW provider that writes from every context");
MODULE_LICENSE("GPL");
