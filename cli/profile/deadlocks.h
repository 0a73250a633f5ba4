/* Who waits for what, who is in the way, and whether that can ever end. */
#pragma once

#include "cli/recording/snapshot.h"

enum certainty { NO_HANG, SUSPECTED, CERTAIN };

enum fate { STILL_THERE, HAS_EXITED, LEFT_BEHIND /* in the parent, at a fork */ };

/* A thread that holds what another wants, or that another is joining. */
struct blocker {
  struct sighting seen;
  const struct snapshot *process;
  enum fate fate;
  bool is_sure; /* nobody else could end the wait */
};

/* For a lock, asleep, or in a join. */
struct waiting_thread {
  const struct snapshot *process;
  const struct recorded_thread *thread;
  GArray *blockers;
  bool stuck; /* with no deadline, and for a while */
  bool in_cycle;
  enum certainty hang;
  unsigned search; /* that last came by */
};

/* Maps each snapshot to an array of its waiting threads. A cycle may pass through several. */
GHashTable *find_hangs(const GPtrArray *snapshots);

enum certainty hang_in(GHashTable *hangs, const struct snapshot *snapshot);
