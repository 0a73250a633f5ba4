#include "variables.h"

#include <dwarf.h>
#include <inttypes.h>

#include "cli/common/printable.h"
#include "cli/common/progress.h"
#include "cxx_names.h"

enum { DEEPEST = 32 }; /* debug information may be corrupt, and loop */

struct variable module_variable(struct module *module, uint64_t address) {
  const struct symbol *symbol = module_symbol_at(module, address);
  if (symbol)
    return (struct variable){keep_text(readable_name(symbol->name)), symbol->start, symbol->size};
  return (struct variable){keep_text(g_strdup_printf("%s+%#" PRIx64, module->name, address)),
                           address, 1};
}

#define FOR_EACH_CHILD(child, parent)                                                         \
  for (Dwarf_Die child, *more_##child = dwarf_child(parent, &(child)) == 0 ? &(child) : NULL; \
       more_##child; more_##child = dwarf_siblingof(&(child), &(child)) == 0 ? &(child) : NULL)

static bool fixed_address_of(Dwarf_Die *variable, Dwarf_Addr *address) {
  Dwarf_Attribute location, indexed;
  Dwarf_Op *steps;
  size_t count;
  if (!dwarf_attr(variable, DW_AT_location, &location) ||
      dwarf_getlocation(&location, &steps, &count) != 0 || count != 1)
    return false;
  *address = steps->number;
  return steps->atom == DW_OP_addr ||
         (steps->atom == DW_OP_addrx && dwarf_getlocation_attr(&location, steps, &indexed) == 0 &&
          dwarf_formaddr(&indexed, address) == 0);
}

static void list_variables(GHashTable *variables, Dwarf_Die *scope, Dwarf_Addr bias,
                           int depth) { // NOLINT(misc-no-recursion)
  FOR_EACH_CHILD(child, scope) {
    int tag = dwarf_tag(&child);
    Dwarf_Addr address;
    if (tag == DW_TAG_variable && fixed_address_of(&child, &address))
      g_hash_table_insert(variables, GSIZE_TO_POINTER(address + bias),
                          copy_of(&child, sizeof child));
    if ((tag == DW_TAG_namespace || tag == DW_TAG_subprogram || tag == DW_TAG_lexical_block) &&
        depth < DEEPEST)
      list_variables(variables, &child, bias, depth + 1);
  }
}

static Dwarf_Die *variable_at(struct module *module, uint64_t start) {
  if (!module->variables) {
    module->variables = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    progress_set("reading the variables of %s", module->name);
    Dwarf_Addr bias;
    for (Dwarf_Die *unit = NULL;
         module->symbols && (unit = dwfl_module_nextcu(module->symbols, unit, &bias));)
      list_variables(module->variables, unit, bias, 0);
  }
  return g_hash_table_lookup(module->variables, GSIZE_TO_POINTER(start));
}

/* Sets `type` to the type of `die`, past typedefs and qualifiers. Returns its size, or 0 if that is
 * unknown. */
static uint64_t type_of(Dwarf_Die *die, Dwarf_Die *type) {
  Dwarf_Attribute link;
  Dwarf_Word size;
  return dwarf_formref_die(dwarf_attr_integrate(die, DW_AT_type, &link), type) &&
                 dwarf_peel_type(type, type) == 0 && dwarf_aggregate_size(type, &size) == 0
             ? size
             : 0;
}

static uint64_t number_in(Dwarf_Die *die, unsigned name, uint64_t otherwise) {
  Dwarf_Word number;
  return dwarf_formudata(dwarf_attr(die, name, &(Dwarf_Attribute){0}), &number) == 0 ? number
                                                                                     : otherwise;
}

/* A walk from a variable down to a lock inside it: the type reached so far, its size, and the
 * lock's offset in it. */
struct descent {
  GString *path;
  Dwarf_Die type;
  uint64_t size, offset, lock_size;
};

static bool enter_element(struct descent *at) {
  Dwarf_Die array = at->type;
  FOR_EACH_CHILD(range, &array) {
    uint64_t count =
        number_in(&range, DW_AT_count, number_in(&range, DW_AT_upper_bound, UINT64_MAX) + 1);
    if (!count || !(at->size /= count)) return false;
    g_string_append_printf(at->path, "[%" PRIu64 "]", at->offset / at->size);
    at->offset %= at->size;
  }
  return type_of(&array, &at->type);
}

/* Steps into the member that holds the lock, and returns whether there is one. A name that starts
 * with "_" stays out of the path: the members of std::array and the like mean nothing to a user. */
static bool enter_member(struct descent *at) {
  Dwarf_Die structure = at->type, type;
  const char *name = NULL;
  uint64_t offset = at->offset;
  unsigned large_enough = 0;
  bool found = false;
  FOR_EACH_CHILD(member, &structure) {
    int tag = dwarf_tag(&member);
    uint64_t start = number_in(&member, DW_AT_data_member_location, UINT64_MAX);
    uint64_t size = (tag == DW_TAG_member || tag == DW_TAG_inheritance) && start != UINT64_MAX
                        ? type_of(&member, &type)
                        : 0;
    large_enough += size >= at->lock_size && dwarf_tag(&type) != DW_TAG_array_type;
    if (found || size < at->lock_size || offset < start || offset - start >= size) continue;
    found = true;
    name = dwarf_diename(&member);
    *at = (struct descent){at->path, type, size, offset - start, at->lock_size};
  }
  bool is_only_lock = at->size == at->lock_size && large_enough == 1;
  if (name && name[0] != '_' && !is_only_lock) g_string_append_printf(at->path, ".%s", name);
  return found;
}

char *variable_path(struct module *module, struct variable variable, uint64_t offset, size_t size) {
  if (variable.size <= size) return offset ? NULL : g_strdup("");
  Dwarf_Die *die = variable_at(module, variable.start);
  g_autoptr(GString) path = g_string_new("");
  struct descent at = {.path = path, .offset = offset, .lock_size = size};
  if (!die || !(at.size = type_of(die, &at.type))) return NULL;
  for (int depth = 0; at.size > size && depth < DEEPEST; depth++)
    if (!(dwarf_tag(&at.type) == DW_TAG_array_type ? enter_element(&at) : enter_member(&at)))
      return NULL;
  return printable(path->str);
}
