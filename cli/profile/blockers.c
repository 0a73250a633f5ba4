#include "blockers.h"

#include "live.h"

/* What is looked up while one process's queues are made. */
struct lookups {
  const struct snapshot *snapshot;
  GHashTable *readers, *permits; /* arrays of struct blocker, by lock */
  GHashTable *holders;           /* the latest struct known_hold, by lock */
  GHashTable *by_handle;         /* threads */
  GHashTable *const *processes;  /* by thread id: those that have ended, and those that are live */
};

static GHashTable *blockers_by_lock(const struct snapshot *snapshot, const GArray *holds) {
  GHashTable *by_lock = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_array_unref);
  FOR_EACH_VALUE (struct known_hold, seen, holds) {
    GArray *known = g_hash_table_lookup(by_lock, GSIZE_TO_POINTER(seen->lock));
    if (!known)
      g_hash_table_insert(by_lock, GSIZE_TO_POINTER(seen->lock),
                          known = g_array_new(false, false, sizeof(struct blocker)));
    else if (g_array_index(known, struct blocker, known->len - 1).seen.tid == seen->tid)
      continue;
    g_array_append_vals(
        known, &(struct blocker){*seen, snapshot, STILL_THERE, holds == snapshot->readers}, 1);
  }
  return by_lock;
}

static GHashTable *latest_by_lock(const GArray *holds) {
  GHashTable *by_lock = g_hash_table_new(NULL, NULL);
  FOR_EACH_VALUE (struct known_hold, seen, holds) {
    const struct known_hold *known = g_hash_table_lookup(by_lock, GSIZE_TO_POINTER(seen->lock));
    if (seen->at_ns > (known ? known->at_ns : 0))
      g_hash_table_insert(by_lock, GSIZE_TO_POINTER(seen->lock), seen);
  }
  return by_lock;
}

/* Returns the only site from which the lock at `address` was ever taken, or NULL. That tells where
 * a holder took it, because a process lists no holds that only other processes wait for. */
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

static bool is_waiting_for(const struct snapshot *snapshot, uint32_t tid,
                           const struct recorded_wait *wait) {
  const struct recorded_thread *thread = snapshot_thread(snapshot, tid);
  return thread && thread->wait.site && thread->wait.lock == wait->lock;
}

/* Corrects `holder` from the lock's owner field if the process is live, and finds the holder's
 * process. What a waiter noted can be out of date if processes share the lock, or under `check`. */
static struct blocker holder_by_memory(const struct lookups *lookups,
                                       const struct recorded_wait *wait, struct blocker holder) {
  pid_t live = lookups->snapshot->live;
  uint32_t owner;
  bool is_fresh = live && read_owner(live, wait->site->group->kind, wait->address, &owner);
  /* A waiter that turns out to be the owner has only just got the lock. */
  if (is_fresh && owner != holder.seen.tid)
    holder.seen = (struct known_hold){
        .lock = wait->lock, .tid = is_waiting_for(lookups->snapshot, owner, wait) ? 0 : owner};
  if (lookups->snapshot->flags & CHECKED) holder.is_sure = is_fresh;
  if (!holder.seen.tid || snapshot_thread(lookups->snapshot, holder.seen.tid)) return holder;
  holder.process =
      g_hash_table_lookup(lookups->processes[live != 0], GUINT_TO_POINTER(holder.seen.tid));
  holder.seen.site = holder.process ? only_site_of(holder.process, wait->address) : NULL;
  holder.is_sure = is_fresh;
  return holder;
}

static void add_exclusive_holder(const struct lookups *lookups, const struct recorded_wait *wait,
                                 GArray *blockers) {
  const struct snapshot *snapshot = lookups->snapshot;
  const struct known_hold *seen =
      g_hash_table_lookup(lookups->holders, GSIZE_TO_POINTER(wait->lock));
  struct blocker holder = {seen ? *seen : (struct known_hold){0}, snapshot, STILL_THERE, true};
  if (snapshot->version > 1 &&
      (wait->site->group->home != HOME_CHOSEN || snapshot->flags & CHECKED))
    holder = holder_by_memory(lookups, wait, holder);
  const struct recorded_thread *thread =
      holder.process ? snapshot_thread(holder.process, holder.seen.tid) : NULL;
  if (holder.process && (!thread || thread->has_ended))
    holder.fate = !thread && holder.seen.tid && !holder.seen.site && snapshot->flags & FORKED
                      ? LEFT_BEHIND
                      : HAS_EXITED;
  if (holder.seen.site || (holder.seen.tid && (holder.fate != HAS_EXITED || snapshot->version > 1)))
    g_array_append_val(blockers, holder);
}

/* Returns the lock or semaphore that the thread waits for, as a key for a table, or NULL. */
static void *lock_awaited_by(const struct waiting_thread *waiting) {
  return waits_for_lock(waiting) || waits_for_permit(waiting)
             ? GSIZE_TO_POINTER(waiting->thread->wait.lock)
             : NULL;
}

static GArray *find_blockers(const struct lookups *lookups, const struct waiting_thread *waiting) {
  void *lock = lock_awaited_by(waiting);
  GArray *sharers =
      lock ? g_hash_table_lookup(waits_for_permit(waiting) ? lookups->permits : lookups->readers,
                                 lock)
           : NULL;
  if (sharers) return g_array_ref(sharers);
  GArray *blockers = g_array_new(false, false, sizeof(struct blocker));
  const struct recorded_thread *joined =
      waiting->thread->wait.site
          ? NULL
          : g_hash_table_lookup(lookups->by_handle, GSIZE_TO_POINTER(waiting->thread->joining));
  if (joined && !joined->has_ended)
    g_array_append_vals(
        blockers, &(struct blocker){{.tid = joined->tid}, lookups->snapshot, STILL_THERE, true}, 1);
  if (lock && waits_for_lock(waiting))
    add_exclusive_holder(lookups, &waiting->thread->wait, blockers);
  return blockers;
}

bool is_own_permit(const struct waiting_thread *waiting, const struct blocker *blocker) {
  return waits_for_permit(waiting) && !waiting->thread->wait.site->is_lock &&
         blocker->seen.tid == waiting->thread->tid;
}

static void form_queues(struct waiting *all, const struct snapshot *snapshot,
                        const GPtrArray *threads, GHashTable *const *processes) {
  g_autoptr(GHashTable) readers = blockers_by_lock(snapshot, snapshot->readers);
  g_autoptr(GHashTable) permits = blockers_by_lock(snapshot, snapshot->permits);
  g_autoptr(GHashTable) holders = latest_by_lock(snapshot->holders);
  g_autoptr(GHashTable) by_handle = g_hash_table_new(NULL, NULL),
                        queues = g_hash_table_new(NULL, NULL);
  struct lookups lookups = {snapshot, readers, permits, holders, by_handle, processes};
  FOR_EACH (struct recorded_thread, thread, threads) {
    const struct recorded_thread *other =
        g_hash_table_lookup(by_handle, GSIZE_TO_POINTER(thread->handle));
    if (!other || other->has_ended)
      g_hash_table_insert(by_handle, GSIZE_TO_POINTER(thread->handle), thread);
  }
  all->by_tid = g_hash_table_new(NULL, NULL);
  FOR_EACH (struct waiting_thread, waiting, all->threads) {
    void *lock = lock_awaited_by(waiting);
    struct queue *queue = lock ? g_hash_table_lookup(queues, lock) : NULL;
    if (!queue) {
      queue = copy_of(&(struct queue){find_blockers(&lookups, waiting), g_ptr_array_new()},
                      sizeof *queue);
      g_hash_table_insert(queues, lock, queue);
      g_ptr_array_add(all->queues, queue);
    }
    g_ptr_array_add(queue->waiters, waiting);
    waiting->queue = queue;
    g_hash_table_insert(all->by_tid, GUINT_TO_POINTER(waiting->thread->tid), waiting);
  }
}

static void queue_free(void *argument) {
  struct queue *queue = argument;
  g_array_unref(queue->blockers);
  g_ptr_array_unref(queue->waiters);
  g_free(queue);
}

static void waiting_free(void *argument) {
  struct waiting *all = argument;
  g_ptr_array_unref(all->threads);
  g_ptr_array_unref(all->queues);
  if (all->by_tid) g_hash_table_unref(all->by_tid);
  g_free(all);
}

static GPtrArray *every_thread_of(const struct snapshot *snapshot) {
  GPtrArray *threads = array_copy(snapshot->threads);
  array_extend(threads, snapshot->other_threads);
  return threads;
}

GHashTable *find_waiting(const GPtrArray *snapshots) {
  GHashTable *by_snapshot = g_hash_table_new_full(NULL, NULL, NULL, waiting_free);
  g_autoptr(GHashTable) ended = g_hash_table_new(NULL, NULL), live = g_hash_table_new(NULL, NULL);
  GHashTable *const processes[] = {ended, live};
  FOR_EACH (struct snapshot, snapshot, snapshots) {
    g_autoptr(GPtrArray) threads = every_thread_of(snapshot);
    FOR_EACH (struct recorded_thread, thread, threads)
      g_hash_table_insert(processes[snapshot->live != 0], GUINT_TO_POINTER(thread->tid), snapshot);
  }
  FOR_EACH (struct snapshot, snapshot, snapshots) {
    struct waiting all = {g_ptr_array_new_with_free_func(g_free),
                          g_ptr_array_new_with_free_func(queue_free), NULL, false};
    g_autoptr(GPtrArray) threads = every_thread_of(snapshot);
    FOR_EACH (struct recorded_thread, thread, threads)
      if (thread->wait.site || thread->joining)
        g_ptr_array_add(all.threads,
                        copy_of(&(struct waiting_thread){.process = snapshot, .thread = thread},
                                sizeof(struct waiting_thread)));
    if (all.threads->len) form_queues(&all, snapshot, threads, processes);
    g_hash_table_insert(by_snapshot, snapshot, copy_of(&all, sizeof all));
  }
  return by_snapshot;
}
