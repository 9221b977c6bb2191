// SPDX-License-Identifier: MIT
/* The manifests that the process has loaded, and the calls that list them. */
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/utf.h"
#include "classes.h"
#include "manifest.h"
#include "pack.h"

#define SOURCE_MANIFEST 0
#define SOURCE_CLASS 1

/* Guards the list, newest first. Nothing else is locked while it is held. */
static pthread_mutex_t catalog_lock = PTHREAD_MUTEX_INITIALIZER;
static struct etw_manifest *catalog;

atomic_uint etw_catalog_generation;

static const struct etw_manifest_provider *find_locked(const GUID *guid)
{
	for (struct etw_manifest *at = catalog; at; at = at->next)
		for (struct etw_manifest_provider *p = at->providers; p;
		     p = p->next)
			if (IsEqualGUID(&p->guid, guid))
				return p;
	return NULL;
}

const struct etw_manifest_provider *etw_catalog_find(const GUID *guid)
{
	const struct etw_manifest_provider *provider;

	pthread_mutex_lock(&catalog_lock);
	provider = find_locked(guid);
	if (provider)
		atomic_fetch_add(&provider->manifest->references, 1);
	pthread_mutex_unlock(&catalog_lock);
	return provider;
}

/* Remove what came from @source, if anything did, and add @new if not NULL. */
static bool replace(const void *source, size_t size, struct etw_manifest *new)
{
	struct etw_manifest **link = &catalog, *old;

	pthread_mutex_lock(&catalog_lock);
	while ((old = *link) && (old->source_size != size ||
				 memcmp(old->source, source, size) != 0))
		link = &old->next;
	if (old)
		*link = old->next;
	if (new) {
		new->next = catalog;
		catalog = new;
	}
	atomic_fetch_add(&etw_catalog_generation, 1);
	pthread_mutex_unlock(&catalog_lock);
	if (!old)
		return false;
	etw_manifest_put(old);
	return true;
}

/* Load @data from the file @path, or from memory if that is NULL. */
static ULONG load(const char *path, const void *data, size_t size)
{
	struct etw_manifest *manifest;
	ULONG status = etw_manifest_parse(path ?: "the manifest", data, size,
					  &manifest);
	void *source;

	if (status)
		return status;
	if (path) {
		data = path;
		size = strlen(path);
	}
	source = etw_arena_alloc(&manifest->arena, size, 1);
	if (!source) {
		etw_manifest_put(manifest);
		return etw_fail_memory();
	}
	manifest->source = memcpy(source, data, size);
	manifest->source_size = size;
	replace(data, size, manifest);
	return ERROR_SUCCESS;
}

static ULONG unload(const void *source, size_t size)
{
	if (!replace(source, size, NULL))
		return etw_fail(ERROR_NOT_FOUND, "that manifest is not loaded");
	return ERROR_SUCCESS;
}

/* Read to the end, which may be a pipe's, or to just past the size limit. */
static int read_all(FILE *file, char **data, size_t *size)
{
	for (size_t room = 1 << 16;; room *= 2) {
		char *grown = realloc(*data, room + 1);

		if (!grown)
			return ENOMEM;
		*data = grown;
		*size += fread(grown + *size, 1, room + 1 - *size, file);
		if (ferror(file))
			return errno;
		if (*size <= room || *size > ETW_MAX_MANIFEST_SIZE)
			return 0;
	}
}

ULONG WINAPI EtwLoadManifest(const char *path)
{
	char *data = NULL;
	size_t size = 0;
	ULONG status;
	FILE *file;
	int error;

	if (!path)
		return etw_fail_null("the manifest's path");
	file = fopen(path, "rbe");
	error = file ? read_all(file, &data, &size) : errno;
	if (file)
		fclose(file);
	status = error ? etw_fail_errno(etw_error_from_read_errno(error), error,
					"cannot read %s", path) :
			 load(path, data, size);
	free(data);
	return status;
}

static ULONG with_path(const WCHAR *wide, bool loading)
{
	ULONG status;
	char *path;

	if (!wide)
		return etw_fail_null("the manifest's path");
	path = etw_utf8_from_utf16(wide);
	if (!path)
		return etw_fail_memory();
	status = loading ? EtwLoadManifest(path) : unload(path, strlen(path));
	free(path);
	return status;
}

TDHAPI TdhLoadManifest(const WCHAR *path)
{
	return with_path(path, true);
}

TDHAPI TdhUnloadManifest(const WCHAR *path)
{
	return with_path(path, false);
}

TDHAPI TdhLoadManifestFromMemory(const void *data, ULONG size)
{
	return data ? load(NULL, data, size) : etw_fail_null("the manifest");
}

TDHAPI TdhUnloadManifestFromMemory(const void *data, ULONG size)
{
	return data ? unload(data, size) : etw_fail_null("the manifest");
}

static void pack_provider(struct etw_pack *pack, ULONG index,
			  TRACE_PROVIDER_INFO info, const char *name)
{
	info.ProviderNameOffset = etw_pack_text(pack, name);
	etw_pack_put(pack,
		     offsetof(PROVIDER_ENUMERATION_INFO,
			      TraceProviderInfoArray) +
			     index * sizeof(info),
		     &info, sizeof(info));
}

static ULONG pack_providers(struct etw_pack *pack)
{
	ULONG count = 0;

	for (struct etw_manifest *at = catalog; at; at = at->next)
		for (struct etw_manifest_provider *p = at->providers; p;
		     p = p->next)
			if (find_locked(&p->guid) == p)
				pack_provider(pack, count++,
					      (TRACE_PROVIDER_INFO){
						      p->guid,
						      SOURCE_MANIFEST },
					      p->name);
	for (const struct etw_class *at = etw_classes; at->name; at++)
		pack_provider(pack, count++,
			      (TRACE_PROVIDER_INFO){ *at->guid, SOURCE_CLASS },
			      at->name);
	return count;
}

TDHAPI TdhEnumerateProviders(PPROVIDER_ENUMERATION_INFO buffer, ULONG *size)
{
	size_t start =
		offsetof(PROVIDER_ENUMERATION_INFO, TraceProviderInfoArray);
	PROVIDER_ENUMERATION_INFO info = {};
	struct etw_pack pack, nowhere = {};

	if (!etw_pack_start(&pack, buffer, size))
		return ERROR_INVALID_PARAMETER;
	pthread_mutex_lock(&catalog_lock);
	info.NumberOfProviders = pack_providers(&nowhere);
	pack.used =
		start + info.NumberOfProviders * sizeof(TRACE_PROVIDER_INFO);
	pack_providers(&pack);
	pthread_mutex_unlock(&catalog_lock);
	etw_pack_put(&pack, 0, &info, start);
	return etw_pack_finish(&pack, size);
}

static bool term_matches(const struct etw_term *term, EVENT_FIELD_TYPE type,
			 const ULONGLONG *value)
{
	if (term->type != type)
		return false;
	if (value && type == EventKeywordInformation)
		return term->value & *value;
	return !value || term->value == *value;
}

static ULONG pack_terms(struct etw_pack *pack, const struct etw_term *terms,
			EVENT_FIELD_TYPE type, const ULONGLONG *value)
{
	size_t at = offsetof(PROVIDER_FIELD_INFOARRAY, FieldInfoArray);
	PROVIDER_FIELD_INFOARRAY array = { .FieldType = type };
	const struct etw_term *term;

	for (term = terms; term; term = term->next)
		array.NumberOfElements += term_matches(term, type, value);
	pack->used = at + array.NumberOfElements * sizeof(PROVIDER_FIELD_INFO);
	etw_pack_put(pack, 0, &array, at);
	for (term = terms; term; term = term->next) {
		PROVIDER_FIELD_INFO info = { .Value = term->value };

		if (!term_matches(term, type, value))
			continue;
		info.NameOffset = etw_pack_text(pack, term->name);
		info.DescriptionOffset = etw_pack_text(pack, term->message);
		etw_pack_put(pack, at, &info, sizeof(info));
		at += sizeof(info);
	}
	return array.NumberOfElements;
}

static ULONG list_terms(const GUID *guid, EVENT_FIELD_TYPE type,
			const ULONGLONG *value, void *buffer, ULONG *size)
{
	const struct etw_manifest_provider *provider;
	struct etw_pack pack;
	ULONG count;

	if (!guid)
		return etw_fail_null("the provider's GUID");
	if (!etw_pack_start(&pack, buffer, size))
		return ERROR_INVALID_PARAMETER;
	if ((unsigned int)type >= EventInformationMax)
		return etw_fail(ERROR_NOT_SUPPORTED,
				"%d is not an EVENT_FIELD_TYPE", type);
	provider = etw_catalog_find(guid);
	if (!provider)
		return etw_fail(ERROR_NOT_FOUND,
				"no loaded manifest has that provider");
	count = pack_terms(&pack, provider->terms, type, value);
	etw_manifest_put(provider->manifest);
	if (!count)
		return etw_fail(ERROR_NOT_FOUND,
				"the provider's manifest has no such field");
	return etw_pack_finish(&pack, size);
}

TDHAPI TdhEnumerateProviderFieldInformation(const GUID *guid,
					    EVENT_FIELD_TYPE type,
					    PPROVIDER_FIELD_INFOARRAY buffer,
					    ULONG *size)
{
	return list_terms(guid, type, NULL, buffer, size);
}

TDHAPI TdhQueryProviderFieldInformation(const GUID *guid, ULONGLONG value,
					EVENT_FIELD_TYPE type,
					PPROVIDER_FIELD_INFOARRAY buffer,
					ULONG *size)
{
	return list_terms(guid, type, &value, buffer, size);
}
