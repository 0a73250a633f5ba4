#include "deadlocks.h"

#include "cli/common/graph.h"
#include "live.h"
#include "standstill.h"

/* A running process can look deadlocked for a moment, because its threads are read one by one.
 * So can one that was killed just as a lock changed hands. */
enum { AGE_IF_RUNNING_NS = 1000000000, AGE_IF_ENDED_NS = 20000000 };
/* A holder may have good reason to sleep for a while. */
static const uint64_t SUSPICIOUS_AGE_NS = 3000000000;

static uint64_t age_of(const struct waiting_thread *waiting) {
  return time_between(waiting->thread->wait.since_ns, waiting->process->now_ns);
}

static bool has_lasted(const struct waiting_thread *waiting) {
  return age_of(waiting) > (waiting->process->live ? AGE_IF_RUNNING_NS : AGE_IF_ENDED_NS);
}

/* NULL unless it is stuck too. */
static struct waiting_thread *stuck_blocker(GHashTable *hangs, const struct blocker *blocker) {
  const struct waiting *all =
      blocker->fate == STILL_THERE ? waiting_in(hangs, blocker->process) : NULL;
  struct waiting_thread *waiting =
      all && all->by_tid ? g_hash_table_lookup(all->by_tid, GUINT_TO_POINTER(blocker->seen.tid))
                         : NULL;
  return waiting && waiting->stuck ? waiting : NULL;
}

/* Any one of a semaphore's holders could let the waiters in. */
static bool has_way_out(GHashTable *hangs, const struct queue *queue) {
  FOR_EACH_VALUE (struct blocker, blocker, queue->blockers)
    if (waits_for_permit(queue->waiters->pdata[0]) && !stuck_blocker(hangs, blocker)) return true;
  return false;
}

static void mark(struct waiting_thread *waiting, enum certainty hang) {
  waiting->hang = MAX(waiting->hang, hang);
}

/* Arcs lead from each stuck thread to its queue, and on to the blockers that are stuck too. A
 * thread may wait for its own mutex on purpose, so a cycle needs two threads. With `surely`, only
 * blockers count that nobody else could stand in for. */
static void mark_cycles(GHashTable *hangs, const GPtrArray *threads, const GPtrArray *queues,
                        bool surely) {
  g_autoptr(GArray) arcs = g_array_new(false, false, sizeof(struct arc));
  uint32_t vertices = threads->len;
  FOR_EACH (struct queue, queue, queues) {
    if (has_way_out(hangs, queue)) continue;
    FOR_EACH (struct waiting_thread, waiting, queue->waiters)
      g_array_append_vals(arcs, &(struct arc){waiting->vertex, vertices}, 1);
    FOR_EACH_VALUE (struct blocker, blocker, queue->blockers) {
      const struct waiting_thread *next =
          surely && !blocker->is_sure ? NULL : stuck_blocker(hangs, blocker);
      if (next) g_array_append_vals(arcs, &(struct arc){vertices, next->vertex}, 1);
    }
    vertices++;
  }
  g_autofree uint32_t *components = find_components(arcs, vertices),
                      *sizes = g_new0(uint32_t, vertices + 1);
  FOR_EACH (struct waiting_thread, waiting, threads) sizes[components[waiting->vertex]]++;
  FOR_EACH (struct waiting_thread, waiting, threads) {
    if (sizes[components[waiting->vertex]] < 2) continue;
    waiting->in_cycle = true;
    mark(waiting, surely || waiting_in(hangs, waiting->process)->is_sealed ? CERTAIN : SUSPECTED);
  }
}

/* Whether nothing is left that could end any of its waits. */
static bool is_sealed(const struct snapshot *snapshot, const GPtrArray *all) {
  unsigned blocked = 0, alive = 0;
  bool on_semaphore = false;
  FOR_EACH (struct waiting_thread, waiting, all) {
    const struct recorded_site *site = waiting->thread->wait.site;
    blocked += !site || (waiting->stuck && site->group->home == HOME_CHOSEN &&
                         (all->len == 1 || has_lasted(waiting)));
    on_semaphore |= waits_for_permit(waiting);
  }
  if (!blocked || blocked < all->len) return false;
  if (snapshot->live)
    return nothing_can_run(snapshot->live) &&
           !(on_semaphore && signal_outlook_of(snapshot->live) == SIGNAL_EXPECTED);
  FOR_EACH (struct recorded_thread, thread, snapshot->threads) alive += !thread->has_ended;
  FOR_EACH (struct recorded_thread, thread, snapshot->other_threads) alive += !thread->has_ended;
  return alive == blocked && (snapshot->version > 1 || alive == 1);
}

/* How soon a blocker that is in no cycle makes a wait look like a hang. */
enum dead_end { NEVER, ONLY_IF_SEALED, AFTER_A_WHILE, AT_ONCE, FOR_GOOD };

static enum certainty certainty_of(enum dead_end end, const struct waiting_thread *waiting,
                                   bool sealed) {
  if (end == NEVER || !waiting->stuck) return NO_HANG;
  if (sealed || end == FOR_GOOD) return CERTAIN;
  bool is_old = end == AT_ONCE || (end == AFTER_A_WHILE && age_of(waiting) > SUSPICIOUS_AGE_NS);
  return is_old && waiting->process->version > 1 ? SUSPECTED : NO_HANG;
}

/* Whether the lock's holder, which cannot release it, is also the only one that would. Some
 * programs have one thread unlock for another, so this gives them a while to show that they do. */
static bool is_held_for_good(const struct waiting_thread *oldest, const struct blocker *blocker) {
  const struct snapshot *process = oldest->process;
  const struct recorded_wait *wait = &oldest->thread->wait;
  uint32_t owner;
  return process->live && !(process->flags & UNLOCKS_FOR_OTHERS) &&
         wait->site->group->home == HOME_CHOSEN && age_of(oldest) > SUSPICIOUS_AGE_NS &&
         read_owner(process->live, wait->site->group->kind, wait->address, &owner) && owner &&
         owner == blocker->seen.tid;
}

/* For the waiters of a lock whose holder has gone, is asleep, or is one of them. */
static void judge_dead_ends(GHashTable *hangs, const struct queue *queue, bool sealed) {
  const struct waiting_thread *oldest = NULL;
  FOR_EACH (struct waiting_thread, waiting, queue->waiters)
    if (waiting->stuck && waits_for_lock(waiting) && (!oldest || age_of(waiting) > age_of(oldest)))
      oldest = waiting;
  if (!oldest) return;
  enum dead_end worst = NEVER;
  FOR_EACH_VALUE (struct blocker, blocker, queue->blockers) {
    struct waiting_thread *holder = stuck_blocker(hangs, blocker);
    enum dead_end end = blocker->fate == LEFT_BEHIND  ? AT_ONCE
                        : blocker->fate == HAS_EXITED ? AFTER_A_WHILE
                                                      : NEVER;
    if (holder && holder->queue == queue) {
      if (is_held_for_good(holder, blocker)) end = FOR_GOOD;
      holder->in_cycle |= sealed || end == FOR_GOOD;
      mark(holder, certainty_of(MAX(end, AFTER_A_WHILE), holder, sealed));
    } else if (blocker->fate != STILL_THERE && is_held_for_good(oldest, blocker)) {
      end = FOR_GOOD;
    } else if (holder && !holder->in_cycle && !waits_for_lock(holder)) {
      end = holder->thread->wait.site ? AFTER_A_WHILE : ONLY_IF_SEALED;
      mark(holder, certainty_of(end, oldest, sealed));
    }
    worst = MAX(worst, end);
  }
  FOR_EACH (struct waiting_thread, waiting, queue->waiters)
    mark(waiting, certainty_of(worst, waiting, sealed));
}

/* Samples seldom say who holds a lock. But threads that are stuck on two such locks at once may
 * well be waiting for one another, and if nothing else can run, one lock is enough. */
static void judge_sampled_waits(const struct waiting *all) {
  g_autoptr(GPtrArray) stuck = g_ptr_array_new();
  bool has_two_locks = false;
  FOR_EACH (struct waiting_thread, waiting, all->threads) {
    if (!waiting->stuck || !waits_for_lock(waiting) || !waiting->thread->wait.site->group->family ||
        waiting->queue->blockers->len)
      continue;
    g_ptr_array_add(stuck, waiting);
    has_two_locks |= waiting->queue != ((struct waiting_thread *)stuck->pdata[0])->queue;
  }
  FOR_EACH (struct waiting_thread, waiting, stuck)
    if (has_two_locks || all->is_sealed) mark(waiting, all->is_sealed ? CERTAIN : SUSPECTED);
}

/* Every thread waits, and none for a holder: a wake-up has been lost. A signal handler could still
 * wake one, and a server that is idle may be waiting for just that. */
static void judge_sleepers(const struct snapshot *snapshot, const struct waiting *all) {
  if (!all->is_sealed || !snapshot->live) return;
  bool on_semaphore = false, any_wait = false;
  FOR_EACH (struct waiting_thread, waiting, all->threads) {
    if (waiting->hang) return;
    on_semaphore |= waits_for_permit(waiting);
    any_wait |= waiting->thread->wait.site != NULL;
  }
  if (!any_wait) return;
  /* A handler may post a semaphore, but must not signal a condition variable. */
  enum signal_outlook outlook = signal_outlook_of(snapshot->live);
  if (outlook != NO_HANDLER && on_semaphore) return;
  FOR_EACH (struct waiting_thread, waiting, all->threads)
    mark(waiting, outlook == SIGNAL_EXPECTED ? SUSPECTED : CERTAIN);
}

GHashTable *find_hangs(const GPtrArray *snapshots) {
  GHashTable *hangs = find_waiting(snapshots);
  g_autoptr(GPtrArray) threads = g_ptr_array_new(), queues = g_ptr_array_new();
  FOR_EACH (struct snapshot, snapshot, snapshots) {
    struct waiting *all = g_hash_table_lookup(hangs, snapshot);
    FOR_EACH (struct waiting_thread, waiting, all->threads) {
      const struct recorded_wait *wait = &waiting->thread->wait;
      waiting->stuck =
          !wait->site || (!wait->timed && (snapshot->end_unseen || has_lasted(waiting)));
      waiting->vertex = threads->len;
      g_ptr_array_add(threads, waiting);
    }
    array_extend(queues, all->queues);
    all->is_sealed = is_sealed(snapshot, all->threads);
  }
  mark_cycles(hangs, threads, queues, false);
  mark_cycles(hangs, threads, queues, true);
  FOR_EACH (struct snapshot, snapshot, snapshots) {
    const struct waiting *all = waiting_in(hangs, snapshot);
    FOR_EACH (struct queue, queue, all->queues) judge_dead_ends(hangs, queue, all->is_sealed);
    judge_sampled_waits(all);
    judge_sleepers(snapshot, all);
  }
  return hangs;
}

enum certainty hang_in(GHashTable *hangs, const struct snapshot *snapshot) {
  enum certainty worst = NO_HANG;
  FOR_EACH (struct waiting_thread, waiting, waiting_in(hangs, snapshot)->threads)
    worst = MAX(worst, waiting->hang);
  return worst;
}
