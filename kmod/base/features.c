// SPDX-License-Identifier: GPL-2.0
/*
 * Distributions backport interfaces, so a kernel's version does not tell which
 * it has. Kbuild compiles this file once for each TRY_NAME below, and where that
 * succeeds it defines HAVE_NAME in have.h. None of this is linked into the module.
 */
#include <linux/build_bug.h>

#define EXISTS(expression) static_assert(sizeof(typeof(expression) *))

#ifdef TRY_FILE_MNT_IDMAP /* 6.3 */
#include <linux/fs.h>
EXISTS(notify_change(file_mnt_idmap(NULL), NULL, NULL, NULL));
#endif

#ifdef TRY_TIMER_DELETE_SYNC /* 6.2 */
#include <linux/timer.h>
EXISTS(timer_delete_sync);
#endif

#ifdef TRY_SOCK_TRACEPOINTS /* 6.3 */
#include <trace/events/sock.h>
EXISTS(trace_sock_send_length);
#endif

#ifdef TRY_FILELOCK_H /* 6.3 */
#include <linux/filelock.h>
#endif

#ifdef TRY_VM_FLAGS_MOD /* 6.3 */
#include <linux/mm.h>
EXISTS(vm_flags_mod);
#endif

#ifdef TRY_FAULT_FLAG_VMA_LOCK /* 6.4 */
#include <linux/mm_types.h>
EXISTS(FAULT_FLAG_VMA_LOCK);
#endif

#ifdef TRY_MODULE_MEMORY /* 6.4 */
#include <linux/module.h>
EXISTS(THIS_MODULE->mem);
#endif

#ifdef TRY_GENL_INFO_DUMP /* 6.6 */
#include <net/genetlink.h>
EXISTS(genl_info_dump);
#endif

#ifdef TRY_FILE_USER_PATH /* 6.7 */
#include <linux/fs.h>
EXISTS(file_user_path);
#endif

#ifdef TRY_GET_FILE_RCU_BY_POINTER /* 6.7 */
#include <linux/fs.h>
static_assert(__same_type(get_file_rcu, struct file *(struct file __rcu **)));
#endif

#ifdef TRY_FILE_LOCK_CORE /* 6.9 */
#include <linux/filelock.h>
static_assert(sizeof_field(struct file_lock, c));
#endif

#ifdef TRY_HRTIMER_SETUP /* 6.13 */
#include <linux/hrtimer.h>
EXISTS(hrtimer_setup);
#endif

#ifdef TRY_LSM_PROP /* 6.13 */
#include <linux/security.h>
EXISTS(security_task_getlsmprop_obj);
#endif

#ifdef TRY_WQ_PERCPU /* 6.17 */
#include <linux/workqueue.h>
EXISTS(WQ_PERCPU);
#endif

#ifdef TRY_UNLINK_ANON_VMAS /* private to mm/ in Linux 7 */
#include <linux/rmap.h>
EXISTS(unlink_anon_vmas);
#endif

#ifdef TRY_TASK_EXEC_STATE /* Linux 7 */
#include <linux/sched.h>
EXISTS(current->exec_state);
#endif

#ifdef TRY_TASK_REAL_FS /* Linux 7 */
#include <linux/sched.h>
EXISTS(current->real_fs);
#endif
