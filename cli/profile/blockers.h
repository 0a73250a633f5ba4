/* Works out from snapshots which threads are waiting, and which threads block them. deadlocks.h
 * judges these waits, and the sampler uses them to find holders. */
#pragma once

#include "cli/recording/snapshot.h"

/* How sure it is that a wait will never end. */
enum certainty { NO_HANG, SUSPECTED, CERTAIN };

/* What has become of a thread that holds a lock. */
enum fate { STILL_THERE, HAS_EXITED, LEFT_BEHIND /* in the parent, at a fork */ };

/* A thread that holds what another wants, or that another is joining. */
struct blocker {
  struct known_hold seen;         /* the evidence; for a join, only the thread's id */
  const struct snapshot *process; /* NULL if its process has no recording */
  enum fate fate;
  bool is_sure; /* nobody else could end the wait */
};

/* The threads that wait for one lock, and their blockers. They share the list, or a thousand
 * readers and a thousand writers would make a million pairs. */
struct queue {
  GArray *blockers;
  GPtrArray *waiters; /* struct waiting_thread */
};

/* A thread that waits for a lock, sleeps on another primitive, or is in a join. find_hangs() sets
 * the fields from `stuck` on. */
struct waiting_thread {
  const struct snapshot *process;
  const struct recorded_thread *thread;
  const struct queue *queue;
  bool stuck; /* it has waited for a while, with no deadline */
  bool in_cycle;
  enum certainty hang;
  uint32_t vertex; /* for the search for cycles */
};

/* The waits of one process. */
struct waiting {
  GPtrArray *threads, *queues;
  GHashTable *by_tid; /* the same threads; NULL if there are none */
  bool is_sealed;     /* nothing is left that could end any of the waits */
};

/* Returns a table from each snapshot to its struct waiting. A blocker may be in another of the
 * snapshots. The caller frees the table, and the snapshots must outlive it. */
GHashTable *find_waiting(const GPtrArray *snapshots);

/* Returns whether the blocker is just the waiter itself, on a semaphore that is not used as a lock.
 * A consumer has taken the last permit too, and that does not make it a holder. */
bool is_own_permit(const struct waiting_thread *waiting, const struct blocker *blocker);

static inline bool waits_for_lock(const struct waiting_thread *waiting) {
  return waiting->thread->wait.site && kind_is_lock(waiting->thread->wait.site->group->kind);
}

static inline bool waits_for_permit(const struct waiting_thread *waiting) {
  return waiting->thread->wait.site && waiting->thread->wait.site->group->kind == KIND_SEMAPHORE;
}
