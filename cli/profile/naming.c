#include "naming.h"

#include <inttypes.h>
#include <pthread.h>
#include <semaphore.h>

#include "cli/common/printable.h"
#include "cli/symbols/variables.h"
#include "heap_names.h"
#include "stacks.h"

/* A variable with more locks than this is an array, and makes one row. */
enum { MOST_ROWS_PER_VARIABLE = 8 };

static size_t size_of_kind(enum object_kind kind) {
  static const size_t sizes[KIND_COUNT] = {sizeof(pthread_mutex_t),    sizeof(sem_t),
                                           sizeof(pthread_cond_t),     sizeof(pthread_rwlock_t),
                                           sizeof(pthread_spinlock_t), sizeof(pthread_barrier_t)};
  return sizes[kind];
}

/* Where a group's objects lie. */
struct place {
  struct module *module;
  struct variable variable; /* its name is NULL unless they all lie in that one */
  uint64_t offset;
  const char *key; /* tells apart static variables of the same name */
};

static struct place place_of(const struct recorded_group *group, uint64_t lowest,
                             uint64_t highest) {
  if (!group->module) return (struct place){0};
  struct module *module = module_open(group->module);
  struct variable variable = module_variable(module, lowest - group->module->bias);
  if (highest - group->module->bias - variable.start >= variable.size)
    return (struct place){.module = module};
  g_autofree char *key =
      g_strdup_printf("%u %s %" PRIu64, group->kind, group->module->path, variable.start);
  return (struct place){module, variable, lowest - group->module->bias - variable.start,
                        g_intern_string(key)};
}

static char *name_by_offset(struct place place) {
  return g_strdup_printf(place.offset ? "%s+%#" PRIx64 : "%s", place.variable.name, place.offset);
}

/* Names one lock inside a variable. Without debug information, a variable that is full of locks is
 * taken to be an array of them. */
static char *name_of_one(struct place place, enum object_kind kind, uint64_t locks_in_all) {
  size_t size = size_of_kind(kind);
  g_autofree char *path = variable_path(place.module, place.variable, place.offset, size);
  if (path) return g_strconcat(place.variable.name, path, NULL);
  if (locks_in_all * size != place.variable.size) return name_by_offset(place);
  return g_strdup_printf("%s[%" PRIu64 "]", place.variable.name, place.offset / size);
}

const char *name_member(const struct recorded_group *group, uint64_t address,
                        uint64_t locks_in_all) {
  struct place place = place_of(group, address, address);
  return place.key ? keep_text(name_of_one(place, group->kind, locks_in_all)) : NULL;
}

static char *name_by_first_use(const struct recorded_group *group, GPtrArray *notes) {
  g_autoptr(GPtrArray) frames = frames_of(group->first_stack, notes);
  g_autofree char *line = frames_text(frames, 0, 1);
  return g_strconcat("first used in ", line, NULL);
}

struct group_name *name_groups(const struct snapshot *snapshot, GPtrArray *notes) {
  const GPtrArray *groups = snapshot->groups;
  g_autofree struct place *places = g_new(struct place, groups->len);
  g_autoptr(GHashTable) rows = g_hash_table_new(NULL, NULL);
  g_autoptr(GPtrArray) nameless = g_ptr_array_new();
  for (unsigned i = 0; i < groups->len; i++) {
    struct recorded_group *group = groups->pdata[i];
    const char *key = (places[i] = place_of(group, group->lowest, group->highest)).key;
    if (places[i].module && places[i].module->problem)
      add_note(notes, "%s", places[i].module->problem);
    if (!key && group->basis != BY_OVERFLOW) g_ptr_array_add(nameless, group);
    size_t more = group->lowest == group->highest ? 1 : MOST_ROWS_PER_VARIABLE + 1;
    g_hash_table_insert(rows, (void *)key,
                        GSIZE_TO_POINTER(GPOINTER_TO_SIZE(g_hash_table_lookup(rows, key)) + more));
  }
  bool keeps_old_names = snapshot->version == 1;
  g_autoptr(GHashTable) heap_names =
      keeps_old_names ? NULL : name_by_users(snapshot, nameless, notes);
  struct group_name *names = g_new(struct group_name, groups->len);
  for (unsigned i = 0; i < groups->len; i++) {
    const struct recorded_group *group = groups->pdata[i];
    const char *key = places[i].key,
               *by_users = heap_names ? g_hash_table_lookup(heap_names, group) : NULL;
    size_t locks = GPOINTER_TO_SIZE(g_hash_table_lookup(rows, key));
    g_autofree char *name = group->basis == BY_OVERFLOW      ? g_strdup("(all that did not fit)")
                            : by_users                       ? g_strdup(by_users)
                            : !key                           ? name_by_first_use(group, notes)
                            : locks > MOST_ROWS_PER_VARIABLE ? g_strdup(places[i].variable.name)
                            : keeps_old_names || group->family
                                ? name_by_offset(places[i])
                                : name_of_one(places[i], group->kind, locks);
    g_autofree char *identity =
        g_strdup_printf("%s %u %u %s %s", group->family ? group->family : "", group->kind,
                        group->home, key ? key : "", name);
    names[i] = (struct group_name){g_intern_string(name), g_intern_string(identity)};
  }
  return names;
}
