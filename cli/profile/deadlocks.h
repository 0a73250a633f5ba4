/* Who waits for what, who holds it, and whether that goes round in a circle. */
#pragma once

#include "cli/recording/snapshot.h"

struct waiting_thread {
  const struct recorded_thread *thread;
  GArray *holders; /* struct sighting; the tid is 0 for a thread that is known to have gone */
  bool stuck, in_cycle;
  const struct waiting_thread *searched_from;
};

/* Of struct waiting_thread. */
GPtrArray *find_waiting_threads(const struct snapshot *snapshot);

bool is_deadlocked(const struct snapshot *snapshot);
