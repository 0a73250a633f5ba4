#include "heap_names.h"

#include <string.h>

#include "stacks.h"

enum { MOST_CALLERS_NAMED = 2 };

/* A group that is being named, and the code that uses it. */
struct user {
  const struct recorded_group *group;
  GPtrArray *frames; /* the earliest of the group's stacks, or NULL */
  bool has_other_lines;
  GString *name;
  const char *first_line; /* of the first site that was looked at */
  uint64_t most_calls[2]; /* at any one of its sites, and at any one that is contended */
};

static int compare_frames(const struct frame *a, const struct frame *b) {
  if (a->text == b->text) return 0;
  int order = COMPARE(!a->file, !b->file);
  if (!order) order = a->file ? g_strcmp0(a->file, b->file) : g_strcmp0(a->module, b->module);
  if (!order) order = a->file ? COMPARE(a->line, b->line) : COMPARE(a->offset, b->offset);
  return order ? order : g_strcmp0(a->text, b->text);
}

static int compare_stacks(const GPtrArray *a, const GPtrArray *b) {
  int order = 0;
  for (unsigned i = 0; !order && i < MIN(a->len, b->len); i++)
    order = compare_frames(a->pdata[i], b->pdata[i]);
  return order ? order : COMPARE(a->len, b->len);
}

static int compare_users(const void *a, const void *b) {
  const struct user *first = *(struct user *const *)a, *second = *(struct user *const *)b;
  int order = COMPARE(first->group->kind, second->group->kind);
  return order ? order : compare_stacks(first->frames, second->frames);
}

static const char *text_at(const struct user *user, unsigned depth) {
  return depth < user->frames->len ? ((struct frame *)user->frames->pdata[depth])->text : NULL;
}

static bool is_contended(const struct recorded_site *site) {
  return site->is_lock && (site->figures.wait.total_ns || site->figures.blame_ns);
}

/* Returns whether the site may name its lock. A lock is named after where it is contended, not
 * after the code that set it up. Calls decide and not times, so that a name is the same in each
 * run. */
static bool may_give_name(const struct snapshot *snapshot, const struct user *user,
                          const struct recorded_site *site) {
  if (snapshot->version < 3 || site->group->family) return true;
  bool any_contended = user->most_calls[true];
  return (is_contended(site) || !any_contended) &&
         site->figures.acquisitions >= user->most_calls[any_contended] / 10;
}

static void consider_stack(struct user *user, GPtrArray *frames, bool may_name) {
  if (!frames->len) return;
  const char *line = ((struct frame *)frames->pdata[0])->text;
  if (!user->first_line) user->first_line = line;
  user->has_other_lines |= line != user->first_line;
  if (!may_name) return;
  if (user->frames && compare_stacks(frames, user->frames) >= 0) return;
  if (user->frames) g_ptr_array_unref(user->frames);
  user->frames = g_ptr_array_ref(frames);
}

/* Tells apart users whose stacks are alike up to `depth`, by adding to each name the next frame at
 * which they differ, up to `left` times. The users must be sorted. */
static void add_distinctions(struct user **users, unsigned count, unsigned depth,
                             unsigned left) { // NOLINT(misc-no-recursion)
  unsigned branch = depth;
  while (text_at(users[0], branch) &&
         text_at(users[0], branch) == text_at(users[count - 1], branch))
    branch++;
  if (!left || text_at(users[0], branch) == text_at(users[count - 1], branch)) return;
  for (unsigned start = 0, end = 0; start < count; start = end) {
    const char *text = text_at(users[start], branch);
    for (; end < count && text_at(users[end], branch) == text; end++)
      if (text)
        g_string_append_printf(users[end]->name, branch > depth ? " < ... < %s" : " < %s", text);
    if (text) add_distinctions(users + start, end - start, branch + 1, left - 1);
  }
}

static void name_sorted(struct user **users, unsigned count) {
  for (unsigned start = 0, end = 0; start < count; start = end) {
    bool has_other_lines = false;
    for (; end < count && users[end]->group->kind == users[start]->group->kind &&
           text_at(users[end], 0) == text_at(users[start], 0);
         end++)
      has_other_lines |= users[end]->has_other_lines;
    for (unsigned i = start; i < end; i++)
      g_string_printf(users[i]->name, "%s in %s", has_other_lines ? "used" : "first used",
                      text_at(users[i], 0));
    add_distinctions(users + start, end - start, 1, MOST_CALLERS_NAMED);
  }
}

static void user_free(void *argument) {
  struct user *user = argument;
  if (user->frames) g_ptr_array_unref(user->frames);
  g_string_free(user->name, true);
  g_free(user);
}

GHashTable *name_by_users(const struct snapshot *snapshot, const GPtrArray *groups,
                          GPtrArray *notes) {
  g_autoptr(GHashTable) users = g_hash_table_new_full(NULL, NULL, NULL, user_free);
  FOR_EACH (struct recorded_group, group, groups)
    g_hash_table_insert(
        users, group,
        copy_of(&(struct user){group, .has_other_lines = group->family, .name = g_string_new("")},
                sizeof(struct user)));
  FOR_EACH (struct recorded_site, site, snapshot->sites) {
    struct user *user = g_hash_table_lookup(users, site->group);
    for (int contended = false; user && contended <= is_contended(site); contended++)
      user->most_calls[contended] = MAX(user->most_calls[contended], site->figures.acquisitions);
  }
  FOR_EACH (struct recorded_site, site, snapshot->sites) {
    struct user *user = g_hash_table_lookup(users, site->group);
    g_autoptr(GPtrArray) frames = user ? frames_of(site->stack, notes) : NULL;
    g_autoptr(GPtrArray) own =
        user ? own_frames_of_site(
                   &(struct site){.frames = frames, .wrappers = count_wrappers(site, frames)})
             : NULL;
    if (user) consider_stack(user, own, may_give_name(snapshot, user, site));
  }
  g_autoptr(GPtrArray) sorted = g_ptr_array_new();
  FOR_EACH (struct recorded_group, group, groups) {
    struct user *user = g_hash_table_lookup(users, group);
    if (user->frames) g_ptr_array_add(sorted, user);
  }
  g_ptr_array_sort(sorted, compare_users);
  name_sorted((struct user **)sorted->pdata, sorted->len);
  GHashTable *names = g_hash_table_new_full(NULL, NULL, NULL, g_free);
  FOR_EACH (struct user, user, sorted)
    g_hash_table_insert(names, (void *)user->group, g_strdup(user->name->str));
  return names;
}
