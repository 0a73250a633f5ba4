#include "objects.h"

#include "estimates.h"
#include "naming.h"
#include "stacks.h"

void load_objects(struct loading *loading) {
  const GPtrArray *groups = loading->snapshot->groups;
  g_autofree struct group_name *names = name_groups(loading->snapshot, loading->process->notes);
  g_autoptr(GHashTable) by_identity = g_hash_table_new(NULL, NULL);
  for (unsigned i = 0; i < groups->len; i++) {
    const struct recorded_group *group = groups->pdata[i];
    struct object *object = g_hash_table_lookup(by_identity, names[i].identity);
    if (!object) {
      object = g_new(struct object, 1);
      *object =
          (struct object){.process = loading->process,
                          .kind = group->kind,
                          .home = group->home,
                          .name = names[i].name,
                          .identity = names[i].identity,
                          .is_lock = kind_is_lock(group->kind),
                          .hot_members = g_array_new(false, false, sizeof(struct hot_member)),
                          .sites = g_ptr_array_new(),
                          .family = group->family,
                          .activities = g_array_new(false, false, sizeof(struct holder_activity))};
      g_ptr_array_add(loading->process->objects, object);
      g_hash_table_insert(by_identity, (void *)names[i].identity, object);
    }
    object->count += group->objects;
    object->owner_changes += group->owner_changes;
    object->most_overtaken = MAX(object->most_overtaken, group->most_overtaken);
    object->most_waiters = MAX(object->most_waiters, group->most_waiters);
    g_hash_table_insert(loading->loaded, (void *)group, object);
  }
}

/* Returns the object's site with these frames, and makes it if it is new. Stacks that print the
 * same are one site. */
static struct site *site_like(struct object *object, GPtrArray *frames, bool reading,
                              GHashTable *known) {
  GString *key = g_string_new("");
  g_string_printf(key, "%p %d", (void *)object, reading);
  FOR_EACH (struct frame, frame, frames)
    g_string_append_printf(key, " %p", (const void *)frame->text);
  struct site *site = g_hash_table_lookup(known, key->str);
  if (!site) {
    site = g_new(struct site, 1);
    *site = (struct site){.object = object,
                          .frames = g_ptr_array_ref(frames),
                          .reading = reading,
                          .events = g_ptr_array_new(),
                          .nested_waits = g_array_new(false, false, sizeof(struct nested_wait))};
    g_ptr_array_add(object->sites, site);
  }
  g_hash_table_insert(known, g_string_free(key, false), site);
  return site;
}

void load_sites(struct loading *loading) {
  g_autoptr(GHashTable) known = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  FOR_EACH (struct recorded_site, recorded, loading->snapshot->sites) {
    g_autoptr(GPtrArray) frames = frames_of(recorded->stack, loading->process->notes);
    struct site *site =
        site_like(loaded(loading, recorded->group), frames, recorded->reading, known);
    figures_add(&site->figures, &recorded->figures);
    if (recorded->is_lock) site->figures.lock_wait_ns += recorded->figures.wait.total_ns;
    site->wrappers = MAX(site->wrappers, count_wrappers(recorded, frames));
    site->object->is_lock |= recorded->is_lock;
    g_hash_table_insert(loading->loaded, recorded, site);
  }
}

void load_activities(struct loading *loading) {
  FOR_EACH_VALUE (struct recorded_activity, recorded, loading->snapshot->activities) {
    g_autoptr(GPtrArray) frames = frames_of(recorded->stack, loading->process->notes),
                         own = own_frames(frames);
    struct object *object = loaded(loading, recorded->site->group);
    struct holder_activity activity = {recorded->state, own->len ? own->pdata[0] : NULL,
                                       recorded->ns};
    g_array_append_val(object->activities, activity);
  }
}

static int compare_figures(const struct figures *a, const struct figures *b) {
  if (a->wait.total_ns != b->wait.total_ns) return a->wait.total_ns < b->wait.total_ns ? 1 : -1;
  return (a->acquisitions < b->acquisitions) - (a->acquisitions > b->acquisitions);
}

static int compare_sites(const void *a, const void *b) {
  return compare_figures(&(*(struct site *const *)a)->figures,
                         &(*(struct site *const *)b)->figures);
}

int compare_objects(const void *a, const void *b) {
  return compare_figures(&(*(struct object *const *)a)->figures,
                         &(*(struct object *const *)b)->figures);
}

void object_free(void *argument) {
  struct object *object = argument;
  g_array_unref(object->hot_members);
  g_array_unref(object->activities);
  FOR_EACH (struct site, site, object->sites) {
    g_ptr_array_unref(site->frames);
    g_ptr_array_unref(site->events);
    g_array_unref(site->nested_waits);
    figures_clear(&site->figures);
    g_free(site);
  }
  figures_clear(&object->figures);
  g_ptr_array_unref(object->sites);
  g_free(object);
}

/* Corrects the sampled blame and hold times of an object's sites; see estimates.h. */
static void reconcile(struct object *object) {
  g_autoptr(GPtrArray) exclusive = g_ptr_array_new(), reading = g_ptr_array_new();
  bool is_semaphore = object->kind == KIND_SEMAPHORE;
  uint64_t passes = 0, holds = 0;
  FOR_EACH (struct site, site, object->sites) {
    g_ptr_array_add(site->reading || is_semaphore ? reading : exclusive, &site->figures);
    passes += site->figures.acquisitions;
    holds += site->figures.holds;
  }
  /* A semaphore's first waits came before the library could tell that it is used as a lock. */
  if (is_semaphore && object->count == 1 && holds > passes / 2)
    FOR_EACH (struct figures, figures, reading) figures->lock_wait_ns = figures->wait.total_ns;
  share_out_blame(exclusive, reading);
  uint64_t all_the_time = scaled(object->process->duration_ns, MAX(object->count, 1), 1);
  limit_time_held(exclusive, all_the_time);
  limit_time_held(reading, scaled(all_the_time, MAX(object->process->threads, 1), 1));
}

void sum_and_rank(struct process *process, const struct snapshot *snapshot) {
  g_autoptr(GPtrArray) all = process->objects;
  process->objects = g_ptr_array_new();
  FOR_EACH (struct object, object, all) {
    if (snapshot->version > 1) reconcile(object); /* version 1 keeps the figures that it had */
    FOR_EACH (struct site, site, object->sites) {
      figures_add(&object->figures, &site->figures);
      if (site->reading) object->read_wait_ns += site->figures.wait.total_ns;
    }
    g_ptr_array_sort(object->sites, compare_sites);
    const struct figures *figures = &object->figures;
    /* The rows for objects that did not fit exist from the start, and usually stay empty. */
    if ((object->count && !snapshot->is_window) || figures->acquisitions || figures->failed_tries ||
        figures->wait.total_ns || object->is_awaited)
      g_ptr_array_add(process->objects, object);
    else
      g_ptr_array_add(process->unused_objects, object);
  }
  g_ptr_array_sort(process->objects, compare_objects);
}
