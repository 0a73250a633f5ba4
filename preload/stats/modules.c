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
#include "preload/runtime/deadline.h"
#include "preload/runtime/kernel.h"
#include "storage.h"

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

static bool read_link(struct module_entry *module, const char *link) {
  return kernel(readlinkat, AT_FDCWD, link, module->path, sizeof module->path - 1) > 0;
}

/* The loader's name may be empty, or relative to a folder that the program has since left. */
static bool read_mapped_path(struct module_entry *module, const ElfW(Phdr) * segment) {
  size_t page = getauxval(AT_PAGESZ), start = module->bias + segment->p_vaddr;
  char buffer[64];
  struct text link = TEXT_IN(buffer);
  text_add(&link, "/proc/self/map_files/");
  text_add_hex(&link, start & -page);
  text_add(&link, "-");
  text_add_hex(&link, aligned(start + segment->p_filesz, page));
  return read_link(module, link.bytes);
}

static void describe(struct module_entry *module, const struct dl_find_object *found) {
  const char *name = found->dlfo_link_map->l_name;
  struct segments segments = segments_of(found);
  bool named = false;
  for (const ElfW(Phdr) *segment = segments.headers; segment < segments.headers + segments.count;
       segment++) {
    if (segment->p_type == PT_NOTE) read_build_id(module, segment);
    if (segment->p_type == PT_LOAD && !named && name[0] != '/')
      named = read_mapped_path(module, segment);
  }
  if (!named && (name[0] || !read_link(module, "/proc/self/exe"))) {
    struct text path = TEXT_IN(module->path);
    text_add(&path, name[0] ? name : (const char *)getauxval(AT_EXECFN));
  }
  struct stat file = {0};
  (void)kernel(newfstatat, AT_FDCWD, module->path, &file, 0);
  module->file_size = (uint64_t)file.st_size;
  module->modified_ns =
      (uint64_t)file.st_mtim.tv_sec * NS_PER_SECOND + (uint64_t)file.st_mtim.tv_nsec;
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
  for (unsigned i = 0; i < INDEX_BUCKETS; i++) relaxed_store(&storage_index->stacks[i], 0);
}

uint32_t module_of(uintptr_t address) {
  struct dl_find_object found;
  if (_dl_find_object((void *)address, &found) != 0) return 0;
  uint64_t identity = identity_of(found.dlfo_link_map);
  struct module_entry *module;
  bool replaces_another = false;
  for (uint32_t id = storage_index->modules; id; id = module->next) {
    if ((module = entry_at(id))->identity == identity) return id;
    replaces_another |= module->bias == found.dlfo_link_map->l_addr;
  }
  if (replaces_another) forget_stacks();
  uint32_t id = storage_add(ENTRY_MODULE);
  if (!id) return 0;
  module = entry_at(id);
  module->identity = identity;
  module->bias = found.dlfo_link_map->l_addr;
  describe(module, &found);
  module->next = storage_index->modules;
  return storage_index->modules = id;
}
