#include "loader.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Weak, so that the library does not have to name the loader as a dependency. */
#pragma weak _r_debug
extern long *__libc_stack_end __attribute__((weak)); // NOLINT

enum { OLD_VERSION_BIT = 0x8000 };

const struct link_map *loader_first_module(void) { return &_r_debug ? _r_debug.r_map : NULL; }
const long *loader_first_stack(void) { return &__libc_stack_end ? __libc_stack_end : NULL; }

static const struct link_map *own_module(void) {
  const struct link_map *module = loader_first_module();
  while (module && module->l_ld != _DYNAMIC) module = module->l_next;
  return module;
}

const char *loader_own_name(void) { return own_module() ? own_module()->l_name : ""; }

static const ElfW(Dyn) * dynamic_entry(const struct link_map *module, ElfW(Sxword) tag) {
  const ElfW(Dyn) *entry = module->l_ld;
  while (entry && entry->d_tag != tag) entry = entry->d_tag ? entry + 1 : NULL;
  return entry;
}

/* The loader has relocated these pointers, except where they are read-only. */
static const void *table(const struct link_map *module, ElfW(Sxword) tag) {
  const ElfW(Dyn) *entry = dynamic_entry(module, tag);
  uintptr_t address = entry ? entry->d_un.d_ptr : 0;
  return (const void *)(entry && address < module->l_addr ? address + module->l_addr : address);
}

static void *definition_at(const struct link_map *module, uint32_t index, const char *name) {
  const ElfW(Sym) *symbol = (const ElfW(Sym) *)table(module, DT_SYMTAB) + index;
  const ElfW(Half) *versions = table(module, DT_VERSYM);
  if (symbol->st_shndx == SHN_UNDEF || (versions && versions[index] & OLD_VERSION_BIT) ||
      strcmp((const char *)table(module, DT_STRTAB) + symbol->st_name, name) != 0)
    return NULL;
  void *address = (void *)(module->l_addr + symbol->st_value);
  return ELF64_ST_TYPE(symbol->st_info) == STT_GNU_IFUNC ? ((void *(*)(void))address)() : address;
}

/* The table has four counts, a Bloom filter, the buckets, and the hash of each defined symbol. */
static void *find_by_gnu_hash(const struct link_map *module, const uint32_t *words,
                              const char *name) {
  uint32_t hash = 5381, bucket_count = words[0], first_hashed = words[1];
  for (const char *c = name; *c; c++) hash = hash * 33 + (unsigned char)*c;
  const uint32_t *buckets = words + 4 + 2 * (size_t)words[2], *hashes = buckets + bucket_count;
  for (uint32_t index = bucket_count ? buckets[hash % bucket_count] : 0; index; index++) {
    uint32_t other = hashes[index - first_hashed];
    void *found = (other ^ hash) <= 1 ? definition_at(module, index, name) : NULL;
    if (found || other & 1) return found; /* the low bit ends a chain */
  }
  return NULL;
}

static void *find_by_old_hash(const struct link_map *module, const uint32_t *words,
                              const char *name) {
  uint32_t hash = 0, bucket_count = words[0];
  for (const char *c = name; *c; c++) {
    hash = hash * 16 + (unsigned char)*c;
    hash = (hash ^ (hash >> 24 & 0xf0)) & 0xfffffff;
  }
  const uint32_t *buckets = words + 2, *next = buckets + bucket_count;
  void *found = NULL;
  for (uint32_t index = bucket_count ? buckets[hash % bucket_count] : 0; index && !found;
       index = next[index])
    found = definition_at(module, index, name);
  return found;
}

static void *definition_in(const struct link_map *module, const char *name) {
  const uint32_t *words = table(module, DT_GNU_HASH);
  if (words) return find_by_gnu_hash(module, words, name);
  return (words = table(module, DT_HASH)) ? find_by_old_hash(module, words, name) : NULL;
}

/* Before glibc 2.34 the thread calls were in a file of their own. */
static bool is_glibc(const struct link_map *module) {
  const ElfW(Dyn) *entry = dynamic_entry(module, DT_SONAME);
  const char *name = entry ? (const char *)table(module, DT_STRTAB) + entry->d_un.d_val : "";
  return strcmp(name, "libc.so.6") == 0 || strcmp(name, "libpthread.so.0") == 0;
}

void *loader_glibc_definition(const char *name) {
  void *found = NULL;
  for (const struct link_map *module = loader_first_module(); module && !found;
       module = module->l_next)
    if (is_glibc(module)) found = definition_in(module, name);
  return found;
}

void *loader_next_definition(const char *name) {
  const struct link_map *module = own_module();
  void *found = NULL;
  while (module && !found && (module = module->l_next)) found = definition_in(module, name);
  return found ? found : loader_glibc_definition(name);
}

char *const *loader_first_environment(void) {
  const long *stack = loader_first_stack();
  return stack ? (char *const *)stack + *stack + 2 : NULL;
}
