#include "hwsim/os/symbol.h"

#include <dlfcn.h>
#include <link.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __GLIBC__

#define OLD_VERSION 0x8000

static const void *table_of(const struct link_map *object, ElfW(Sxword) tag)
{
	for (const ElfW(Dyn) *entry = object->l_ld; entry && entry->d_tag != DT_NULL; entry++) {
		/* The loader relocates these on most machines, but not on all. */
		if (entry->d_tag == tag)
			return (const void *)(entry->d_un.d_ptr +
					      (entry->d_un.d_ptr < object->l_addr ? object->l_addr
										  : 0));
	}
	return NULL;
}

/* Prefers the default version of a symbol to an old one. */
static const ElfW(Sym) *
	find(const struct link_map *object, const uint32_t *hashes, const char *name)
{
	const ElfW(Sym) *symbols = table_of(object, DT_SYMTAB), *found = NULL;
	const ElfW(Half) *versions = table_of(object, DT_VERSYM);
	const char *names = table_of(object, DT_STRTAB);
	uint32_t bucket_count = hashes[0], first_hashed = hashes[1], hash = 5381;
	const uint32_t *buckets = hashes + 4 + hashes[2] * (sizeof(ElfW(Addr)) / sizeof(*hashes));

	for (const char *c = name; *c; c++)
		hash = hash * 33 + (unsigned char)*c;
	for (uint32_t i = buckets[hash % bucket_count]; i && i >= first_hashed; i++) {
		uint32_t link = buckets[bucket_count + i - first_hashed];

		if ((link | 1) == (hash | 1) && symbols[i].st_shndx != SHN_UNDEF &&
		    same_name(names + symbols[i].st_name, name) &&
		    (!found || !versions || !(versions[i] & OLD_VERSION)))
			found = &symbols[i];
		if (link & 1)
			break;
	}
	return found;
}

static any_function *search_from(const struct link_map *object, const char *name)
{
	for (; object; object = object->l_next) {
		const uint32_t *hashes = table_of(object, DT_GNU_HASH);
		const ElfW(Sym) *symbol = hashes ? find(object, hashes, name) : NULL;

		if (!hashes || (symbol && ELF32_ST_TYPE(symbol->st_info) != STT_FUNC))
			break;
		if (symbol)
			return (any_function *)(object->l_addr + symbol->st_value);
	}
	return (any_function *)dlsym(RTLD_NEXT, name);
}

any_function *symbol_next(const char *name)
{
	const struct link_map *object = _r_debug.r_map;

	while (object && object->l_ld != _DYNAMIC)
		object = object->l_next;
	return search_from(object ? object->l_next : NULL, name);
}

any_function *symbol_in_libc(const char *name)
{
	const struct link_map *object = _r_debug.r_map;

	for (; object; object = object->l_next) {
		const uint32_t *hashes = table_of(object, DT_GNU_HASH);

		if (hashes && find(object, hashes, "gnu_get_libc_version"))
			break;
	}
	return search_from(object, name);
}

#else

any_function *symbol_next(const char *name)
{
	return (any_function *)dlsym(RTLD_NEXT, name);
}

any_function *symbol_in_libc(const char *name)
{
	return symbol_next(name);
}

#endif
