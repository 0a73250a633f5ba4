#include "module.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/common/memory.h"
#include "cli/common/printable.h"
#include "cli/common/progress.h"

#define SERVERS_VARIABLE "DEBUGINFOD_URLS"

struct symbol_sources symbol_sources;

void require_memory(void) {
  if (errno == ENOMEM) fail_for_memory();
}

bool is_system_path(const char *path) {
  return g_str_has_prefix(path, "/lib") ||
         (g_str_has_prefix(path, "/usr/") && !g_str_has_prefix(path, "/usr/local/") &&
          !g_str_has_prefix(path, "/usr/src/"));
}

static bool has_changed(Dwfl_Module *symbols, const struct recorded_module *entry,
                        const struct stat *file) {
  const unsigned char *id;
  GElf_Addr where;
  if (!entry->build_id_size)
    return entry->file_size && /* a sandbox may have kept the process from looking */
           ((uint64_t)file->st_size != entry->file_size ||
            (uint64_t)file->st_mtim.tv_sec * 1000000000 + (uint64_t)file->st_mtim.tv_nsec !=
                entry->modified_ns);
  int size = dwfl_module_build_id(symbols, &id, &where);
  return size <= 0 || (size_t)size > sizeof entry->build_id ||
         (uint32_t)size != entry->build_id_size || memcmp(id, entry->build_id, (size_t)size) != 0;
}

/* Searches as libdw does, but hides $DEBUGINFOD_URLS unless the user asked for servers. libdw would
 * send them the build id, and wait long for an answer. */
static int find_debug_file(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr base,
                           const char *path, const char *link, GElf_Word checksum, char **found) {
  g_autofree char *servers =
      symbol_sources.debuginfod ? NULL : g_strdup(g_getenv(SERVERS_VARIABLE));
  if (servers) g_unsetenv(SERVERS_VARIABLE);
  int fd = dwfl_standard_find_debuginfo(module, data, name, base, path, link, checksum, found);
  if (servers) g_setenv(SERVERS_VARIABLE, servers, true);
  return fd;
}

enum load_result { NOT_FOUND, CHANGED, LOADED };

static enum load_result load(struct module *module, const struct recorded_module *entry,
                             const char *path) {
  static char *debug_folders;
  static const Dwfl_Callbacks callbacks = {.find_elf = dwfl_build_id_find_elf,
                                           .find_debuginfo = find_debug_file,
                                           .section_address = dwfl_offline_section_address,
                                           .debuginfo_path = &debug_folders};
  if (symbol_sources.folder && !debug_folders)
    debug_folders = g_strconcat(":.debug:/usr/lib/debug:", symbol_sources.folder, NULL);
  struct stat file;
  errno = 0;
  Dwfl *session = stat(path, &file) == 0 && S_ISREG(file.st_mode) ? dwfl_begin(&callbacks) : NULL;
  Dwfl_Module *symbols = session ? dwfl_report_elf(session, path, path, -1, 0, true) : NULL;
  require_memory();
  if (symbols && dwfl_report_end(session, NULL, NULL) == 0 && !has_changed(symbols, entry, &file)) {
    module->symbols = symbols;
    return LOADED;
  }
  dwfl_end(session);
  return session ? CHANGED : NOT_FOUND;
}

/* Looks in the --symbols folder for the module's debug file, by name or by build id, or for a copy
 * of the module. Returns whether it loaded one. */
static bool load_from_folder(struct module *module, const struct recorded_module *entry) {
  const char *folder = symbol_sources.folder;
  g_autofree char *name = g_path_get_basename(entry->path);
  g_autoptr(GString) id = g_string_new("");
  for (size_t i = 0; i < MIN(entry->build_id_size, sizeof entry->build_id); i++)
    g_string_append_printf(id, i == 1 ? "/%02x" : "%02x", entry->build_id[i]);
  g_auto(GStrv) paths = g_new0(char *, 5);
  paths[0] = g_strdup_printf("%s/%s.debug", folder, name);
  paths[1] = g_strdup_printf("%s/.build-id/%s.debug", folder, id->str);
  paths[2] = g_strdup_printf("%s/%s", folder, name);
  paths[3] = g_strdup_printf("%s/%s", folder, entry->path);
  for (char **path = paths; *path; path++)
    if (load(module, entry, *path) == LOADED) return true;
  return false;
}

static GHashTable *kept_folders;

void use_files_kept_in(const char *folder) {
  if (!kept_folders) kept_folders = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  g_hash_table_add(kept_folders, g_build_filename(folder, KEPT_FILES, NULL));
}

/* Looks among the sampler's copies. Their names are random, so it tries each. */
static bool load_kept_copy(struct module *module, const struct recorded_module *entry) {
  if (!kept_folders || (!entry->build_id_size && !entry->file_size)) return false;
  g_autoptr(GList) folders = g_hash_table_get_keys(kept_folders);
  for (GList *folder = folders; folder; folder = folder->next) {
    g_autoptr(GDir) files = g_dir_open(folder->data, 0, NULL);
    for (const char *name; files && (name = g_dir_read_name(files));) {
      g_autofree char *path = g_build_filename(folder->data, name, NULL);
      if (load(module, entry, path) == LOADED) return true;
    }
  }
  return false;
}

struct module *module_open(const struct recorded_module *entry) {
  static GHashTable *modules;
  if (!modules) modules = g_hash_table_new(g_str_hash, g_str_equal);
  g_autofree char *id = entry ? g_base64_encode(entry->build_id, sizeof entry->build_id) : NULL;
  g_autofree char *key = entry ? g_strdup_printf("%d %s %" PRIu64 " %s", symbol_sources.debuginfod,
                                                 id, entry->modified_ns, entry->path)
                               : g_strdup("");
  struct module *module = g_hash_table_lookup(modules, key);
  if (module) return module;
  const char *path = entry ? entry->path : "";
  module = g_new(struct module, 1);
  *module = (struct module){.name = keep_text(*path ? g_path_get_basename(path) : g_strdup("?")),
                            .path = g_intern_string(path),
                            .frames = g_hash_table_new(NULL, NULL)};
  enum load_result outcome =
      !entry || !*path || *path == '[' || (symbol_sources.folder && load_from_folder(module, entry))
          ? LOADED
          : load(module, entry, path);
  if (outcome != LOADED && !load_kept_copy(module, entry))
    module->problem = keep_text(g_strdup_printf(
        "%s %s, so it shows as offsets", path,
        outcome == CHANGED ? "has changed since it was recorded" : "can no longer be found"));
  g_hash_table_insert(modules, g_steal_pointer(&key), module);
  return module;
}

bool module_has_entry_near(const struct module *module, uint64_t address) {
  enum { ENTRY_CODE_SIZE = 64 };
  Elf *elf = module->symbols ? dwfl_module_getelf(module->symbols, &(GElf_Addr){0}) : NULL;
  GElf_Ehdr header;
  return elf && gelf_getehdr(elf, &header) && header.e_entry &&
         address - header.e_entry < ENTRY_CODE_SIZE;
}

struct ranked_symbol {
  struct symbol symbol;
  int rank; /* among those at one address: global, weak, local */
};

static int compare_symbols(const void *a, const void *b) {
  const struct ranked_symbol *first = a, *second = b;
  int order = COMPARE(first->symbol.start, second->symbol.start);
  return order ? order : COMPARE(first->rank, second->rank);
}

/* Returns the symbols sorted by address, because libdw's own search reads the whole table each
 * time. */
static GArray *sort_symbols(struct module *module) {
  GArray *all = g_array_new(false, false, sizeof(struct ranked_symbol));
  progress_set("reading the symbols of %s", module->name);
  errno = 0;
  int count = module->symbols ? dwfl_module_getsymtab(module->symbols) : 0;
  require_memory();
  for (int i = count; --i > 0;) {
    GElf_Sym entry;
    GElf_Addr address;
    const char *name =
        dwfl_module_getsym_info(module->symbols, i, &entry, &address, NULL, NULL, NULL);
    if (!name || !*name || !entry.st_size || entry.st_shndx == SHN_UNDEF ||
        GELF_ST_TYPE(entry.st_info) == STT_TLS)
      continue;
    unsigned binding = GELF_ST_BIND(entry.st_info);
    struct ranked_symbol symbol = {{address, entry.st_size, name},
                                   binding == STB_LOCAL  ? 0
                                   : binding == STB_WEAK ? 1
                                                         : 2};
    g_array_append_val(all, symbol);
  }
  g_array_sort(all, compare_symbols);
  return all;
}

/* Returns how many elements start at or before the address. The first field of each must be its
 * start, as a uint64_t. */
static unsigned count_up_to(const GArray *sorted, uint64_t address) {
  size_t size = g_array_get_element_size((GArray *)sorted);
  unsigned low = 0;
  for (unsigned high = sorted->len; low < high;) {
    unsigned middle = low + (high - low) / 2;
    if (*(const uint64_t *)(const void *)(sorted->data + middle * size) <= address)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

const struct symbol *module_symbol_at(struct module *module, uint64_t address) {
  enum { MOST_NESTED = 8 };
  if (!module->sorted_symbols) module->sorted_symbols = sort_symbols(module);
  unsigned end = count_up_to(module->sorted_symbols, address);
  for (unsigned i = end; i && end - i < MOST_NESTED; i--) {
    const struct symbol *symbol =
        &g_array_index(module->sorted_symbols, struct ranked_symbol, i - 1).symbol;
    if (address - symbol->start < symbol->size) return symbol;
  }
  return NULL;
}

struct unit_range {
  uint64_t start, end;
  Dwarf_Die *unit;
  Dwarf_Addr bias;
};

static int compare_ranges(const void *a, const void *b) {
  return COMPARE(((const struct unit_range *)a)->start, ((const struct unit_range *)b)->start);
}

/* Returns the address ranges of the compilation units, sorted. libdw's own lookup needs a table
 * that clang does not write. */
static GArray *list_unit_ranges(struct module *module) {
  GArray *ranges = g_array_new(false, false, sizeof(struct unit_range));
  progress_set("reading the debug information of %s", module->name);
  errno = 0;
  for (struct unit_range range = {0};
       module->symbols &&
       (range.unit = dwfl_module_nextcu(module->symbols, range.unit, &range.bias));) {
    Dwarf_Addr base, start, end;
    for (ptrdiff_t at = 0; (at = dwarf_ranges(range.unit, at, &base, &start, &end)) > 0;) {
      range.start = start + range.bias;
      range.end = end + range.bias;
      if (start > 1 && end > start)
        g_array_append_val(ranges, range); /* else the linker dropped it */
    }
  }
  require_memory();
  g_array_sort(ranges, compare_ranges);
  return ranges;
}

Dwarf_Die *module_unit_at(struct module *module, uint64_t address, Dwarf_Addr *bias) {
  if (!module->unit_ranges) module->unit_ranges = list_unit_ranges(module);
  unsigned count = count_up_to(module->unit_ranges, address);
  const struct unit_range *range =
      count ? &g_array_index(module->unit_ranges, struct unit_range, count - 1) : NULL;
  if (!range || address >= range->end) return NULL;
  *bias = range->bias;
  return range->unit;
}
