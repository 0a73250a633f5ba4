#include "timeline.h"

#include "members.h"

void load_timeline(struct loading *loading) {
  const struct snapshot *snapshot = loading->snapshot;
  GArray *timeline = loading->process->timeline;
  FOR_EACH_VALUE (struct recorded_event, from, snapshot->timeline) {
    struct timed_event event = {from->type,
                                from->start_ns - (uint64_t)snapshot->clock_offset_ns,
                                from->ns,
                                from->weight,
                                from->address,
                                from->object,
                                from->tid,
                                from->holder_tid,
                                loaded(loading, from->site),
                                loaded(loading, from->holder_site)};
    g_array_append_val(timeline, event);
  }
  FOR_EACH_VALUE (struct recorded_nested_wait, from, snapshot->nested_waits) {
    struct site *holder = loaded(loading, from->holder);
    g_array_append_vals(holder->nested_waits,
                        &(struct nested_wait){loaded(loading, from->waiting), from->ns}, 1);
  }
}

void add_wait_to_timeline(struct loading *loading, const struct wait *wait,
                          const struct recorded_wait *recorded) {
  struct timed_event event = {recorded->site->is_lock ? EVENT_LOCK_WAIT : EVENT_SLEEP,
                              recorded->since_ns - (uint64_t)loading->snapshot->clock_offset_ns,
                              wait->ns,
                              wait->ns,
                              wait->address,
                              event_object(untagged(recorded->lock)),
                              wait->tid,
                              .site = wait->site};
  g_array_append_val(loading->process->timeline, event);
}

/* The timeline begins with the snapshot's events, in their order, and then has the waits in
 * progress. */
void attach_timeline(struct loading *loading, const GPtrArray *groups_of_waits) {
  const GArray *recorded = loading->snapshot->timeline, *timeline = loading->process->timeline;
  g_autoptr(GHashTable) group_of = g_hash_table_new(NULL, NULL);
  for (unsigned i = 0; i < timeline->len; i++) {
    struct timed_event *event = &g_array_index(timeline, struct timed_event, i);
    g_ptr_array_add(event->site->events, event);
    g_hash_table_insert(group_of, event,
                        i < recorded->len
                            ? g_array_index(recorded, struct recorded_event, i).site->group
                            : groups_of_waits->pdata[i - recorded->len]);
  }
  FOR_EACH (struct object, object, loading->process->objects) find_hot_members(object, group_of);
}
