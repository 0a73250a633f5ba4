/* Notes enough about each executable and library for a reader to find its symbols later, and to
 * notice that the file has changed. _dl_find_object takes no lock and allocates nothing. */
#include "modules.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/stat.h>

#include "config/text.h"
#include "preload/runtime/kernel.h"
#include "preload/runtime/request.h"
#include "storage.h"

enum { LONGEST_MODULE_PATH = 1904 };

struct segments {
  const ElfW(Phdr) * headers;
  size_t count;
};

static struct segments segments_of(const struct dl_find_object *found) {
  if (!found->dlfo_link_map->l_name[0])
    return (struct segments){(const void *)getauxval(AT_PHDR), getauxval(AT_PHNUM)};
  const ElfW(Ehdr) *elf = found->dlfo_map_start;
  if (memcmp(elf->e_ident, ELFMAG, SELFMAG) != 0) return (struct segments){0};
  return (struct segments){(const void *)((const char *)elf + elf->e_phoff), elf->e_phnum};
}

static size_t aligned(size_t size, size_t alignment) { return (size + alignment - 1) & -alignment; }

static void read_build_id(struct module_entry *module, const ElfW(Phdr) * segment) {
  const char *notes = (const char *)(module->bias + segment->p_vaddr);
  size_t alignment = segment->p_align == 8 ? 8 : 4;
  for (size_t at = 0; at + sizeof(ElfW(Nhdr)) <= segment->p_memsz;) {
    const ElfW(Nhdr) *note = (const void *)(notes + at);
    size_t content = aligned(at + sizeof *note + note->n_namesz, alignment);
    at = aligned(content + note->n_descsz, alignment);
    if (at <= segment->p_memsz && note->n_type == NT_GNU_BUILD_ID &&
        note->n_namesz == sizeof "GNU" && note->n_descsz <= sizeof module->build_id) {
      module->build_id_size = note->n_descsz;
      memcpy(module->build_id, notes + content, note->n_descsz);
    }
  }
}

static bool read_link(char path[LONGEST_MODULE_PATH], const char *link) {
  return kernel(readlinkat, AT_FDCWD, link, path, LONGEST_MODULE_PATH - 1) > 0;
}

/* The loader's name may be empty, or relative to a folder that the program has since left. */
static void find_path(char path[LONGEST_MODULE_PATH], const struct link_map *map,
                      struct segments segments) {
  const ElfW(Phdr) *segment = segments.headers, *end = segment + segments.count;
  for (; segment < end && map->l_name[0] != '/'; segment++) {
    size_t page = getauxval(AT_PAGESZ), start = map->l_addr + segment->p_vaddr;
    char buffer[64];
    struct text link = TEXT_IN(buffer);
    text_add(&link, "/proc/self/map_files/");
    text_add_hex(&link, start & -page);
    text_add(&link, "-");
    text_add_hex(&link, aligned(start + segment->p_filesz, page));
    if (segment->p_type == PT_LOAD && read_link(path, link.bytes)) return;
  }
  if (!map->l_name[0] && read_link(path, "/proc/self/exe")) return;
  struct text text = text_in(path, LONGEST_MODULE_PATH);
  text_add(&text, map->l_name[0] ? map->l_name : (const char *)getauxval(AT_EXECFN));
}

static __attribute__((noinline)) uint32_t add(const struct dl_find_object *found,
                                              uint64_t identity) {
  struct segments segments = segments_of(found);
  char path[LONGEST_MODULE_PATH] = "";
  find_path(path, found->dlfo_link_map, segments);
  uint32_t id = storage_add(sizeof(struct module_entry) + strlen(path) + 1);
  if (!id) return 0;
  struct module_entry *module = entry_at(id);
  memcpy(module->path, path, strlen(path) + 1);
  module->identity = identity;
  module->bias = found->dlfo_link_map->l_addr;
  for (size_t i = 0; i < segments.count; i++)
    if (segments.headers[i].p_type == PT_NOTE) read_build_id(module, &segments.headers[i]);
  struct stat file = {0};
  (void)kernel(newfstatat, AT_FDCWD, path, &file, 0);
  module->file_size = (uint64_t)file.st_size;
  module->modified_ns =
      (uint64_t)file.st_mtim.tv_sec * NS_PER_SECOND + (uint64_t)file.st_mtim.tv_nsec;
  storage_finish(id, ENTRY_MODULE, &storage.index->modules);
  return id;
}

/* After dlclose another library may get the same address and the same link_map. */
static uint64_t identity_of(const struct link_map *map) {
  uint64_t identity = (uintptr_t)map->l_ld;
  for (const char *c = map->l_name; *c; c++) identity = identity * 31 + (unsigned char)*c;
  return identity | 1ULL << 63; /* never 0, and no pointer */
}

uint64_t module_identity(uintptr_t address) {
  struct dl_find_object found;
  return _dl_find_object((void *)address, &found) == 0 ? identity_of(found.dlfo_link_map) : 0;
}

/* Their return addresses may now mean other code. */
static void forget_stacks(void) {
  for (unsigned i = 0; i < 1 << INDEX_BITS; i++) relaxed_store(&storage.index->stacks[i], 0);
}

uint32_t module_of(uintptr_t address) {
  struct dl_find_object found;
  if (_dl_find_object((void *)address, &found) != 0) return 0;
  uint64_t identity = identity_of(found.dlfo_link_map);
  bool replaces_another = false;
  FOR_EACH_IN_CHAIN (id, &storage.index->modules) {
    const struct module_entry *module = entry_at(id);
    if (module->identity == identity) return id;
    replaces_another |= module->bias == found.dlfo_link_map->l_addr;
  }
  if (replaces_another) forget_stacks();
  return add(&found, identity);
}
