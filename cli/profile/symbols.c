#include "symbols.h"

#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cxx_names.h"

struct module {
  const char *name, *problem;
  Dwfl_Module *symbols; /* NULL if the file is of no use */
  GHashTable *frames;   /* by address */
};

static const char *keep(char *text) {
  g_autofree char *raw = text, *safe = printable(raw);
  return g_intern_string(safe);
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

static void load(struct module *module, const struct recorded_module *entry, const char *path) {
  static const Dwfl_Callbacks callbacks = {.find_elf = dwfl_build_id_find_elf,
                                           .find_debuginfo = dwfl_standard_find_debuginfo,
                                           .section_address = dwfl_offline_section_address};
  struct stat file;
  Dwfl *session = stat(path, &file) == 0 && S_ISREG(file.st_mode) ? dwfl_begin(&callbacks) : NULL;
  Dwfl_Module *symbols = session ? dwfl_report_elf(session, path, path, -1, 0, true) : NULL;
  if (symbols && dwfl_report_end(session, NULL, NULL) == 0 && !has_changed(symbols, entry, &file)) {
    module->symbols = symbols;
    return;
  }
  module->problem = keep(
      g_strdup_printf("%s %s, so it shows as offsets", path,
                      session ? "has changed since it was recorded" : "can no longer be found"));
  dwfl_end(session);
}

struct module *module_open(const struct recorded_module *entry) {
  static GHashTable *modules;
  if (!modules) modules = g_hash_table_new(g_str_hash, g_str_equal);
  g_autofree char *path = g_strdup(entry ? entry->path : "");
  g_autofree char *id = entry ? g_base64_encode(entry->build_id, sizeof entry->build_id) : NULL;
  g_autofree char *key =
      entry ? g_strdup_printf("%s %" PRIu64 " %s", id, entry->modified_ns, path) : g_strdup("");
  struct module *module = g_hash_table_lookup(modules, key);
  if (module) return module;
  module = g_new0(struct module, 1);
  module->name = keep(*path ? g_path_get_basename(path) : g_strdup("?"));
  module->frames = g_hash_table_new(NULL, NULL);
  if (entry && *path) load(module, entry, path);
  g_hash_table_insert(modules, g_steal_pointer(&key), module);
  return module;
}

const char *module_problem(const struct module *module) { return module->problem; }

static const char *symbol_at(struct module *module, uint64_t address, GElf_Sym *symbol,
                             GElf_Off *offset) {
  const char *name = module->symbols ? dwfl_module_addrinfo(module->symbols, address, offset,
                                                            symbol, NULL, NULL, NULL)
                                     : NULL;
  return name && *offset < symbol->st_size ? keep(readable_name(name))
                                           : NULL; /* not just the nearest */
}

struct variable module_variable(struct module *module, uint64_t address) {
  GElf_Sym symbol;
  GElf_Off offset;
  const char *name = symbol_at(module, address, &symbol, &offset);
  if (name) return (struct variable){name, address - offset, symbol.st_size};
  return (struct variable){keep(g_strdup_printf("%s+%#" PRIx64, module->name, address)), address,
                           1};
}

/* clang writes no table of address ranges, so then every unit has to be asked. */
static Dwarf_Die *unit_at(Dwfl_Module *symbols, uint64_t address, Dwarf_Addr *bias) {
  Dwarf_Die *unit = dwfl_module_addrdie(symbols, address, bias);
  if (unit && dwarf_haspc(unit, address - *bias) > 0) return unit;
  for (unit = NULL; (unit = dwfl_module_nextcu(symbols, unit, bias));)
    if (dwarf_haspc(unit, address - *bias) > 0) break;
  return unit;
}

static void add_frame(GPtrArray *frames, struct frame frame) {
  const char *file = frame.file ? strrchr(frame.file, '/') : NULL;
  g_autofree char *place = frame.file
                               ? g_strdup_printf("%s:%d", file ? file + 1 : frame.file, frame.line)
                               : g_strdup_printf("%s+%#" PRIx64, frame.module, frame.offset);
  frame.text =
      keep(frame.function ? g_strdup_printf("%s (%s)", frame.function, place) : g_strdup(place));
  if (frame.file) frame.file = keep(g_strdup(frame.file));
  g_ptr_array_add(frames, copy_of(&frame, sizeof frame));
}

static const char *function_name(Dwarf_Die *die) {
  Dwarf_Attribute attribute;
  const char *name = dwarf_formstring(dwarf_attr_integrate(die, DW_AT_linkage_name, &attribute));
  if (!name) name = dwarf_formstring(dwarf_attr_integrate(die, DW_AT_name, &attribute));
  return name ? keep(readable_name(name)) : NULL;
}

static Dwarf_Word number_in(Dwarf_Die *die, unsigned name) {
  Dwarf_Attribute attribute;
  Dwarf_Word number = 0;
  (void)dwarf_formudata(dwarf_attr(die, name, &attribute), &number);
  return number;
}

/* Appends the inlined calls that cover `pc`, outermost first. Namespaces, classes and functions
 * cover no address of what is declared inside them, so those are searched regardless. */
static bool find_inlined_calls(Dwarf_Die *parent, Dwarf_Addr pc, GArray *calls, int depth) {
  Dwarf_Die child;
  for (int status = dwarf_child(parent, &child); status == 0 && depth < 100;
       status = dwarf_siblingof(&child, &child)) {
    int tag = dwarf_tag(&child);
    bool covers = dwarf_haspc(&child, pc) > 0;
    if (covers && tag == DW_TAG_inlined_subroutine) g_array_append_val(calls, child);
    bool may_nest = tag == DW_TAG_namespace || tag == DW_TAG_subprogram ||
                    tag == DW_TAG_lexical_block || tag == DW_TAG_class_type ||
                    tag == DW_TAG_structure_type;
    if (((covers || may_nest) && find_inlined_calls(&child, pc, calls, depth + 1)) || covers)
      return true;
  }
  return false;
}

/* Adds the inlined frames, and leaves `frame` at the line of the outermost call. */
static void add_inlined_frames(GPtrArray *frames, struct frame *frame, Dwarf_Die *unit,
                               Dwarf_Addr pc) {
  Dwarf_Line *line = dwarf_getsrc_die(unit, pc);
  if (line && dwarf_lineno(line, &frame->line) == 0) frame->file = dwarf_linesrc(line, NULL, NULL);
  Dwarf_Files *files;
  if (dwarf_getsrcfiles(unit, &files, NULL) != 0) return;
  g_autoptr(GArray) calls = g_array_new(false, false, sizeof(Dwarf_Die));
  (void)find_inlined_calls(unit, pc, calls, 0);
  for (unsigned i = calls->len; i--;) {
    Dwarf_Die *call = &g_array_index(calls, Dwarf_Die, i);
    frame->function = function_name(call);
    add_frame(frames, *frame);
    frame->file = dwarf_filesrc(files, number_in(call, DW_AT_call_file), NULL, NULL);
    frame->line = (int)number_in(call, DW_AT_call_line);
  }
}

const GPtrArray *module_frames(struct module *module, uint64_t address) {
  GPtrArray *frames = g_hash_table_lookup(module->frames, GSIZE_TO_POINTER(address));
  if (frames) return frames;
  frames = g_ptr_array_new();
  uint64_t call = address - 1; /* the return address may belong to the next line */
  struct frame frame = {.module = module->name, .offset = address};
  Dwarf_Addr bias;
  Dwarf_Die *unit = module->symbols ? unit_at(module->symbols, call, &bias) : NULL;
  if (unit) add_inlined_frames(frames, &frame, unit, call - bias);
  frame.function = symbol_at(module, call, &(GElf_Sym){0}, &(GElf_Off){0});
  add_frame(frames, frame);
  g_hash_table_insert(module->frames, GSIZE_TO_POINTER(address), frames);
  return frames;
}
