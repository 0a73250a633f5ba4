#include "deadlocks.h"

#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>

#include "cli/common/proc.h"

/* A running process can look deadlocked for a moment, because its threads are read one by one.
 * So can one that was killed just as a lock changed hands. */
enum { AGE_IF_RUNNING_NS = 1000000000, AGE_IF_ENDED_NS = 20000000 };

static bool has_lasted(const struct snapshot *snapshot, const struct recorded_wait *wait) {
  uint64_t age_ns = snapshot->live ? AGE_IF_RUNNING_NS : AGE_IF_ENDED_NS;
  return snapshot->end_unseen || wait->since_ns + age_ns < snapshot->now_ns;
}

static void waiting_thread_free(void *waiting) {
  g_array_unref(((struct waiting_thread *)waiting)->holders);
  g_free(waiting);
}

static bool may_exist(const struct snapshot *snapshot, uint32_t tid) {
  FOR_EACH (struct recorded_thread, thread, snapshot->threads)
    if (thread->tid == tid) return true;
  return false;
}

/* Its readers, or else whoever was last seen to hold it. */
static GArray *find_holders(const struct snapshot *snapshot, uint64_t lock) {
  GArray *holders = g_array_new(false, false, sizeof(struct sighting));
  for (unsigned i = 0; i < snapshot->readers->len; i++) {
    struct sighting reader = g_array_index(snapshot->readers, struct sighting, i);
    bool again =
        holders->len && g_array_index(holders, struct sighting, holders->len - 1).tid == reader.tid;
    if (reader.lock == lock && !again) g_array_append_val(holders, reader);
  }
  struct sighting latest = {0};
  for (unsigned i = 0; !holders->len && i < snapshot->holders->len; i++) {
    struct sighting seen = g_array_index(snapshot->holders, struct sighting, i);
    if (seen.lock == lock && seen.at_ns > latest.at_ns) latest = seen;
  }
  if (!may_exist(snapshot, latest.tid)) latest.tid = 0;
  if (latest.tid || latest.site) g_array_append_val(holders, latest);
  return holders;
}

/* Whether every thread of a running process is in a futex wait with no timeout. */
static bool nothing_can_run(pid_t pid) {
  g_autoptr(GArray) threads = proc_list(pid);
  FOR_EACH_VALUE(pid_t, tid, threads) {
    g_autofree char *call = proc_read("%d/task/%d/syscall", pid, *tid);
    if (!call) return false;
    if (g_str_has_prefix(call, "-1 0x0 ")) continue; /* it has exited */
    g_auto(GStrv) words = g_strsplit(call, " ", 6);
    if (g_strv_length(words) < 6 || strtol(words[0], NULL, 10) != SYS_futex ||
        strcmp(words[4], "0x0") != 0)
      return false;
  }
  return threads->len;
}

static bool leads_back(const struct waiting_thread *start, struct waiting_thread *from,
                       GHashTable *by_tid, bool counts_itself) {
  for (unsigned i = 0; i < from->holders->len; i++) {
    uint32_t tid = g_array_index(from->holders, struct sighting, i).tid;
    struct waiting_thread *holder = tid ? g_hash_table_lookup(by_tid, GUINT_TO_POINTER(tid)) : NULL;
    if (holder == start && (from != start || counts_itself)) return true;
    if (!holder || !holder->stuck || holder->searched_from == start || holder == start) continue;
    holder->searched_from = start;
    if (leads_back(start, holder, by_tid, counts_itself)) return true;
  }
  return false;
}

GPtrArray *find_waiting_threads(const struct snapshot *snapshot) {
  GPtrArray *all = g_ptr_array_new_with_free_func(waiting_thread_free);
  g_autoptr(GHashTable) by_tid = g_hash_table_new(NULL, NULL),
                        by_lock = g_hash_table_new(NULL, NULL);
  bool any_stuck = false;
  FOR_EACH (struct recorded_thread, thread, snapshot->threads) {
    const struct recorded_wait *wait = &thread->wait;
    if (!wait->site) continue;
    uint64_t lock = kind_is_lock(wait->site->group->kind) ? wait->lock : 0;
    GArray *known = g_hash_table_lookup(by_lock, GSIZE_TO_POINTER(lock));
    struct waiting_thread *waiting = g_new(struct waiting_thread, 1);
    *waiting = (struct waiting_thread){.thread = thread,
                                       .holders = known ? g_array_ref(known)
                                                        : find_holders(snapshot, lock),
                                       .stuck = lock && !wait->timed && has_lasted(snapshot, wait)};
    any_stuck |= waiting->stuck;
    g_hash_table_insert(by_lock, GSIZE_TO_POINTER(lock), waiting->holders);
    g_hash_table_insert(by_tid, GUINT_TO_POINTER(thread->tid), waiting);
    g_ptr_array_add(all, waiting);
  }
  /* A thread may wait for its own mutex on purpose, so long as another is left to unlock it. */
  bool hopeless =
      any_stuck && (snapshot->live ? nothing_can_run(snapshot->live) : snapshot->threads->len == 1);
  FOR_EACH (struct waiting_thread, waiting, all)
    waiting->in_cycle = waiting->stuck && leads_back(waiting, waiting, by_tid, hopeless);
  return all;
}

bool is_deadlocked(const struct snapshot *snapshot) {
  g_autoptr(GPtrArray) all = find_waiting_threads(snapshot);
  FOR_EACH (struct waiting_thread, waiting, all)
    if (waiting->in_cycle) return true;
  return false;
}
