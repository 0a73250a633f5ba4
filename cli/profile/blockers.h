/* Who waits for what, and who is in the way. */
#pragma once

#include "cli/recording/snapshot.h"

enum certainty { NO_HANG, SUSPECTED, CERTAIN };

enum fate { STILL_THERE, HAS_EXITED, LEFT_BEHIND /* in the parent, at a fork */ };

/* A thread that holds what another wants, or that another is joining. */
struct blocker {
  struct known_hold seen;
  const struct snapshot *process;
  enum fate fate;
  bool is_sure; /* nobody else could end the wait */
};

/* All that wait for one lock share its list of blockers, or a thousand readers and a thousand
 * writers would make a million pairs. */
struct queue {
  GArray *blockers;
  GPtrArray *waiters; /* struct waiting_thread */
};

/* For a lock, asleep, or in a join. */
struct waiting_thread {
  const struct snapshot *process;
  const struct recorded_thread *thread;
  const struct queue *queue;
  bool stuck; /* with no deadline, and for a while */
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

/* Maps each snapshot to its struct waiting. A blocker may be in another of the snapshots. */
GHashTable *find_waiting(const GPtrArray *snapshots);

/* A consumer has taken the last permit of its semaphore too, and that does not make it a holder. */
bool is_own_permit(const struct waiting_thread *waiting, const struct blocker *blocker);

static inline bool waits_for_lock(const struct waiting_thread *waiting) {
  return waiting->thread->wait.site && kind_is_lock(waiting->thread->wait.site->group->kind);
}

static inline bool waits_for_permit(const struct waiting_thread *waiting) {
  return waiting->thread->wait.site && waiting->thread->wait.site->group->kind == KIND_SEMAPHORE;
}
