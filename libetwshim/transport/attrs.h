/* SPDX-License-Identifier: MIT */
/*
 * The attributes of a message or a nest. One that is missing, or of the wrong
 * size, reads as zero; one of an unknown type is passed over.
 */
#ifndef ETW_TRANSPORT_ATTRS_H
#define ETW_TRANSPORT_ATTRS_H

#include <netlink/attr.h>
#include <stdbool.h>

#include <linux/etw_netlink.h>

struct etw_attrs {
	struct nlattr *first;
	int size;
};

/* The first attribute of @type, or NULL. */
struct nlattr *etw_find(const struct etw_attrs *attrs, int type);

/* Take the next nest of @type off @rest. If there is none, @nest is empty. */
bool etw_take_nest(struct etw_attrs *rest, int type, struct etw_attrs *nest);

/* Copy an attribute of at most @room bytes, and return its size. */
size_t etw_get(const struct etw_attrs *attrs, int type, void *out, size_t room);

/* An unsigned number of @size bytes, which is at most 8. */
__u64 etw_get_number(const struct etw_attrs *attrs, int type, size_t size);

#define etw_get_u8(attrs, type) ((__u8)etw_get_number(attrs, type, 1))
#define etw_get_u16(attrs, type) ((__u16)etw_get_number(attrs, type, 2))
#define etw_get_u32(attrs, type) ((__u32)etw_get_number(attrs, type, 4))
#define etw_get_u64(attrs, type) etw_get_number(attrs, type, 8)

struct etw_guid etw_get_guid(const struct etw_attrs *attrs, int type);

/* A terminated string, in place; or NULL. */
const char *etw_get_string(const struct etw_attrs *attrs, int type);

#endif /* ETW_TRANSPORT_ATTRS_H */
