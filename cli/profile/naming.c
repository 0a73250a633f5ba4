#include "naming.h"

#include <inttypes.h>

#include "cxx_names.h"

/* A variable with more locks than this is an array, and makes one row. */
enum { MOST_ROWS_PER_VARIABLE = 8 };

static struct module *open_noting_problems(const struct recorded_module *recorded,
                                           GPtrArray *notes) {
  struct module *module = module_open(recorded);
  if (module_problem(module)) add_note(notes, "%s", module_problem(module));
  return module;
}

GPtrArray *frames_of(const struct recorded_stack *stack, GPtrArray *notes) {
  GPtrArray *frames = g_ptr_array_new();
  for (unsigned i = 0; stack && i < stack->depth; i++) {
    uint64_t address = stack->pc[i] - (stack->module[i] ? stack->module[i]->bias : 0);
    struct module *module = open_noting_problems(stack->module[i], notes);
    array_extend(frames, module_frames(module, address));
  }
  unsigned first = 0, end = frames->len;
  while (end > 1 && frame_is_start_up(frames->pdata[end - 1])) end--;
  while (first + 1 < end && frame_is_wrapper(frames->pdata[first])) first++;
  g_ptr_array_set_size(frames, (int)end);
  if (first) g_ptr_array_remove_range(frames, 0, first);
  return frames;
}

/* Where a group's objects lie. */
struct place {
  struct variable variable; /* its name is NULL unless they all lie in that one */
  uint64_t offset;
  const char *key; /* tells apart static variables of the same name */
};

static struct place place_of(const struct recorded_group *group, GPtrArray *notes) {
  if (!group->module) return (struct place){0};
  uint64_t lowest = group->lowest - group->module->bias;
  struct variable variable = module_variable(open_noting_problems(group->module, notes), lowest);
  if (group->highest - group->module->bias - variable.start >= variable.size)
    return (struct place){0};
  g_autofree char *key = g_strdup_printf("%u %s %" PRIu64, group->kind, group->module->path,
                                         group->module->bias + variable.start);
  return (struct place){variable, lowest - variable.start, g_intern_string(key)};
}

static char *name_of(const struct recorded_group *group, struct place place, size_t rows,
                     GPtrArray *notes) {
  if (group->basis == BY_OVERFLOW) return g_strdup("(all that did not fit)");
  if (place.variable.name)
    return !place.offset || rows > MOST_ROWS_PER_VARIABLE
               ? g_strdup(place.variable.name)
               : g_strdup_printf("%s+%#" PRIx64, place.variable.name, place.offset);
  g_autoptr(GPtrArray) frames = frames_of(group->first_stack, notes);
  return g_strconcat("first used in ",
                     frames->len ? ((struct frame *)frames->pdata[0])->text : "an unknown place",
                     NULL);
}

struct group_name *name_groups(const struct snapshot *snapshot, GPtrArray *notes) {
  const GPtrArray *groups = snapshot->groups;
  g_autofree struct place *places = g_new(struct place, groups->len);
  g_autoptr(GHashTable) rows = g_hash_table_new(NULL, NULL);
  for (unsigned i = 0; i < groups->len; i++) {
    const struct recorded_group *group = groups->pdata[i];
    const char *key = (places[i] = place_of(group, notes)).key;
    size_t more = group->lowest == group->highest ? 1 : MOST_ROWS_PER_VARIABLE + 1;
    g_hash_table_insert(rows, (void *)key,
                        GSIZE_TO_POINTER(GPOINTER_TO_SIZE(g_hash_table_lookup(rows, key)) + more));
  }
  struct group_name *names = g_new(struct group_name, groups->len);
  for (unsigned i = 0; i < groups->len; i++) {
    const struct recorded_group *group = groups->pdata[i];
    const char *key = places[i].key;
    g_autofree char *name =
        name_of(group, places[i], GPOINTER_TO_SIZE(g_hash_table_lookup(rows, key)), notes);
    g_autofree char *identity =
        g_strdup_printf("%u %u %s %s", group->kind, group->home, key ? key : "", name);
    names[i] = (struct group_name){g_intern_string(name), g_intern_string(identity)};
  }
  return names;
}
