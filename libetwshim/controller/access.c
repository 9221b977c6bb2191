// SPDX-License-Identifier: MIT
/* Access lists: between SIDs and security descriptors, and Unix ids. */
#include <evntcons.h>

#include "internal.h"
#include "output.h"

#define SID_HEADER offsetof(SID, SubAuthority)
#define DESCRIPTOR_REVISION 1
#define DACL_PRESENT 0x0004
#define SELF_RELATIVE 0x8000
#define LIST_REVISION 2

/* A SID with room for the longest that has a meaning here. */
struct short_sid {
	BYTE revision;
	BYTE count;
	BYTE authority[6]; /* big-endian */
	DWORD part[2];
};

/* SECURITY_DESCRIPTOR_RELATIVE, ACL and the start of an ACCESS_*_ACE. */
struct descriptor_header {
	BYTE revision;
	BYTE reserved;
	WORD control;
	DWORD owner, group, sacl, dacl; /* offsets */
};

struct list_header {
	BYTE revision;
	BYTE reserved1;
	WORD size;
	WORD count;
	WORD reserved2;
};

struct entry_header {
	BYTE deny;
	BYTE flags;
	WORD size;
	DWORD rights;
};

/* A trustee's first SID is the one reported. An id is a SID's last part. */
static const struct mapping {
	enum etw_trustee trustee;
	bool has_id;
	struct short_sid sid;
} mappings[] = {
	{ ETW_TRUSTEE_USER, true, { 1, 2, { [5] = 22 }, { 1 } } },
	{ ETW_TRUSTEE_GROUP, true, { 1, 2, { [5] = 22 }, { 2 } } },
	{ ETW_TRUSTEE_EVERYONE, false, { 1, 1, { [5] = 1 }, { 0 } } },
	{ ETW_TRUSTEE_ADMINISTRATORS,
	  false,
	  { 1, 2, { [5] = 5 }, { 32, 544 } } },
	{ ETW_TRUSTEE_ADMINISTRATORS, false, { 1, 1, { [5] = 5 }, { 18 } } },
	{ ETW_TRUSTEE_LOG_USERS, false, { 1, 2, { [5] = 5 }, { 32, 559 } } },
	{}
};

static size_t sid_size(const struct short_sid *sid)
{
	return SID_HEADER + sid->count * sizeof(DWORD);
}

static ULONG trustee_from_sid(const BYTE *sid, __u32 *trustee, __u32 *id)
{
	if (sid[0] != SID_REVISION || sid[1] > SID_MAX_SUB_AUTHORITIES)
		return etw_fail(ERROR_INVALID_SID,
				"Sid does not point to a SID");
	for (const struct mapping *m = mappings; m->trustee; m++) {
		size_t fixed =
			sid_size(&m->sid) - (m->has_id ? sizeof(*id) : 0);

		if (sid[1] != m->sid.count || memcmp(sid, &m->sid, fixed))
			continue;
		*trustee = m->trustee;
		if (m->has_id)
			memcpy(id, sid + fixed, sizeof(*id));
		return ERROR_SUCCESS;
	}
	return etw_fail(
		ERROR_NONE_MAPPED,
		"the SID has no meaning on Linux; a user is S-1-22-1-uid and a group S-1-22-2-gid");
}

/* A trustee that is newer than this library becomes the null SID, S-1-0-0. */
static struct short_sid sid_from_trustee(__u32 trustee, __u32 id)
{
	struct short_sid sid = { SID_REVISION, 1 };

	for (const struct mapping *m = mappings; m->trustee; m++) {
		if (m->trustee != trustee)
			continue;
		sid = m->sid;
		if (m->has_id)
			sid.part[1] = id;
		break;
	}
	return sid;
}

ULONG EVNTAPI EventAccessControl(LPGUID Guid, ULONG Operation, PSID Sid,
				 ULONG Rights, BOOLEAN AllowOrDeny)
{
	__u32 trustee = 0, id = 0;
	struct etw_call call;
	struct nlattr *entry;
	ULONG error;

	if (!Guid || !Sid)
		return etw_fail(ERROR_INVALID_PARAMETER, "Guid or Sid is NULL");
	if (Operation >= EventSecurityMax)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"%u is not a security operation", Operation);
	if (Operation == EventSecuritySetSACL ||
	    Operation == EventSecurityAddSACL)
		return etw_fail(ERROR_NOT_SUPPORTED,
				"audit lists (SACLs) are not supported");
	error = trustee_from_sid(Sid, &trustee, &id);
	if (error)
		return error;
	etw_call_begin(&call, Operation == EventSecuritySetDACL ?
				      ETW_CMD_SET_ACCESS :
				      ETW_CMD_ADD_ACCESS);
	etw_put_guid(&call, ETW_A_GUID, Guid);
	entry = etw_nest_begin(&call, ETW_A_ACE);
	etw_put_u32(&call, ETW_A_TRUSTEE, trustee);
	etw_put_u32(&call, ETW_A_TRUSTEE_ID, id);
	etw_put_u32(&call, ETW_A_RIGHTS, Rights);
	etw_put_flag(&call, ETW_A_DENY, !AllowOrDeny);
	etw_nest_end(&call, entry);
	error = etw_call_request(&call);
	etw_call_end(&call);
	return error;
}

ULONG EVNTAPI EventAccessRemove(LPGUID Guid)
{
	struct etw_call call;
	ULONG error;

	if (!Guid)
		return etw_fail(ERROR_INVALID_PARAMETER, "Guid is NULL");
	etw_call_begin(&call, ETW_CMD_REMOVE_ACCESS);
	etw_put_guid(&call, ETW_A_GUID, Guid);
	error = etw_call_request(&call);
	etw_call_end(&call);
	return error;
}

/* Add the entries that deny, or those that allow, and count them. */
static WORD add_entries(struct etw_output *output,
			const struct etw_attrs *reply, bool deny)
{
	struct etw_attrs rest = *reply, ace;
	WORD count = 0;

	while (etw_take_nest(&rest, ETW_A_ACE, &ace)) {
		struct short_sid sid =
			sid_from_trustee(etw_get_u32(&ace, ETW_A_TRUSTEE),
					 etw_get_u32(&ace, ETW_A_TRUSTEE_ID));
		struct entry_header entry = {
			.deny = !!etw_find(&ace, ETW_A_DENY),
			.size = sizeof(entry) + sid_size(&sid),
			.rights = etw_get_u32(&ace, ETW_A_RIGHTS),
		};

		if (entry.deny != deny)
			continue;
		etw_output_add(output, &entry, sizeof(entry));
		etw_output_add(output, &sid, sid_size(&sid));
		count++;
	}
	return count;
}

static void build_descriptor(struct etw_output *output,
			     const struct etw_attrs *reply)
{
	struct short_sid owner =
		sid_from_trustee(ETW_TRUSTEE_ADMINISTRATORS, 0);
	struct descriptor_header header = {
		.revision = DESCRIPTOR_REVISION,
		.control = DACL_PRESENT | SELF_RELATIVE,
	};
	struct list_header list = { .revision = LIST_REVISION };

	etw_output_add(output, &header, sizeof(header));
	header.owner = etw_output_add(output, &owner, sid_size(&owner));
	header.group = etw_output_add(output, &owner, sid_size(&owner));
	header.dacl = etw_output_add(output, &list, sizeof(list));
	/*
	 * A denial always wins here, but on Windows the first entry that
	 * matches does. So denials come first.
	 */
	list.count = add_entries(output, reply, true);
	list.count += add_entries(output, reply, false);
	list.size = output->size - header.dacl;
	etw_output_patch(output, 0, &header, sizeof(header));
	etw_output_patch(output, header.dacl, &list, sizeof(list));
}

ULONG EVNTAPI EventAccessQuery(LPGUID Guid, PSECURITY_DESCRIPTOR Buffer,
			       PULONG BufferSize)
{
	struct etw_output output = {};
	struct etw_attrs reply;
	struct etw_call call;
	ULONG error;

	if (!Guid || !BufferSize || (!Buffer && *BufferSize))
		return etw_fail(ERROR_INVALID_PARAMETER,
				"Guid, Buffer or BufferSize is NULL");
	etw_call_begin(&call, ETW_CMD_GET_ACCESS);
	etw_put_guid(&call, ETW_A_GUID, Guid);
	error = etw_call_ask(&call, &reply);
	if (!error)
		build_descriptor(&output, &reply);
	etw_call_end(&call);
	return etw_output_finish(&output, error, Buffer, *BufferSize,
				 BufferSize, ERROR_MORE_DATA);
}
