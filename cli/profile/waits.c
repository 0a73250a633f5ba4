#include "waits.h"

#include "activity.h"
#include "cli/common/printable.h"
#include "cli/recording/running.h"
#include "stacks.h"
#include "timeline.h"

enum { SHORTEST_EXPLAINED_NS = 200000000, MOST_OBSERVED = 8, HOLDERS_REPEATED = 8 };
enum { MOST_BLAMED_BY_ONE = 64 };

const char *thread_name_in(const struct snapshot *snapshot, uint32_t tid) {
  char *name = snapshot->live ? proc_read("%d/task/%d/comm", snapshot->live,
                                          running_thread(snapshot->live, tid))
                              : NULL;
  if (name) return keep_text(g_strchomp(name));
  const struct recorded_thread *thread = snapshot_thread(snapshot, tid);
  return thread ? keep_text(g_strdup(thread->name)) : "";
}

static struct holder holder_from(const struct blocker *blocker, GPtrArray *notes) {
  const struct recorded_site *taken = blocker->seen.site;
  return (struct holder){blocker->process ? blocker->process->pid : 0,
                         blocker->seen.tid,
                         blocker->fate,
                         frames_of(taken ? taken->stack : NULL, notes),
                         taken && taken->reading,
                         blocker->process ? thread_name_in(blocker->process, blocker->seen.tid)
                                          : "",
                         NULL};
}

/* Describes one waiting thread and its holders. `site` is NULL for a join. */
static struct wait *wait_new(const struct waiting_thread *waiting, struct site *site,
                             GPtrArray *notes) {
  const struct recorded_wait *recorded = &waiting->thread->wait;
  struct wait wait = {waiting->thread->tid,
                      thread_name_in(waiting->process, waiting->thread->tid),
                      site ? site->object : NULL,
                      site,
                      recorded->address,
                      site ? time_between(recorded->since_ns, waiting->process->now_ns) : 0,

                      waiting->in_cycle,
                      waiting->hang,
                      g_array_new(false, false, sizeof(struct holder)),
                      0};
  const GArray *blockers = waiting->queue->blockers;
  unsigned most = waiting == waiting->queue->waiters->pdata[0] ? UINT_MAX : HOLDERS_REPEATED,
           at = 0;
  for (; at < blockers->len && wait.holders->len < most; at++) {
    const struct blocker *blocker = &g_array_index(blockers, struct blocker, at);
    if (!is_own_permit(waiting, blocker))
      g_array_append_vals(wait.holders, (struct holder[]){holder_from(blocker, notes)}, 1);
  }
  wait.unlisted_holders = blockers->len - at;
  return copy_of(&wait, sizeof wait);
}

void wait_free(void *argument) {
  struct wait *wait = argument;
  FOR_EACH_VALUE (struct holder, holder, wait->holders) g_ptr_array_unref(holder->frames);
  g_array_unref(wait->holders);
  g_free(wait);
}

/* Finds out what the holders in a live process are doing, if they have kept a thread waiting for a
 * while and are not waiting themselves. */
static void observe_holders(struct process *process) {
  g_autoptr(GHashTable) activities = g_hash_table_new(NULL, NULL),
                        waiting = g_hash_table_new(NULL, NULL);
  FOR_EACH (struct wait, wait, process->waits)
    g_hash_table_add(waiting, GUINT_TO_POINTER(wait->tid));
  FOR_EACH (struct wait, wait, process->waits) {
    FOR_EACH_VALUE (struct holder, holder, wait->holders) {
      void *key = GUINT_TO_POINTER(holder->tid);
      if (!process->live || wait->ns < SHORTEST_EXPLAINED_NS || holder->fate != STILL_THERE ||
          holder->pid != process->pid || g_hash_table_contains(waiting, key))
        continue;
      pid_t thread =
          g_hash_table_contains(activities, key) || g_hash_table_size(activities) == MOST_OBSERVED
              ? 0
              : running_thread(process->live, holder->tid);
      if (thread) g_hash_table_insert(activities, key, (void *)activity_of(process->live, thread));
      holder->activity = g_hash_table_lookup(activities, key);
    }
  }
}

/* Blames the present holders for the part of this wait that has not been blamed on anyone yet. */
static void blame_holders(struct loading *loading, const struct waiting_thread *waiting,
                          GHashTable *blamed_locks) {
  const struct recorded_wait *wait = &waiting->thread->wait;
  bool for_all_waiters = wait->unblamed_ns != UINT64_MAX;
  if (for_all_waiters && !g_hash_table_add(blamed_locks, GSIZE_TO_POINTER(wait->lock))) return;
  /* If there are very many readers, each waiter blames a different few, to bound the work. */
  const GArray *blockers = waiting->queue->blockers;
  unsigned count = MIN(blockers->len, MOST_BLAMED_BY_ONE);
  for (unsigned i = 0; i < count && wait->site->is_lock; i++) {
    const struct blocker *holder = &g_array_index(
        blockers, struct blocker, ((size_t)waiting->vertex * count + i) % blockers->len);
    struct site *site = loaded(loading, holder->seen.site);
    uint64_t since = MAX(wait->since_ns, holder->seen.held_since_ns);
    uint64_t ns =
        for_all_waiters ? wait->unblamed_ns : time_between(since, loading->snapshot->now_ns);
    if (site) site->figures.blame_ns += ns / count;
  }
}

void load_waits(struct loading *loading, const GPtrArray *all, GPtrArray *groups) {
  struct process *process = loading->process;
  g_autoptr(GHashTable) blamed_locks = g_hash_table_new(NULL, NULL);
  FOR_EACH (struct waiting_thread, waiting, all) {
    const struct recorded_wait *recorded = &waiting->thread->wait;
    struct wait *wait = wait_new(waiting, loaded(loading, recorded->site), process->notes);
    process->hang = MAX(process->hang, wait->hang);
    g_ptr_array_add(wait->site ? process->waits : process->joins, wait);
    if (!wait->site) continue;
    wait->object->is_awaited = true;
    wait->object->oldest_wait_ns = MAX(wait->object->oldest_wait_ns, wait->ns);
    blame_holders(loading, waiting, blamed_locks);
    struct times *times = &wait->site->figures.wait;
    times->total_ns += wait->ns;
    times->longest_ns = MAX(times->longest_ns, wait->ns);
    times_add_weight(times, histogram_bucket(wait->ns), 1);
    if (recorded->site->is_lock) wait->site->figures.lock_wait_ns += wait->ns;
    add_wait_to_timeline(loading, wait, recorded);
    g_ptr_array_add(groups, recorded->site->group);
  }
  observe_holders(process);
}
