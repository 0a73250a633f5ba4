/* Notes enough about each executable and library for a reader to find its symbols later, and to
 * notice that the file has changed. */
#include "modules.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "preload/recording/storage.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/kernel.h"
#include "preload/runtime/loaded_modules.h"
#include "preload/runtime/settings.h"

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
  long length = kernel(readlinkat, AT_FDCWD, link, path, LONGEST_MODULE_PATH - 1);
  if (length > 0) path[length] = '\0';
  return length > 0;
}

static void copy_loaders_name(char path[LONGEST_MODULE_PATH], const struct link_map *map) {
  struct text text = text_in(path, LONGEST_MODULE_PATH);
  text_add(&text, map->l_name[0] ? map->l_name : (const char *)glibc.getauxval(AT_EXECFN));
}

/* The loader's name may be empty, or relative to a folder that the program has since left. */
static void find_path(char path[LONGEST_MODULE_PATH], const struct loaded_module *loaded) {
  const struct link_map *map = loaded->map;
  const ElfW(Phdr) *segment = loaded->segments, *end = segment + loaded->segment_count;
  for (; segment < end && map->l_name[0] != '/'; segment++) {
    size_t page = glibc.getauxval(AT_PAGESZ), start = map->l_addr + segment->p_vaddr;
    char buffer[64];
    struct text link = TEXT_IN(buffer);
    text_add(&link, "/proc/self/map_files/");
    text_add_hex(&link, start & -page);
    text_add(&link, "-");
    text_add_hex(&link, aligned(start + segment->p_filesz, page));
    if (segment->p_type == PT_LOAD && read_link(path, link.bytes)) return;
  }
  if (map->l_name[0] || !read_link(path, "/proc/self/exe")) copy_loaders_name(path, map);
}

void module_find_path(const struct module_entry *module, char path[LONGEST_MODULE_PATH]) {
  struct loaded_module loaded;
  struct text text = text_in(path, LONGEST_MODULE_PATH);
  text_add(&text, module->path);
  if (loaded_module_at(module->bias ? module->bias : glibc.getauxval(AT_PHDR), &loaded) &&
      loaded.identity == module->identity)
    find_path(path, &loaded);
}

static __attribute__((noinline)) uint32_t add(const struct loaded_module *loaded) {
  char path[LONGEST_MODULE_PATH];
  struct stat file = {0};
  /* A sandbox may answer these calls with a signal, whose handler may take a mutex. */
  static THREAD_LOCAL volatile bool asking_kernel;
  if (settings.record_path[0] && !asking_kernel) {
    asking_kernel = true;
    find_path(path, loaded);
    (void)kernel(newfstatat, AT_FDCWD, path, &file, 0);
    asking_kernel = false;
  } else {
    copy_loaders_name(path, loaded->map);
  }
  uint32_t id = storage_add(sizeof(struct module_entry) + strlen(path) + 1);
  if (!id) return 0;
  struct module_entry *module = entry_at(id);
  memcpy(module->path, path, strlen(path) + 1);
  module->identity = loaded->identity;
  module->bias = loaded->map->l_addr;
  for (size_t i = 0; i < loaded->segment_count; i++)
    if (loaded->segments[i].p_type == PT_NOTE) read_build_id(module, &loaded->segments[i]);
  module->file_size = (uint64_t)file.st_size;
  module->modified_ns =
      (uint64_t)file.st_mtim.tv_sec * NS_PER_SECOND + (uint64_t)file.st_mtim.tv_nsec;
  storage_finish(id, ENTRY_MODULE, &storage.index->modules);
  return id;
}

uint32_t module_of(uintptr_t address) {
  struct loaded_module loaded;
  if (!loaded_module_at(address, &loaded)) return 0;
  FOR_EACH_IN_CHAIN (id, &storage.index->modules) {
    if (((struct module_entry *)entry_at(id))->identity == loaded.identity) return id;
  }
  return add(&loaded);
}
