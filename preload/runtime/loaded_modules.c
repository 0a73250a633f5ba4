#include "loaded_modules.h"

#include <string.h>

#include "annotate.h"
#include "glibc.h"
#include "loader.h"
#include "locks/core/atomics.h"
#include "memory.h"

/* The layout that glibc's _dl_find_object fills in. */
struct found_object {
  uint64_t flags;
  const void *start, *end;
  const struct link_map *map;
  uint64_t unused[12];
};

/* Where glibc lacks that call, this lists the modules that have been met, newest first. */
static struct known_module {
  struct known_module *next;
  struct loaded_module module;
  uintptr_t start, end;
} * _Atomic known_modules;

enum { MOST_MODULES = 10000 }; /* in case the loader's list is changing under us, and loops */

static uint64_t identity_of(const struct link_map *map) {
  uint64_t identity = (uintptr_t)map->l_ld;
  for (const char *c = map->l_name; *c; c++) identity = identity * 31 + (unsigned char)*c;
  return identity | 1ULL << 63; /* never 0, and no pointer */
}

/* The program headers normally follow the ELF header. A tool that edits a library may move them to
 * a part of the file that is mapped elsewhere, or not at all. */
static bool has_headers_in_place(const struct link_map *map, const ElfW(Ehdr) * elf) {
  if (memcmp(elf->e_ident, ELFMAG, SELFMAG) != 0) return false;
  const ElfW(Phdr) *segments = (const void *)((uintptr_t)elf + elf->e_phoff);
  size_t size = elf->e_phnum * sizeof *segments;
  if (elf->e_phoff + size > SMALLEST_PAGE && !memory_is_readable(segments, size)) return false;
  for (size_t i = 0; i < elf->e_phnum; i++)
    if (segments[i].p_type == PT_DYNAMIC &&
        map->l_addr + segments[i].p_vaddr == (uintptr_t)map->l_ld)
      return true;
  return false;
}

static struct loaded_module describe(const struct link_map *map, const ElfW(Ehdr) * elf) {
  struct loaded_module module = {map, NULL, 0, identity_of(map)};
  if (map == loader_first_module()) {
    module.segments = (const void *)glibc.getauxval(AT_PHDR);
    module.segment_count = glibc.getauxval(AT_PHNUM);
  } else if (has_headers_in_place(map, elf)) {
    module.segments = (const void *)((const char *)elf + elf->e_phoff);
    module.segment_count = elf->e_phnum;
  }
  return module;
}

/* A library's header is at its load address, unless it was linked to lie at a fixed one. */
static const struct known_module *get_to_know(const struct link_map *map) {
  const ElfW(Ehdr) *elf = (const void *)map->l_addr;
  if (map != loader_first_module() && !memory_is_readable(elf, sizeof *elf)) return NULL;
  struct known_module filled = {NULL, describe(map, elf), UINTPTR_MAX, 0}, *known;
  for (size_t i = 0; i < filled.module.segment_count; i++) {
    const ElfW(Phdr) *segment = &filled.module.segments[i];
    uintptr_t start = map->l_addr + segment->p_vaddr, end = start + segment->p_memsz;
    if (segment->p_type == PT_LOAD && start < filled.start) filled.start = start;
    if (segment->p_type == PT_LOAD && end > filled.end) filled.end = end;
  }
  if (!filled.module.segment_count || !(known = memory_try(sizeof *known))) return NULL;
  *known = filled;
  do known->next = shared_load(&known_modules);
  while (!shared_cas(&known_modules, known->next, known));
  return known;
}

void loaded_modules_start(void) {
  for (const struct link_map *map = loader_first_module(); map && !glibc.find_object;
       map = map->l_next)
    (void)get_to_know(map);
}

static const struct known_module *known_module_at(uintptr_t address) {
  const struct known_module *known = shared_load(&known_modules);
  while (known && (address < known->start || address >= known->end)) known = known->next;
  return known;
}

/* Another thread may be closing some other library, so each link is checked before it is read. */
static const struct link_map *search_loaders_list(uintptr_t address) {
  const struct link_map *map = loader_first_module();
  for (unsigned i = 0; i < MOST_MODULES && memory_is_readable(map, sizeof *map); i++) {
    if (map->l_addr && map->l_addr <= address && address < (uintptr_t)map->l_ld) return map;
    map = map->l_next;
  }
  return NULL;
}

static bool is_still_loaded(const struct known_module *known) {
  const struct link_map *map = known->module.map;
  return map == loader_first_module() ||
         (memory_is_readable(map, sizeof *map) &&
          map->l_addr == (known->start & -(uintptr_t)SMALLEST_PAGE) &&
          memory_is_readable(map->l_name, 1) && identity_of(map) == known->module.identity);
}

static const struct known_module *find_without_glibc(uintptr_t address) {
  const struct known_module *known = known_module_at(address);
  if (known && is_still_loaded(known)) return known;
  const struct link_map *map = search_loaders_list(address);
  return map ? get_to_know(map) : NULL;
}

bool loaded_module_at(uintptr_t address, struct loaded_module *found) {
  struct found_object object;
  if (glibc.find_object) {
    if (glibc.find_object((void *)address, &object) != 0) return false;
    *found = describe(object.map, object.start);
    return true;
  }
  annotate_mute();
  const struct known_module *known = find_without_glibc(address);
  annotate_unmute();
  if (known) *found = known->module;
  return known;
}

uint64_t loaded_module_identity(uintptr_t address) {
  struct found_object object;
  if (glibc.find_object)
    return glibc.find_object((void *)address, &object) == 0 ? identity_of(object.map) : 0;
  const struct known_module *known = known_module_at(address);
  return known ? known->module.identity : 0;
}
