#include "deadlocks.h"

#include "live.h"

/* A running process can look deadlocked for a moment, because its threads are read one by one.
 * So can one that was killed just as a lock changed hands. */
enum { AGE_IF_RUNNING_NS = 1000000000, AGE_IF_ENDED_NS = 20000000 };
/* A holder may have good reason to sleep for a while. */
static const uint64_t SUSPICIOUS_AGE_NS = 3000000000;

struct analysis {
  const GPtrArray *snapshots;
  GHashTable *hangs;
  unsigned searches;
};

static uint64_t age_of(const struct waiting_thread *waiting) {
  return time_between(waiting->thread->wait.since_ns, waiting->process->now_ns);
}

static bool has_lasted(const struct waiting_thread *waiting) {
  return age_of(waiting) > (waiting->process->live ? AGE_IF_RUNNING_NS : AGE_IF_ENDED_NS);
}

static bool waits_for(const struct waiting_thread *waiting, bool (*is_kind)(enum object_kind)) {
  return waiting->thread->wait.site && is_kind(waiting->thread->wait.site->group->kind);
}

static bool is_semaphore(enum object_kind kind) { return kind == KIND_SEMAPHORE; }

/* By its id, or with 0 by its handle. */
static const struct recorded_thread *thread_in(const struct snapshot *snapshot, uint32_t tid,
                                               uint64_t handle) {
  const GPtrArray *const lists[] = {snapshot->threads, snapshot->other_threads};
  for (size_t i = 0; i < G_N_ELEMENTS(lists); i++)
    FOR_EACH (struct recorded_thread, thread, lists[i])
      if (tid ? thread->tid == tid : handle && thread->handle == handle) return thread;
  return NULL;
}

static void add_sightings(GArray *blockers, const struct snapshot *snapshot,
                          const GArray *sightings, uint64_t lock) {
  FOR_EACH_VALUE(struct sighting, seen, sightings) {
    bool again = blockers->len &&
                 g_array_index(blockers, struct blocker, blockers->len - 1).seen.tid == seen->tid;
    if (seen->lock == lock && !again)
      g_array_append_vals(
          blockers, &(struct blocker){*seen, snapshot, STILL_THERE, sightings == snapshot->readers},
          1);
  }
}

static struct sighting last_sighting(const struct snapshot *snapshot, uint64_t lock) {
  struct sighting latest = {0};
  FOR_EACH_VALUE(struct sighting, seen, snapshot->holders)
  if (seen->lock == lock && seen->at_ns > latest.at_ns) latest = *seen;
  return latest;
}

/* A process lists no holds that only other processes wait for. But a lock may have only one site.
 */
static struct recorded_site *only_site_of(const struct snapshot *snapshot, uint64_t address) {
  struct recorded_site *only = NULL;
  FOR_EACH (struct recorded_site, site, snapshot->sites) {
    if (site->group->lowest != address || site->group->objects != 1 || !site->figures.acquisitions)
      continue;
    if (only) return NULL;
    only = site;
  }
  return only;
}

/* What a waiter noted of a lock that processes share goes out of date unseen. */
static struct blocker holder_of_shared(const struct analysis *analysis,
                                       const struct waiting_thread *waiting,
                                       struct blocker holder) {
  const struct recorded_wait *wait = &waiting->thread->wait;
  uint32_t owner;
  bool is_fresh =
      waiting->process->live &&
      read_owner(waiting->process->live, wait->site->group->kind, wait->address, &owner);
  if (is_fresh && owner != holder.seen.tid)
    holder.seen = (struct sighting){.lock = wait->lock, .tid = owner};
  if (!holder.seen.tid || thread_in(waiting->process, holder.seen.tid, 0)) return holder;
  holder.seen.site = NULL;
  holder.process = NULL;
  holder.is_sure = is_fresh;
  FOR_EACH (struct snapshot, other, analysis->snapshots) {
    if (!other->live != !waiting->process->live || !thread_in(other, holder.seen.tid, 0)) continue;
    holder.process = other;
    holder.seen.site = only_site_of(other, wait->address);
  }
  return holder;
}

static void add_exclusive_holder(const struct analysis *analysis, struct waiting_thread *waiting) {
  const struct snapshot *snapshot = waiting->process;
  const struct recorded_wait *wait = &waiting->thread->wait;
  struct blocker holder = {last_sighting(snapshot, wait->lock), snapshot, STILL_THERE, true};
  if (snapshot->version > 1 && wait->site->group->home != HOME_CHOSEN)
    holder = holder_of_shared(analysis, waiting, holder);
  const struct recorded_thread *thread =
      holder.process ? thread_in(holder.process, holder.seen.tid, 0) : NULL;
  if (holder.process && (!thread || thread->has_ended))
    holder.fate = !thread && holder.seen.tid && !holder.seen.site && snapshot->flags & FORKED
                      ? LEFT_BEHIND
                      : HAS_EXITED;
  if (holder.seen.site || (holder.seen.tid && (holder.fate != HAS_EXITED || snapshot->version > 1)))
    g_array_append_val(waiting->blockers, holder);
}

static void find_blockers(const struct analysis *analysis, struct waiting_thread *waiting) {
  const struct snapshot *snapshot = waiting->process;
  const struct recorded_wait *wait = &waiting->thread->wait;
  if (!wait->site) {
    const struct recorded_thread *joined = thread_in(snapshot, 0, waiting->thread->joining);
    if (joined && !joined->has_ended)
      g_array_append_vals(waiting->blockers,
                          &(struct blocker){{.tid = joined->tid}, snapshot, STILL_THERE, true}, 1);
  } else if (wait->lock && waits_for(waiting, is_semaphore)) {
    add_sightings(waiting->blockers, snapshot, snapshot->permits, wait->lock);
    /* A consumer has taken the last permit too, and that does not make it a holder. */
    for (unsigned i = waiting->blockers->len; !wait->site->is_lock && i--;)
      if (g_array_index(waiting->blockers, struct blocker, i).seen.tid == waiting->thread->tid)
        g_array_remove_index(waiting->blockers, i);
  } else if (wait->lock && waits_for(waiting, kind_is_lock)) {
    add_sightings(waiting->blockers, snapshot, snapshot->readers, wait->lock);
    if (!waiting->blockers->len) add_exclusive_holder(analysis, waiting);
  }
}

static void waiting_thread_free(void *waiting) {
  g_array_unref(((struct waiting_thread *)waiting)->blockers);
  g_free(waiting);
}

static GPtrArray *list_waiting_threads(const struct analysis *analysis,
                                       const struct snapshot *snapshot) {
  GPtrArray *all = g_ptr_array_new_with_free_func(waiting_thread_free);
  g_autoptr(GHashTable) by_lock = g_hash_table_new(NULL, NULL);
  g_autoptr(GPtrArray) threads = array_copy(snapshot->threads);
  array_extend(threads, snapshot->other_threads);
  FOR_EACH (struct recorded_thread, thread, threads) {
    if (!thread->wait.site && !thread->joining) continue;
    struct waiting_thread *waiting =
        copy_of(&(struct waiting_thread){.process = snapshot, .thread = thread}, sizeof *waiting);
    uint64_t lock = waits_for(waiting, kind_is_lock) ? thread->wait.lock : 0;
    GArray *known = lock ? g_hash_table_lookup(by_lock, GSIZE_TO_POINTER(lock)) : NULL;
    waiting->blockers =
        known ? g_array_ref(known) : g_array_new(false, false, sizeof(struct blocker));
    if (!known) find_blockers(analysis, waiting);
    g_hash_table_insert(by_lock, GSIZE_TO_POINTER(lock), waiting->blockers);
    waiting->stuck = !thread->wait.site ||
                     (!thread->wait.timed && (snapshot->end_unseen || has_lasted(waiting)));
    g_ptr_array_add(all, waiting);
  }
  return all;
}

/* NULL unless it is stuck too. */
static struct waiting_thread *stuck_blocker(const struct analysis *analysis,
                                            const struct blocker *blocker) {
  const GPtrArray *all =
      blocker->fate == STILL_THERE ? g_hash_table_lookup(analysis->hangs, blocker->process) : NULL;
  for (unsigned i = 0; all && i < all->len; i++) {
    struct waiting_thread *waiting = all->pdata[i];
    if (waiting->thread->tid == blocker->seen.tid) return waiting->stuck ? waiting : NULL;
  }
  return NULL;
}

/* Any one of a semaphore's holders could let the waiter in. */
static bool has_way_out(const struct analysis *analysis, const struct waiting_thread *waiting) {
  FOR_EACH_VALUE(struct blocker, blocker, waiting->blockers)
  if (waits_for(waiting, is_semaphore) && !stuck_blocker(analysis, blocker)) return true;
  return false;
}

/* A thread may wait for its own mutex on purpose, so that alone is no cycle. */
static bool leads_back(struct analysis *analysis,
                       const struct waiting_thread *start, // NOLINT(misc-no-recursion)
                       const struct waiting_thread *from, bool surely) {
  if (has_way_out(analysis, from)) return false;
  FOR_EACH_VALUE(struct blocker, blocker, from->blockers) {
    struct waiting_thread *next =
        surely && !blocker->is_sure ? NULL : stuck_blocker(analysis, blocker);
    if (next == start && from != start) return true;
    if (!next || next == start || next->search == analysis->searches) continue;
    next->search = analysis->searches;
    if (leads_back(analysis, start, next, surely)) return true;
  }
  return false;
}

static bool is_in_cycle(struct analysis *analysis, const struct waiting_thread *waiting,
                        bool surely) {
  analysis->searches++;
  return waiting->stuck && leads_back(analysis, waiting, waiting, surely);
}

/* Whether nothing is left that could end any of its waits. */
static bool is_sealed(const struct snapshot *snapshot, const GPtrArray *all) {
  unsigned blocked = 0, alive = 0;
  bool on_semaphore = false;
  FOR_EACH (struct waiting_thread, waiting, all) {
    const struct recorded_site *site = waiting->thread->wait.site;
    blocked += !site || (waiting->stuck && site->group->home == HOME_CHOSEN &&
                         (all->len == 1 || has_lasted(waiting)));
    on_semaphore |= waits_for(waiting, is_semaphore);
  }
  if (!blocked || blocked < all->len) return false;
  if (snapshot->live)
    return !(on_semaphore && expects_signals(snapshot->live)) && nothing_can_run(snapshot);
  FOR_EACH (struct recorded_thread, thread, snapshot->threads) alive += !thread->has_ended;
  FOR_EACH (struct recorded_thread, thread, snapshot->other_threads) alive += !thread->has_ended;
  return alive == blocked && (snapshot->version > 1 || alive == 1);
}

static void mark(struct waiting_thread *waiting, enum certainty hang) {
  waiting->hang = MAX(waiting->hang, hang);
}

/* For a waiter whose lock's holder has gone, is asleep, or is the waiter itself. */
static void judge_dead_end(const struct analysis *analysis, struct waiting_thread *waiting,
                           bool sealed) {
  if (!waiting->stuck || !waits_for(waiting, kind_is_lock)) return;
  FOR_EACH_VALUE(struct blocker, blocker, waiting->blockers) {
    struct waiting_thread *holder = stuck_blocker(analysis, blocker);
    bool sleeps = holder && !holder->in_cycle && !waits_for(holder, kind_is_lock);
    if (holder == waiting && sealed) waiting->in_cycle = true;
    if (blocker->fate == STILL_THERE && !sleeps && holder != waiting) continue;
    bool is_old = blocker->fate == LEFT_BEHIND ||
                  (age_of(waiting) > SUSPICIOUS_AGE_NS && (!holder || holder->thread->wait.site));
    enum certainty hang = sealed                                    ? CERTAIN
                          : is_old && waiting->process->version > 1 ? SUSPECTED
                                                                    : NO_HANG;
    mark(waiting, hang);
    if (sleeps) mark(holder, hang);
  }
}

static void judge(struct analysis *analysis, const struct snapshot *snapshot,
                  const GPtrArray *all) {
  bool sealed = is_sealed(snapshot, all);
  FOR_EACH (struct waiting_thread, waiting, all) {
    if (!is_in_cycle(analysis, waiting, false)) continue;
    waiting->in_cycle = true;
    mark(waiting, sealed || is_in_cycle(analysis, waiting, true) ? CERTAIN : SUSPECTED);
  }
  FOR_EACH (struct waiting_thread, waiting, all) judge_dead_end(analysis, waiting, sealed);
}

GHashTable *find_hangs(const GPtrArray *snapshots) {
  struct analysis analysis = {
      snapshots, g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_ptr_array_unref), 0};
  FOR_EACH (struct snapshot, snapshot, snapshots)
    g_hash_table_insert(analysis.hangs, snapshot, list_waiting_threads(&analysis, snapshot));
  FOR_EACH (struct snapshot, snapshot, snapshots)
    judge(&analysis, snapshot, g_hash_table_lookup(analysis.hangs, snapshot));
  return analysis.hangs;
}

enum certainty hang_in(GHashTable *hangs, const struct snapshot *snapshot) {
  enum certainty worst = NO_HANG;
  const GPtrArray *all = g_hash_table_lookup(hangs, snapshot);
  FOR_EACH (struct waiting_thread, waiting, all) worst = MAX(worst, waiting->hang);
  return worst;
}
