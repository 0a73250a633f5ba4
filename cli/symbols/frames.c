#include "frames.h"

#include <dwarf.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/common/printable.h"
#include "cxx_names.h"

static void add_frame(GPtrArray *frames, struct frame frame) {
  const char *file = frame.file ? strrchr(frame.file, '/') : NULL;
  g_autofree char *place = frame.file
                               ? g_strdup_printf("%s:%d", file ? file + 1 : frame.file, frame.line)
                               : g_strdup_printf("%s+%#" PRIx64, frame.module, frame.offset);
  frame.text = keep_text(frame.function ? g_strdup_printf("%s (%s)", frame.function, place)
                                        : g_strdup(place));
  if (frame.file) frame.file = keep_text(g_strdup(frame.file));
  g_ptr_array_add(frames, copy_of(&frame, sizeof frame));
}

static const char *string_in(Dwarf_Die *die, unsigned name) {
  return dwarf_formstring(dwarf_attr_integrate(die, name, &(Dwarf_Attribute){0}));
}

static char *function_name(Dwarf_Die *die, int depth);

/* Names a call operator "lambda in f" if its class has no name, as a lambda's has not. Returns NULL
 * for any other class. */
static char *lambda_name(Dwarf_Die *die, int depth) { // NOLINT(misc-no-recursion)
  enum { MOST_LINKS = 4 };
  Dwarf_Die declaration = *die, *scopes = NULL;
  Dwarf_Attribute link;
  for (int i = 0; i < MOST_LINKS && (dwarf_attr(&declaration, DW_AT_abstract_origin, &link) ||
                                     dwarf_attr(&declaration, DW_AT_specification, &link));
       i++)
    if (!dwarf_formref_die(&link, &declaration)) return NULL;
  int count = dwarf_getscopes_die(&declaration, &scopes), outer = 2;
  const char *class_name = count > 1 ? dwarf_diename(&scopes[1]) : "";
  while (outer < count && dwarf_tag(&scopes[outer]) != DW_TAG_subprogram) outer++;
  g_autofree char *around =
      outer < count && depth < MOST_LINKS ? function_name(&scopes[outer], depth + 1) : NULL;
  free(scopes);
  if (class_name && !g_str_has_prefix(class_name, "<lambda")) return NULL;
  return around ? g_strconcat("lambda in ", around, NULL) : g_strdup("lambda");
}

static char *function_name(Dwarf_Die *die, int depth) { // NOLINT(misc-no-recursion)
  const char *name = string_in(die, DW_AT_linkage_name);
  if (name) return readable_name(name);
  if (!(name = string_in(die, DW_AT_name))) return NULL;
  char *lambda = g_str_has_prefix(name, "operator()") ? lambda_name(die, depth) : NULL;
  return lambda ? lambda : readable_name(name);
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
  Dwarf_Die *skeleton = unit;
  Dwarf_Line *line = dwarf_getsrc_die(unit, pc);
  if (line && dwarf_lineno(line, &frame->line) == 0) frame->file = dwarf_linesrc(line, NULL, NULL);
  /* With split debug information this unit is a skeleton, and its calls are in another file. */
  Dwarf_Die split;
  uint8_t type = 0;
  if (dwarf_cu_info(unit->cu, NULL, &type, NULL, &split, NULL, NULL, NULL) == 0 &&
      type == DW_UT_skeleton && split.addr)
    unit = &split;
  Dwarf_Files *files;
  if (dwarf_getsrcfiles(skeleton, &files, NULL) != 0) return;
  g_autoptr(GArray) calls = g_array_new(false, false, sizeof(Dwarf_Die));
  (void)find_inlined_calls(unit, pc, calls, 0);
  for (unsigned i = calls->len; i--;) {
    Dwarf_Die *call = &g_array_index(calls, Dwarf_Die, i);
    char *name = function_name(call, 0);
    frame->function = name ? keep_text(name) : NULL;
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
  struct frame frame = {.module = module->name, .module_path = module->path, .offset = address};
  Dwarf_Addr bias;
  Dwarf_Die *unit = module_unit_at(module, call, &bias);
  errno = 0;
  if (unit) add_inlined_frames(frames, &frame, unit, call - bias);
  require_memory();
  const struct symbol *symbol = module_symbol_at(module, call);
  frame.function = symbol ? keep_text(readable_name(symbol->name)) : NULL;
  add_frame(frames, frame);
  g_hash_table_insert(module->frames, GSIZE_TO_POINTER(address), frames);
  return frames;
}
