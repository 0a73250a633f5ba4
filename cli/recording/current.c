/* Decodes recordings of the current version, 3, into a snapshot. It reads version 2 as well, which
 * differs only as version2.h says. */
#include <string.h>

#include "entries.h"
#include "orders.h"
#include "version2.h"
#include "versions.h"

static struct recorded_group *group_at(struct decoder *decoder, uint32_t id) {
  const struct group_entry *from = entry_of(decoder, id, ENTRY_GROUP);
  void *known = from ? snapshot_recall(decoder->snapshot, id) : NULL;
  if (!from || known) return known;
  struct recorded_group group = {.kind = from->kind,
                                 .home = from->home,
                                 .basis = from->basis,
                                 .module = module_at(decoder, from->module),
                                 .first_stack = stack_at(decoder, from->first_stack),
                                 .lowest = untagged(from->lowest),
                                 .highest = untagged(from->highest)};
  return snapshot_add_group(decoder->snapshot, id, group);
}

static void read_histogram(struct decoder *decoder, uint32_t id, struct times *times) {
  const struct histogram_entry *histogram = entry_of(decoder, id, ENTRY_HISTOGRAM);
  for (unsigned i = 0; histogram && i < HISTOGRAM_BUCKETS; i++)
    times_add_weight(times, i, histogram->weight[i]);
}

static struct recorded_site *site_at(struct decoder *decoder, uint32_t id) {
  const struct site_entry *from = entry_of(decoder, id, ENTRY_SITE);
  void *known = from ? snapshot_recall(decoder->snapshot, id) : NULL;
  if (!from || known) return known;
  uint32_t group = from->shared.group;
  struct recorded_site site = {group_at(decoder, group & ~(uint32_t)FOR_READING),
                               stack_at(decoder, from->stack),
                               .figures = {.blame_ns = from->blame_ns,
                                           .retry_ns = from->retry_ns,
                                           .retry_blame_ns = from->retry_blame_ns,
                                           .share_of_rest = from->version_2_blame_ns,
                                           .holds_timed = from->holds_timed,
                                           .long_hold_ns = from->long_hold_ns,
                                           .hold.longest_ns = from->longest_hold_ns}};
  if (!site.group) return snapshot_mark_corrupt(decoder->snapshot);
  if (decoder->snapshot->version > 2) site.release_stack = stack_at(decoder, from->release_stack);
  site.reading = site.group->kind == KIND_RWLOCK && group & FOR_READING;
  site.is_lock = site.group->kind == KIND_SEMAPHORE && group & AS_LOCK;
  read_histogram(decoder, from->wait_histogram, &site.figures.wait);
  read_histogram(decoder, from->hold_histogram, &site.figures.hold);
  return snapshot_add_site(decoder->snapshot, id, &site);
}

/* Returns the site of a counter, or NULL. `id` may also be a site's own, because a site entry
 * starts with the counter that threads share. */
static struct recorded_site *site_of_counter(struct decoder *decoder, uint32_t id) {
  const struct counter_entry *counter = entry_if(decoder, id, ENTRY_COUNTER);
  return site_at(decoder, counter ? counter->site : id);
}

static void add_counter(struct decoder *decoder, uint32_t id) {
  const struct counter_entry *counter = (const void *)(decoder->bytes + id);
  struct recorded_site *site = site_of_counter(decoder, id);
  if (!site) return;
  struct figures *figures = &site->figures;
  /* Read in this order, a running thread never shows more contended or nested calls than calls. */
  figures->contended += counter->contended;
  uint64_t nested = counter->nested, acquisitions = counter->acquisitions;
  figures->acquisitions += acquisitions;
  if (site->is_lock) figures->holds += acquisitions - MIN(nested, acquisitions);
  figures->failed_tries += counter->failed_tries;
  figures->timeouts += counter->timeouts;
  figures->seatless += counter->seatless;
  figures->wait.total_ns += counter->wait_ns;
  figures->wait.longest_ns = MAX(figures->wait.longest_ns, counter->longest_wait_ns);
  figures->waits_sampled |= (counter->estimates & WAITS_SAMPLED) != 0;
  const struct snapshot *snapshot = decoder->snapshot;
  figures->blame_sampled |= snapshot->version == 2 ? counter->estimates & V2_BLAME_SAMPLED
                                                   : site->is_lock && counter->wait_ns &&
                                                         !(snapshot->flags & RECORDED_FULLY);
  if (snapshot->version > 2) {
    site->passes += counter->passes;
    site->releases += counter->releases;
    site->releasers += counter->releases > 0;
  }
  struct recorded_group *group = site->group;
  group->objects += counter->first_uses;
  group->owner_changes += counter->owner_changes;
  group->most_overtaken = MAX(group->most_overtaken, counter->most_overtaken);
  group->most_waiters = MAX(group->most_waiters, counter->most_waiters);
}

/* Estimates the total time held. Long holds were all timed, and each other hold counts as the mean
 * of the samples. */
static void estimate_holds(struct figures *figures, const struct site_entry *site) {
  uint64_t others = figures->holds - MIN(site->long_holds, figures->holds);
  figures->hold.total_ns =
      figures->long_hold_ns + scaled(others, site->hold_weighted_ns, site->hold_weight);
}

/* Adds a thread to the list `to`, with its name and times, and returns it. */
static struct recorded_thread *add_life(struct snapshot *snapshot, GPtrArray *to,
                                        const struct thread_life *life) {
  struct recorded_thread thread = {life->tid,
                                   SNAPSHOT_FIELD(snapshot, life->name),
                                   life->first_seen_ns,
                                   life->last_seen_ns,
                                   life->lock_wait_ns,
                                   life->sleep_ns,
                                   .has_ended = life->has_ended};
  snapshot_saw_life(snapshot, thread.last_seen_ns);
  struct recorded_thread *kept = snapshot_keep(snapshot, &thread, sizeof thread);
  g_ptr_array_add(to, kept);
  return kept;
}

/* Returns the hold that a waiter last noted. The thread id that it read from the lock is preferred
 * to the counter's thread, whose entry a later thread may have inherited. */
static struct known_hold holder_seen_by(struct decoder *decoder, const struct current_wait *wait) {
  const struct counter_entry *counter = entry_of(decoder, wait->holder_counter, ENTRY_COUNTER);
  const struct thread_entry *thread =
      counter ? entry_of(decoder, counter->thread, ENTRY_THREAD) : NULL;
  uint32_t tid = wait->holder_tid || !thread ? wait->holder_tid : thread->life.tid;
  return (struct known_hold){wait->object, wait->noted_at, tid,
                             site_of_counter(decoder, wait->holder_counter),
                             decoder->snapshot->version == 2 ? 0 : wait->noted_at};
}

static void add_thread(struct decoder *decoder, const struct thread_entry *running) {
  struct snapshot *snapshot = decoder->snapshot;
  struct thread_entry from;
  struct v2_certain_hold certain = {0};
  if (snapshot->version == 2)
    certain = upgrade_thread_entry(&from, running);
  else
    memcpy(&from, running, sizeof from);
  struct recorded_thread *thread = add_life(
      snapshot, from.has_used_locks ? snapshot->threads : snapshot->other_threads, &from.life);
  thread->wait = (struct recorded_wait){site_of_counter(decoder, from.wait.counter),
                                        from.wait.object,
                                        untagged(from.wait.address),
                                        from.wait.since,
                                        from.wait.timed,
                                        UINT64_MAX};
  snapshot_saw_life(snapshot, from.wait.since);
  thread->handle = from.handle;
  thread->joining = from.joining;
  thread->asking = link_at(decoder, (uint32_t)from.asking);
  thread->requests = (uint32_t)(from.asking >> 32);
  for (const struct permit *permit = from.permits; permit < from.permits + LISTED_PERMITS; permit++)
    if (permit->object && permit->may_be_lock)
      g_array_append_vals(snapshot->permits,
                          &(struct known_hold){permit->object, 0, thread->tid,
                                               site_of_counter(decoder, permit->counter), 0},
                          1);
  if (thread->wait.site && from.wait.object)
    g_array_append_vals(snapshot->holders,
                        (struct known_hold[]){holder_seen_by(decoder, &from.wait)}, 1);
  struct known_hold held = {tagged_address((void *)certain.object), UINT64_MAX, thread->tid, NULL,
                            0};
  if (certain.object && (held.site = site_at(decoder, certain.site)))
    g_array_append_val(snapshot->holders, held);
  for (unsigned i = 0; i < LISTED_HOLDS; i++) {
    struct known_hold read = {from.reads[i].object, 0, thread->tid, NULL,
                              from.reads[i].timer.start_ns},
                      hold = {from.holds[i].object, from.holds[i].since, thread->tid, NULL,
                              from.holds[i].since};
    if (read.lock && (read.site = site_of_counter(decoder, from.reads[i].counter)))
      g_array_append_val(snapshot->readers, read);
    if (hold.lock && (hold.site = site_of_counter(decoder, from.holds[i].counter)))
      g_array_append_val(snapshot->holders, hold);
  }
}

static void add_events(struct decoder *decoder, const struct timeline_entry *entry) {
  for (const struct timeline_event *from = entry->events; from < entry->events + EVENTS_PER_ENTRY;
       from++) {
    struct recorded_event event = {from->type,
                                   from->start_ns,
                                   from->ns,
                                   from->weight,
                                   untagged(from->address),
                                   from->object,
                                   from->tid,
                                   from->holder_tid,
                                   site_at(decoder, from->site),
                                   site_at(decoder, from->holder_site)};
    if (!event.site || event.type >= EVENT_TYPES) continue;
    g_array_append_val(decoder->snapshot->timeline, event);
    snapshot_saw_life(decoder->snapshot, event.start_ns + event.ns);
  }
}

static void add_nested_wait(struct decoder *decoder, const struct nested_wait_entry *from) {
  struct recorded_nested_wait nested = {site_at(decoder, from->holder_site),
                                        site_at(decoder, from->waiting_site), from->ns};
  if (nested.holder && nested.waiting) g_array_append_val(decoder->snapshot->nested_waits, nested);
}

static void walk_entries(struct decoder *decoder) {
  g_autoptr(GArray) sites = g_array_new(false, false, sizeof(uint32_t));
  for (uint32_t id = sizeof(struct recording_header), step; id < decoder->used; id += step) {
    const struct entry_head *head = (const void *)(decoder->bytes + id);
    unsigned type = head->type;
    step = ENTRY_UNIT;
    if (!type && !head->units) continue;
    if (!entry_of(decoder, id, type)) continue;
    step = (uint32_t)MAX(MIN(size_of(head), decoder->used - id), ENTRY_UNIT);
    if (type == ENTRY_SITE) g_array_append_val(sites, id);
    if (type == ENTRY_SITE || type == ENTRY_COUNTER) add_counter(decoder, id);
    if (type == ENTRY_TIMELINE) add_events(decoder, (const void *)head);
    if (type == ENTRY_PAST_THREAD)
      add_life(decoder->snapshot, decoder->snapshot->other_threads,
               &((const struct past_thread_entry *)head)->life)
          ->has_ended = true;
    if (type == ENTRY_SEGMENT) add_segment(decoder, id);
    if (type == ENTRY_LINK) (void)link_at(decoder, id);
    if (type == ENTRY_MISUSE) add_misuse(decoder, (const void *)head);
    if (type == ENTRY_NESTED_WAIT) add_nested_wait(decoder, (const void *)head);
  }
  for (unsigned i = 0; i < sites->len; i++) {
    uint32_t id = g_array_index(sites, uint32_t, i);
    struct recorded_site *site = site_at(decoder, id);
    if (!site) continue;
    estimate_holds(&site->figures, (const void *)(decoder->bytes + id));
    /* Waiting that nobody was blamed for goes to the readers, or to a semaphore's holders. */
    if (site->reading || site->group->kind == KIND_SEMAPHORE)
      site->figures.share_of_rest = site->figures.blame_ns;
  }
}

static void add_threads(struct decoder *decoder, uint32_t first) {
  g_autoptr(GPtrArray) newest_first = g_ptr_array_new();
  for (const struct thread_entry *thread = entry_of(decoder, first, ENTRY_THREAD); thread;
       thread = entry_of(decoder, thread->head.next, ENTRY_THREAD)) {
    if (newest_first->len > decoder->used / sizeof *thread) { /* the chain is a loop */
      (void)snapshot_mark_corrupt(decoder->snapshot);
      return;
    }
    g_ptr_array_add(newest_first, (void *)thread);
  }
  for (unsigned i = newest_first->len; i--;) add_thread(decoder, newest_first->pdata[i]);
}

char *decode_current_version(struct snapshot *snapshot, const char *bytes, size_t size,
                             enum reading_depth depth) {
  const struct recording_header *header = (const void *)bytes;
  uint32_t used = header->used;
  if (used < sizeof *header || used % ENTRY_UNIT)
    return g_strdup("is corrupt: its header makes no sense");
  if (MAX(used, header->size) > size && !snapshot->live)
    return g_strdup_printf("is truncated: it has %zu of %u bytes", size, MAX(used, header->size));
  struct decoder decoder = {snapshot, bytes, (uint32_t)MIN(used, size - size % ENTRY_UNIT)};
  const struct text_entry *command = entry_of(&decoder, header->command, ENTRY_TEXT);
  snapshot->command = command ? text_in_entry(&decoder, &command->head, command->text) : "";
  snapshot->threaded_program = module_at(&decoder, header->threaded_program);
  snapshot->size = MAX(used, header->size);
  snapshot->growth_error = header->growth_error;
  snapshot->unrecorded_children = header->unrecorded_children;
  snapshot->child_error = header->child_error;
  snapshot->unlisted_threads = header->unlisted_threads;
  snapshot->unlisted_thread_ns = header->unlisted_thread_ns;
  snapshot_saw_life(snapshot, header->seen_alive_ns);
  if (depth == READ_EVERYTHING) walk_entries(&decoder);
  add_threads(&decoder, header->threads);
  return NULL;
}
