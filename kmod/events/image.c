// SPDX-License-Identifier: GPL-2.0
/* Images: executable mappings of files, and the kernel's modules. */
#include <linux/module.h>
#include <linux/perf_event.h>
#include <linux/rmap.h>
#include <linux/slab.h>
#include <linux/uprobes.h>

#include "path.h"
#include "source.h"
#include "walk.h"

#define MAX_MODULES 4096

struct image {
	u64 base;
	u64 size;
	u32 pid;
	u32 checksum;
	u32 time_date_stamp;
	u32 reserved0;
	u64 file_offset; /* Windows' DefaultBase */
	u32 reserved[4];
};

struct module_image {
	struct image image;
	char name[MODULE_NAME_LEN + sizeof(".ko")];
};

static bool is_image(const struct vm_area_struct *vma)
{
	return vma->vm_file && (vma->vm_flags & VM_EXEC);
}

static struct image describe_mapping(const struct vm_area_struct *vma, u32 pid)
{
	return (struct image){
		.base = vma->vm_start,
		.size = vma->vm_end - vma->vm_start,
		.pid = pid,
		.file_offset = (u64)vma->vm_pgoff << PAGE_SHIFT,
	};
}

static void run_down_image(struct etw_rundown *rundown,
			   const struct image *image, const char *name)
{
	etw_report(rundown,
		   rundown->end ? ETW_IMAGE_DC_END : ETW_IMAGE_DC_START, image,
		   sizeof(*image), name);
}

static void run_down_mapping(struct etw_rundown *rundown, u32 pid,
			     const struct vm_area_struct *vma)
{
	struct image image = describe_mapping(vma, pid);

	if (is_image(vma))
		run_down_image(rundown, &image,
			       etw_path(&rundown->text,
					file_user_path(vma->vm_file)));
}

static void log_mapping(enum etw_type type, struct pt_regs *regs)
{
	const struct vm_area_struct *vma = etw_pointer_argument(regs, 0);
	struct image image = describe_mapping(vma, task_tgid_nr(current));

	/* Exit and exec drop an address space that is no longer the task's. */
	if (!is_image(vma) ||
	    (vma->vm_mm != current->mm && !current->in_execve &&
	     !(current->flags & PF_EXITING)))
		return;
	etw_log_parts(type, &image, sizeof(image),
		      etw_path(etw_text_get(), file_user_path(vma->vm_file)),
		      regs);
	etw_text_put();
}

/* Called for each new mapping, and for each change of protection. */
static void on_map(struct pt_regs *regs)
{
	log_mapping(ETW_IMAGE_LOAD, regs);
}

#ifdef HAVE_UNLINK_ANON_VMAS
/* Called for each mapping that goes, whether or not it has anonymous pages. */
static void on_unmap(struct pt_regs *regs)
{
	log_mapping(ETW_IMAGE_UNLOAD, regs);
}
#else
/* Called also for a mapping that is split, or that only loses its pages. */
static void on_unmap(struct pt_regs *regs)
{
	struct vm_area_struct *vma = etw_pointer_argument(regs, 0);

	if (!atomic_read(&vma->vm_mm->mm_users) ||
	    (IS_ENABLED(CONFIG_PER_VMA_LOCK) ?
		     !vma_is_attached(vma) :
		     vma_lookup(vma->vm_mm, vma->vm_start) != vma))
		log_mapping(ETW_IMAGE_UNLOAD, regs);
}
#endif

static void describe_module(struct module_image *to,
			    const struct module *module)
{
	to->image = (struct image){
		.base = (unsigned long)etw_module_text(module),
		.size = etw_module_text_size(module),
	};
	snprintf(to->name, sizeof(to->name), "%s.ko", module->name);
}

static int on_module(struct notifier_block *block, unsigned long state,
		     void *module)
{
	struct module_image found;

	if (state != MODULE_STATE_COMING && state != MODULE_STATE_GOING)
		return NOTIFY_DONE;
	describe_module(&found, module);
	etw_log_parts(state == MODULE_STATE_COMING ? ETW_IMAGE_LOAD :
						     ETW_IMAGE_UNLOAD,
		      &found.image, sizeof(found.image), found.name, NULL);
	return NOTIFY_OK;
}

static struct notifier_block module_notifier = { .notifier_call = on_module };

static int watch_modules(void)
{
	return register_module_notifier(&module_notifier);
}

static void ignore_modules(void)
{
	unregister_module_notifier(&module_notifier);
}

/*
 * The head of the list of modules is not exported, so we go round from our own
 * entry. The head is told from a module by not pointing back to itself.
 */
static unsigned int list_modules(struct module_image *found)
{
	struct module *module = THIS_MODULE, *self;
	unsigned int count = 0, steps = 0;

	rcu_read_lock();
	do {
		if (!get_kernel_nofault(self, &module->mkobj.mod) &&
		    self == module && module->state == MODULE_STATE_LIVE)
			describe_module(&found[count++], module);
		module = list_entry_rcu(module->list.next, struct module, list);
	} while (module != THIS_MODULE && ++steps < MAX_MODULES);
	rcu_read_unlock();
	return count;
}

static void run_down_modules(struct etw_rundown *rundown)
{
	struct module_image *found =
		kvmalloc_array(MAX_MODULES, sizeof(*found), GFP_KERNEL);
	unsigned int i, count;

	if (!found) {
		etw_rundown_lose(rundown);
		return;
	}
	count = list_modules(found);
	for (i = 0; i < count; i++) {
		run_down_image(rundown, &found[i].image, found[i].name);
		etw_rundown_write_out(rundown);
	}
	kvfree(found);
}

static void run_down_process(struct etw_rundown *rundown,
			     struct task_struct *leader)
{
	etw_walk_mappings(rundown, leader, run_down_mapping);
}

static void run_down(struct etw_rundown *rundown)
{
	etw_walk_tasks(rundown, PIDTYPE_TGID, run_down_process);
	run_down_modules(rundown);
}

static struct etw_probe probes[] = {
	ETW_OTHER(ETW_FLAG_IMAGE, "module notifier", watch_modules,
		  ignore_modules),
	ETW_KPROBE(ETW_FLAG_IMAGE, perf_event_mmap, on_map,
		   void(struct vm_area_struct *)),
#ifdef HAVE_UNLINK_ANON_VMAS
	ETW_KPROBE(ETW_FLAG_IMAGE, unlink_anon_vmas, on_unmap,
		   void(struct vm_area_struct *)),
#else
	ETW_KPROBE(ETW_FLAG_IMAGE, uprobe_munmap, on_unmap,
		   void(struct vm_area_struct *, unsigned long, unsigned long)),
#endif
	{}
};

const struct etw_source etw_image_source = {
	.probes = probes,
	.init = etw_paths_init,
	.run_down = run_down,
};
