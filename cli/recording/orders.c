#include "orders.h"

/* Returns a segment that has been decoded, or NULL. An entry refers only to earlier ones, so under
 * READ_EVERYTHING it always has been. */
static struct recorded_segment *earlier_segment(struct decoder *decoder, uint32_t id) {
  return entry_of(decoder, id, ENTRY_SEGMENT) ? snapshot_recall(decoder->snapshot, id) : NULL;
}

void add_segment(struct decoder *decoder, uint32_t id) {
  const struct segment_entry *from = entry_of(decoder, id, ENTRY_SEGMENT);
  const struct segment_entry *first = from ? entry_of(decoder, from->thread, ENTRY_SEGMENT) : NULL;
  if (!first) return;
  struct snapshot *snapshot = decoder->snapshot;
  struct recorded_segment segment = {snapshot->segments->len,
                                     first->tid,
                                     earlier_segment(decoder, from->thread),
                                     earlier_segment(decoder, from->previous),
                                     earlier_segment(decoder, from->other),
                                     link_at(decoder, from->outer_locks),
                                     from->routine,
                                     from->routine_is_in_executable,
                                     stack_at(decoder, from->created_at),
                                     {NULL}};
  for (unsigned i = 0; i < FIRST_CALLS; i++)
    segment.first_calls[i] = stack_at(decoder, from->first_calls[i]);
  snapshot->has_used_locks |= segment.first_calls[0] != NULL;
  struct recorded_segment *kept = snapshot_remember(snapshot, id, &segment, sizeof segment);
  kept->thread = segment.thread ? segment.thread->thread : kept;
  g_ptr_array_add(snapshot->segments, kept);
}

static struct recorded_lock lock_of(struct decoder *decoder, unsigned kind, uint64_t address,
                                    uint32_t module) {
  if (kind >= KIND_COUNT) (void)snapshot_mark_corrupt(decoder->snapshot);
  return (struct recorded_lock){kind % KIND_COUNT, untagged(address), module_at(decoder, module)};
}

/* This loops, because a chain may be too long for recursion. */
const struct recorded_link *link_at(struct decoder *decoder, uint32_t id) {
  g_autoptr(GArray) unknown = g_array_new(false, false, sizeof id);
  const struct recorded_link *last = NULL;
  for (const struct link_entry *from; (from = entry_of(decoder, id, ENTRY_LINK)) &&
                                      !(last = snapshot_recall(decoder->snapshot, id));) {
    g_array_append_val(unknown, id);
    uint32_t parent = from->parent;
    if (parent >= id) return snapshot_mark_corrupt(decoder->snapshot);
    id = parent;
  }
  for (unsigned i = unknown->len; i--;) {
    id = g_array_index(unknown, uint32_t, i);
    const struct link_entry *from = (const void *)(decoder->bytes + id);
    struct recorded_link link = {last,
                                 stack_at(decoder, from->stack),
                                 earlier_segment(decoder, from->segment),
                                 lock_of(decoder, from->kind, from->address, from->module),
                                 from->lock,
                                 from->flags};
    last = snapshot_remember(decoder->snapshot, id, &link, sizeof link);
    g_ptr_array_add(decoder->snapshot->links, (void *)last);
  }
  return last;
}

void add_misuse(struct decoder *decoder, const struct misuse_entry *entry) {
  struct recorded_misuse misuse = {entry->type,
                                   lock_of(decoder, entry->kind, entry->address, entry->module),
                                   stack_at(decoder, entry->stack),
                                   entry->tid,
                                   entry->times,
                                   entry->was_wanted};
  if (misuse.type < MISUSE_TYPES)
    g_ptr_array_add(decoder->snapshot->misuses,
                    snapshot_keep(decoder->snapshot, &misuse, sizeof misuse));
}
