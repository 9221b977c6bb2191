// SPDX-License-Identifier: MIT
#include "attrs.h"

#include <string.h>

struct nlattr *etw_find(const struct etw_attrs *attrs, int type)
{
	return attrs->size > 0 ? nla_find(attrs->first, attrs->size, type) :
				 NULL;
}

bool etw_take_nest(struct etw_attrs *rest, int type, struct etw_attrs *nest)
{
	struct nlattr *attr = etw_find(rest, type);

	*nest = (struct etw_attrs){};
	if (!attr)
		return false;
	nest->first = nla_data(attr);
	nest->size = nla_len(attr);
	rest->size -= (char *)attr - (char *)rest->first;
	rest->first = nla_next(attr, &rest->size);
	return true;
}

size_t etw_get(const struct etw_attrs *attrs, int type, void *out, size_t room)
{
	struct nlattr *attr = etw_find(attrs, type);

	if (!attr || (size_t)nla_len(attr) > room)
		return 0;
	memcpy(out, nla_data(attr), nla_len(attr));
	return nla_len(attr);
}

/* The machine is little-endian, so the low bytes of @value come first. */
__u64 etw_get_number(const struct etw_attrs *attrs, int type, size_t size)
{
	__u64 value = 0;

	return etw_get(attrs, type, &value, size) == size ? value : 0;
}

struct etw_guid etw_get_guid(const struct etw_attrs *attrs, int type)
{
	struct etw_guid guid;

	if (etw_get(attrs, type, &guid, sizeof(guid)) != sizeof(guid))
		return (struct etw_guid){};
	return guid;
}

const char *etw_get_string(const struct etw_attrs *attrs, int type)
{
	struct nlattr *attr = etw_find(attrs, type);

	if (!attr || !memchr(nla_data(attr), 0, nla_len(attr)))
		return NULL;
	return nla_data(attr);
}
