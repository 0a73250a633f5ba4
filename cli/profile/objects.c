/* Naming objects and stacks. */
#include <inttypes.h>

#include "cxx_names.h"
#include "loading.h"

/* A variable with more locks than this is an array, and makes one row. */
enum { MOST_ROWS_PER_VARIABLE = 8 };

static struct module *module_by_id(struct loading *loading, uint32_t id, uint64_t *bias) {
  const struct module_entry *entry = recording_entry(loading->recording, id, ENTRY_MODULE);
  struct module *module = module_open(entry);
  if (module_problem(module)) process_note(loading->process, module_problem(module));
  *bias = entry ? entry->bias : 0;
  return module;
}

GPtrArray *load_frames(struct loading *loading, uint32_t stack_id) {
  const struct stack_entry *stack = recording_entry(loading->recording, stack_id, ENTRY_STACK);
  GPtrArray *frames = g_ptr_array_new();
  if (stack && stack->depth > STACK_DEPTH) loading->recording->corrupt = true;
  for (unsigned i = 0; stack && i < MIN(stack->depth, STACK_DEPTH); i++) {
    uint64_t bias;
    struct module *module = module_by_id(loading, stack->module[i], &bias);
    g_ptr_array_extend(frames, (GPtrArray *)module_frames(module, stack->pc[i] - bias), NULL, NULL);
  }
  unsigned first = 0, end = frames->len;
  while (end > 1 && frame_is_start_up(frames->pdata[end - 1])) end--;
  while (first + 1 < end && frame_is_wrapper(frames->pdata[first])) first++;
  g_ptr_array_set_size(frames, (int)end);
  if (first) g_ptr_array_remove_range(frames, 0, first);
  return frames;
}

/* Its name is NULL unless all the group's objects lie in one variable. */
static struct variable variable_of(struct loading *loading, const struct group_entry *group,
                                   uint64_t *offset) {
  if (!group->module) return (struct variable){0};
  uint64_t bias;
  struct module *module = module_by_id(loading, group->module, &bias);
  struct variable variable = module_variable(module, untagged(group->lowest) - bias);
  *offset = untagged(group->lowest) - bias - variable.start;
  return untagged(group->highest) - bias - variable.start < variable.size ? variable
                                                                          : (struct variable){0};
}

static char *variable_key(const struct group_entry *group, struct variable variable) {
  return g_strdup_printf("%u %u %" PRIu64, group->kind, group->module, variable.start);
}

static GHashTable *count_rows_per_variable(struct loading *loading) {
  GHashTable *rows = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  FOR_EACH_ENTRY (id, loading->recording, ENTRY_GROUP) {
    const struct group_entry *group = recording_entry(loading->recording, id, ENTRY_GROUP);
    struct variable variable = variable_of(loading, group, &(uint64_t){0});
    if (!variable.name) continue;
    char *key = variable_key(group, variable);
    size_t more = group->lowest == group->highest ? 1 : MOST_ROWS_PER_VARIABLE + 1;
    g_hash_table_insert(rows, key,
                        GSIZE_TO_POINTER(GPOINTER_TO_SIZE(g_hash_table_lookup(rows, key)) + more));
  }
  return rows;
}

/* Sets `identity` where two objects may share the name: static variables of different files. */
static char *name_of(struct loading *loading, const struct group_entry *group, GHashTable *rows,
                     char **identity) {
  if (group->basis == BY_OVERFLOW) return g_strdup("(all that did not fit)");
  uint64_t offset = 0;
  struct variable variable = variable_of(loading, group, &offset);
  if (variable.name) {
    *identity = variable_key(group, variable);
    bool whole =
        !offset || GPOINTER_TO_SIZE(g_hash_table_lookup(rows, *identity)) > MOST_ROWS_PER_VARIABLE;
    return whole ? g_strdup(variable.name) : g_strdup_printf("%s+%#" PRIx64, variable.name, offset);
  }
  g_autoptr(GPtrArray) frames = load_frames(loading, group->first_stack);
  return g_strconcat("first used in ",
                     frames->len ? ((struct frame *)frames->pdata[0])->text : "an unknown place",
                     NULL);
}

void load_objects(struct loading *loading) {
  g_autoptr(GHashTable) rows = count_rows_per_variable(loading);
  g_autoptr(GHashTable) by_key = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  FOR_EACH_ENTRY (id, loading->recording, ENTRY_GROUP) {
    const struct group_entry group =
        *(const struct group_entry *)recording_entry(loading->recording, id, ENTRY_GROUP);
    if (group.kind >= KIND_COUNT || group.home >= HOME_COUNT || group.basis > BY_OVERFLOW) {
      loading->recording->corrupt = true;
      continue;
    }
    g_autofree char *identity = NULL, *name = name_of(loading, &group, rows, &identity);
    g_autofree char *key =
        g_strdup_printf("%u %u %s %s", group.kind, group.home, identity ? identity : "", name);
    struct object *object = g_hash_table_lookup(by_key, key);
    if (!object) {
      object = g_new(struct object, 1);
      *object = (struct object){.process = loading->process,
                                .kind = group.kind,
                                .home = group.home,
                                .name = g_intern_string(name),
                                .sites = g_ptr_array_new()};
      g_ptr_array_add(loading->process->objects, object);
      g_hash_table_insert(by_key, g_steal_pointer(&key), object);
    }
    object->count += group.objects;
    object->owner_changes += group.owner_changes;
    object->most_overtaken = MAX(object->most_overtaken, group.most_overtaken);
    object->most_waiters = MAX(object->most_waiters, group.most_waiters);
    g_hash_table_insert(loading->objects_by_group, GUINT_TO_POINTER(id), object);
  }
}
