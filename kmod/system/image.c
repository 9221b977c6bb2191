// SPDX-License-Identifier: GPL-2.0
/* Images: executable mappings of files, and the kernel's modules. */
#include <linux/perf_event.h>
#include <linux/rmap.h>
#include <linux/slab.h>

#include "../logger.h"
#include "probe.h"
#include "rundown.h"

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

static void log_image(struct etw_rundown *rundown, enum etw_type type,
		      const struct image *image, const char *name,
		      struct pt_regs *regs)
{
	etw_report(rundown, &(struct etw_entry){ .type = type,
						 .data = image,
						 .size = sizeof(*image),
						 .text = name,
						 .regs = regs });
}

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

static enum etw_type rundown_type(const struct etw_rundown *rundown)
{
	return rundown->end ? ETW_IMAGE_DC_END : ETW_IMAGE_DC_START;
}

void etw_run_down_image(struct etw_rundown *rundown, u32 pid,
			const struct vm_area_struct *vma)
{
	struct image image = describe_mapping(vma, pid);

	if (is_image(vma))
		log_image(rundown, rundown_type(rundown), &image,
			  etw_path(&rundown->text, etw_user_path(vma->vm_file)),
			  NULL);
}

static void log_mapping(enum etw_type type, struct pt_regs *regs)
{
	const struct vm_area_struct *vma = etw_pointer_argument(regs, 0);
	struct image image = describe_mapping(vma, task_tgid_nr(current));

	/* Exit and exec drop an address space that is no longer the task's. */
	if (is_image(vma) && (vma->vm_mm == current->mm || current->in_execve ||
			      (current->flags & PF_EXITING)))
		log_image(NULL, type, &image,
			  etw_path(etw_probe_text(),
				   etw_user_path(vma->vm_file)),
			  regs);
}

/* Called for each new mapping, and for each change of protection. */
static void on_map(struct pt_regs *regs)
{
	log_mapping(ETW_IMAGE_LOAD, regs);
}

/* Called for each mapping that goes, whether or not it has anonymous pages. */
static void on_unmap(struct pt_regs *regs)
{
	log_mapping(ETW_IMAGE_UNLOAD, regs);
}

static void describe_module(struct module_image *to,
			    const struct module *module)
{
	to->image = (struct image){
		.base = (unsigned long)etw_module_text(module)->base,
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
	log_image(NULL,
		  state == MODULE_STATE_COMING ? ETW_IMAGE_LOAD :
						 ETW_IMAGE_UNLOAD,
		  &found.image, found.name, NULL);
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

void etw_run_down_modules(struct etw_rundown *rundown)
{
	struct module_image *found =
		kvmalloc_array(MAX_MODULES, sizeof(*found), GFP_KERNEL);
	unsigned int i, count;

	if (!found) {
		etw_pool_lose(&rundown->session->pool, 1);
		return;
	}
	count = list_modules(found);
	for (i = 0; i < count; i++) {
		log_image(rundown, rundown_type(rundown), &found[i].image,
			  found[i].name, NULL);
		etw_logger_write(rundown->session);
	}
	kvfree(found);
}

struct etw_source etw_image_sources[] = {
	ETW_OTHER(ETW_FLAG_IMAGE, "module notifier", watch_modules,
		  ignore_modules),
	ETW_KPROBE(ETW_FLAG_IMAGE, perf_event_mmap, on_map,
		   ETW_EXPECT(perf_event_mmap, void(struct vm_area_struct *))),
	ETW_KPROBE(ETW_FLAG_IMAGE, unlink_anon_vmas, on_unmap,
		   ETW_EXPECT(unlink_anon_vmas, void(struct vm_area_struct *))),
	{}
};
