/* Decodes recordings of version 1 into a snapshot, so that old recordings stay readable. version1.h
 * has their layout. */
#include "version1.h"

#include <string.h>

#include "versions.h"

struct decoder {
  struct snapshot *snapshot;
  const char *bytes;
  uint32_t blocks;
};

static unsigned size_of(enum v1_type type) {
  static const unsigned sizes[V1_END] = {
      [V1_MODULE] = sizeof(struct v1_module), [V1_STACK] = sizeof(struct v1_stack),
      [V1_GROUP] = sizeof(struct v1_group),   [V1_SITE] = sizeof(struct v1_site),
      [V1_HISTOGRAM] = HISTOGRAM_BUCKETS * 8, [V1_ROW] = sizeof(struct v1_row),
      [V1_THREAD] = sizeof(struct v1_thread)};
  return sizes[type];
}

static unsigned per_block(enum v1_type type) {
  return (V1_BLOCK_SIZE - V1_BLOCK_HEADER_SIZE) / size_of(type);
}

static struct v1_block block_at(const struct decoder *decoder, uint32_t number) {
  return *(const struct v1_block *)(decoder->bytes + (size_t)number * V1_BLOCK_SIZE);
}

static const void *entry(struct decoder *decoder, uint32_t id, enum v1_type type) {
  uint32_t number = id / V1_BLOCK_SIZE, offset = id % V1_BLOCK_SIZE - V1_BLOCK_HEADER_SIZE;
  if (number && number < decoder->blocks && block_at(decoder, number).type == type &&
      offset % size_of(type) == 0 && offset / size_of(type) < per_block(type))
    return decoder->bytes + id;
  return id ? snapshot_mark_corrupt(decoder->snapshot) : NULL;
}

static GArray *ids_of(const struct decoder *decoder, enum v1_type type) {
  GArray *ids = g_array_new(false, false, sizeof(uint32_t));
  for (uint32_t number = 1; number < decoder->blocks; number++) {
    struct v1_block block = block_at(decoder, number);
    for (uint32_t i = 0; block.type == type && i < MIN(block.used, per_block(type)); i++)
      g_array_append_vals(
          ids, &(uint32_t){number * V1_BLOCK_SIZE + V1_BLOCK_HEADER_SIZE + i * size_of(type)}, 1);
  }
  return ids;
}

static const struct recorded_module *module_at(struct decoder *decoder, uint32_t id) {
  const struct v1_module *old = entry(decoder, id, V1_MODULE);
  void *known = old ? snapshot_recall(decoder->snapshot, id) : NULL;
  if (!old || known) return known;
  struct recorded_module module = {SNAPSHOT_FIELD(decoder->snapshot, old->path),
                                   old->bias,
                                   old->file_size,
                                   old->modified_ns,
                                   old->build_id_size,
                                   {0},
                                   0};
  memcpy(module.build_id, old->build_id, sizeof module.build_id);
  return snapshot_remember(decoder->snapshot, id, &module, sizeof module);
}

static const struct recorded_stack *stack_at(struct decoder *decoder, uint32_t id) {
  const struct v1_stack *old = entry(decoder, id, V1_STACK);
  void *known = old ? snapshot_recall(decoder->snapshot, id) : NULL;
  if (!old || known) return known;
  struct recorded_stack stack = {.depth = old->depth};
  if (stack.depth > STACK_DEPTH) return snapshot_mark_corrupt(decoder->snapshot);
  for (unsigned i = 0; i < stack.depth; i++) {
    stack.pc[i] = old->pc[i];
    stack.module[i] = module_at(decoder, old->module[i]);
  }
  return snapshot_remember(decoder->snapshot, id, &stack, sizeof stack);
}

static struct recorded_group *group_at(struct decoder *decoder, uint32_t id) {
  const struct v1_group *old = entry(decoder, id, V1_GROUP);
  void *known = old ? snapshot_recall(decoder->snapshot, id) : NULL;
  if (!old || known) return known;
  struct recorded_group group = {old->kind,
                                 old->home,
                                 old->basis,
                                 module_at(decoder, old->module),
                                 stack_at(decoder, old->first_stack),
                                 untagged(old->lowest),
                                 untagged(old->highest),
                                 old->objects,
                                 old->owner_changes,
                                 old->most_overtaken,
                                 old->most_waiters,
                                 NULL};
  return snapshot_add_group(decoder->snapshot, id, group);
}

static struct times times_from(struct decoder *decoder, uint32_t histogram_id, uint64_t total_ns,
                               uint64_t longest_ns) {
  struct times times = {.total_ns = total_ns, .longest_ns = longest_ns};
  const uint64_t *weights = entry(decoder, histogram_id, V1_HISTOGRAM);
  for (unsigned i = 0; weights && i < HISTOGRAM_BUCKETS; i++)
    times_add_weight(&times, i, weights[i]);
  return times;
}

static struct recorded_site *site_at(struct decoder *decoder, uint32_t id) {
  const struct v1_site *old = entry(decoder, id, V1_SITE);
  void *known = old ? snapshot_recall(decoder->snapshot, id) : NULL;
  if (!old || known || !group_at(decoder, old->group)) return known;
  struct recorded_site site = {
      group_at(decoder, old->group), stack_at(decoder, old->stack), old->reading,
      .figures = {.acquisitions = old->acquisitions,
                  .contended = old->contended,
                  .failed_tries = old->failed_tries,
                  .timeouts = old->timeouts,
                  .seatless = old->seatless,
                  .blame_ns = old->blame_ns,
                  .holds_timed = old->hold_samples,
                  .wait =
                      times_from(decoder, old->wait_histogram, old->wait_ns, old->longest_wait_ns),
                  .hold = times_from(decoder, old->hold_histogram, 0, old->longest_hold_ns)}};
  return snapshot_add_site(decoder->snapshot, id, &site);
}

static void add_tallies(struct decoder *decoder, const struct v1_thread *thread) {
  for (size_t i = 0; i < G_N_ELEMENTS(thread->tallies); i++) {
    struct v1_tally tally = thread->tallies[i];
    struct recorded_site *site = site_at(decoder, tally.site);
    if (!site) continue;
    site->group->owner_changes += tally.owner_changes;
    site->figures.acquisitions += (uint64_t)(tally.granted - MIN(tally.credit, tally.granted));
  }
}

/* Estimates the time held as the mean of the samples, times the exact number of holds. */
static void estimate_holds(struct recorded_site *site, const struct v1_site *old) {
  struct figures *figures = &site->figures;
  if (!kind_is_lock(site->group->kind)) return;
  figures->holds = figures->acquisitions - MIN(old->nested, figures->acquisitions);
  figures->hold.total_ns = scaled(figures->holds, old->hold_weighted_ns, old->hold_weight);
}

static void decode_figures(struct decoder *decoder, const GArray *threads) {
  g_autoptr(GArray) groups = ids_of(decoder, V1_GROUP), sites = ids_of(decoder, V1_SITE);
  for (unsigned i = 0; i < groups->len; i++)
    (void)group_at(decoder, g_array_index(groups, uint32_t, i));
  for (unsigned i = 0; i < sites->len; i++)
    (void)site_at(decoder, g_array_index(sites, uint32_t, i));
  for (unsigned i = 0; i < threads->len; i++)
    add_tallies(decoder, &g_array_index(threads, struct v1_thread, i));
  for (unsigned i = 0; i < sites->len; i++) {
    uint32_t id = g_array_index(sites, uint32_t, i);
    if (snapshot_recall(decoder->snapshot, id))
      estimate_holds(snapshot_recall(decoder->snapshot, id), entry(decoder, id, V1_SITE));
  }
}

static uint32_t thread_with_mark(const GArray *threads, uint32_t mark) {
  for (unsigned i = 0; i < threads->len; i++)
    if ((g_array_index(threads, struct v1_thread, i).tid & 0x7fff) == mark)
      return g_array_index(threads, struct v1_thread, i).tid;
  return 0;
}

static void add_known_hold(struct decoder *decoder, GArray *to, struct known_hold hold,
                           uint32_t site) {
  if (hold.lock && (hold.site = site_at(decoder, site))) g_array_append_val(to, hold);
}

static uint64_t unblamed_ns(const struct v1_row *row, uint64_t now) {
  uint64_t waited = ((row->waiting >> 16) + (row->waiting & 0x7fff) * now) << 16;
  return (int64_t)(waited - row->blamed) > 0 ? (waited - row->blamed) >> 16 : 0;
}

static void decode_thread(struct decoder *decoder, const struct v1_thread *old, const GArray *all) {
  struct snapshot *snapshot = decoder->snapshot;
  const struct v1_row *row = entry(decoder, old->waiting_row, V1_ROW);
  struct recorded_thread thread = {.tid = old->tid,
                                   .name = "",
                                   .wait = {site_at(decoder, old->waiting_site), old->waiting_row,
                                            row ? untagged(row->address) : 0, old->waiting_since,
                                            old->waiting_timed,
                                            row ? unblamed_ns(row, snapshot->now_ns) : 0}};
  g_ptr_array_add(snapshot->threads, snapshot_keep(snapshot, &thread, sizeof thread));
  if (thread.wait.site)
    add_known_hold(decoder, snapshot->holders,
                   (struct known_hold){old->waiting_row, old->waiting_since,
                                       thread_with_mark(all, old->holder_mark), NULL, 0},
                   old->holder_site);
  for (size_t i = 0; i < G_N_ELEMENTS(old->reads); i++) {
    add_known_hold(decoder, snapshot->readers,
                   (struct known_hold){old->reads[i].row, 0, old->tid, NULL, 0},
                   old->reads[i].site);
    add_known_hold(
        decoder, snapshot->holders,
        (struct known_hold){old->late_holds[i].row, old->late_holds[i].since, old->tid, NULL, 0},
        old->late_holds[i].site);
  }
}

static char *check_blocks(struct decoder *decoder, size_t size) {
  if (size % V1_CHUNK_SIZE && !decoder->snapshot->live)
    return g_strdup_printf("is truncated: it has %zu bytes", size);
  if (!decoder->blocks || decoder->blocks > UINT32_MAX / V1_BLOCK_SIZE)
    return g_strdup("is corrupt: its header makes no sense");
  if (decoder->blocks > size / V1_BLOCK_SIZE && !decoder->snapshot->live)
    return g_strdup_printf("is truncated: it has %zu of %u blocks", size / V1_BLOCK_SIZE,
                           decoder->blocks);
  decoder->blocks = (uint32_t)MIN(decoder->blocks, size / V1_BLOCK_SIZE);
  for (uint32_t number = 1; number < decoder->blocks; number++) {
    struct v1_block block = block_at(decoder, number);
    if (!block.type || block.type >= V1_END || block.used > per_block(block.type))
      return g_strdup_printf("is corrupt: block %u makes no sense", number);
  }
  return NULL;
}

char *decode_version_1(struct snapshot *snapshot, const char *bytes, size_t size,
                       enum reading_depth depth) {
  const struct v1_header *header = (const void *)bytes;
  if (size < sizeof *header) return g_strdup_printf("is truncated: it has %zu bytes", size);
  struct decoder decoder = {snapshot, bytes, header->blocks};
  char *error = check_blocks(&decoder, size);
  if (error) return error;
  snapshot->command = SNAPSHOT_FIELD(snapshot, header->command);
  g_autoptr(GArray) ids = ids_of(&decoder, V1_THREAD);
  g_autoptr(GArray) threads = g_array_new(false, false, sizeof(struct v1_thread));
  for (unsigned i = 0; i < ids->len; i++) {
    g_array_append_vals(threads, bytes + g_array_index(ids, uint32_t, i), 1);
    snapshot_saw_life(snapshot, g_array_index(threads, struct v1_thread, i).waiting_since);
  }
  if (depth == READ_EVERYTHING) decode_figures(&decoder, threads);
  for (unsigned i = 0; i < threads->len; i++)
    decode_thread(&decoder, &g_array_index(threads, struct v1_thread, i), threads);
  return NULL;
}
