/* SPDX-License-Identifier: GPL-2.0 */
/* From a pool to a log file: the pool's part of struct etw_files_ops. */
#ifndef ETW_BUFFER_OUTPUT_H
#define ETW_BUFFER_OUTPUT_H

#include "base/clock.h"
#include "common/logfile.h"
#include "pool.h"

int etw_pool_write_oldest(struct etw_pool *pool, const struct etw_clock *clock,
			  struct etw_logfile *file, struct etw_why *why);
size_t etw_pool_snapshot_bytes(const struct etw_settings *settings);
int etw_pool_write_snapshot(struct etw_pool *pool,
			    const struct etw_clock *clock,
			    struct etw_logfile *file, void *scratch,
			    struct etw_why *why);
void etw_pool_abandon_sealed(struct etw_pool *pool);
/* Count a file's header buffer as written. */
void etw_pool_count_header(struct etw_pool *pool);

#endif /* ETW_BUFFER_OUTPUT_H */
