#include "symbols.h"

#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "demangle.h"
#include "modules.h"
#include "preload/runtime/kernel.h"
#include "preload/runtime/memory.h"

enum { LONGEST_SYMBOL = 200 };

struct image {
  const char *bytes;
  uint64_t size;
};

/* Linkers put the build id in the first page. */
static bool has_build_id(struct image image, const struct module_entry *module) {
  for (size_t at = 0; at < SMALLEST_PAGE && at + module->build_id_size <= image.size; at++)
    if (memcmp(image.bytes + at, module->build_id, module->build_id_size) == 0) return true;
  return false;
}

static struct image map_file(const char *path) {
  struct stat file = {0};
  long fd = kernel(openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (fd < 0) return (struct image){0};
  (void)kernel(fstat, fd, &file);
  void *bytes = kernel_mapping(kernel(mmap, NULL, file.st_size, PROT_READ, MAP_PRIVATE, fd, 0));
  (void)kernel(close, fd);
  return (struct image){bytes, bytes ? (uint64_t)file.st_size : 0};
}

/* The loader never checked the sections, so they may point anywhere. */
static const void *part(struct image image, uint64_t offset, uint64_t size) {
  return offset <= image.size && size <= image.size - offset ? image.bytes + offset : NULL;
}

static bool add_symbol_from(struct text *text, struct image image, const ElfW(Shdr) * table,
                            const ElfW(Shdr) * strings, uint64_t address) {
  const ElfW(Sym) *symbols = part(image, table->sh_offset, table->sh_size);
  const char *names = part(image, strings->sh_offset, strings->sh_size);
  for (size_t i = 0; symbols && names && i < table->sh_size / sizeof *symbols; i++) {
    const ElfW(Sym) *symbol = &symbols[i];
    if (address - symbol->st_value >= symbol->st_size ||
        ELF64_ST_TYPE(symbol->st_info) == STT_TLS || symbol->st_name >= strings->sh_size)
      continue;
    char buffer[LONGEST_SYMBOL];
    struct text name = TEXT_IN(buffer);
    const char *start = names + symbol->st_name;
    text_add_bytes(&name, start, strnlen(start, strings->sh_size - symbol->st_name));
    text_add_demangled(text, name.bytes);
    if (address != symbol->st_value) {
      text_add(text, "+0x");
      text_add_hex(text, address - symbol->st_value);
    }
    return true;
  }
  return false;
}

static bool add_symbol(struct text *text, struct image image, uint64_t address) {
  const ElfW(Ehdr) *elf = part(image, 0, sizeof *elf);
  const ElfW(Shdr) *sections =
      elf ? part(image, elf->e_shoff, elf->e_shnum * sizeof *sections) : NULL;
  for (size_t i = 0; sections && i < elf->e_shnum; i++) {
    const ElfW(Shdr) *table = &sections[i];
    if ((table->sh_type == SHT_SYMTAB || table->sh_type == SHT_DYNSYM) &&
        table->sh_link < elf->e_shnum &&
        add_symbol_from(text, image, table, &sections[table->sh_link], address))
      return true;
  }
  return false;
}

void symbol_describe(struct text *text, const struct module_entry *module, uint64_t address) {
  if (module) {
    address -= module->bias;
    static char path[LONGEST_MODULE_PATH];
    module_find_path(module, path);
    struct image image = map_file(path);
    bool named = image.bytes && has_build_id(image, module) && add_symbol(text, image, address);
    if (image.bytes) (void)kernel(munmap, image.bytes, image.size);
    if (named) return;
    const char *slash = strrchr(path, '/');
    text_add_escaped(text, slash ? slash + 1 : path);
    text_add(text, "+");
  }
  text_add(text, "0x");
  text_add_hex(text, address);
}
