/* What a profile comes to: whether locks matter, and for each lock who is to blame. */
#pragma once

#include "cli/profile/profile.h"
#include "lines.h"
#include "subsets.h"

/* One lock, or one thing that threads sleep on, in all the processes that have it. */
struct finding {
  enum object_kind kind;
  enum object_home home;
  const char *name;
  GArray *subsets;
  uint64_t count;                /* the most objects that it stands for in one process */
  uint64_t ns;                   /* lost to it, or asleep on it */
  uint64_t held_ns, possible_ns; /* for how long it was held, and could have been */
  bool is_estimate;              /* its counts are */
  struct figures figures;
  GPtrArray *culprits, *waiters; /* struct line */
  const char *family;            /* NULL unless it is known only from samples */
  GArray *activities; /* struct holder_activity, one for each function and state; longest first */
  uint64_t activities_ns;
};

struct findings {
  struct profile profile;
  uint64_t start_ns, duration_ns; /* of machine_now_ns() */
  uint64_t threads, thread_ns, wait_ns, sleep_ns;
  /* What shares are taken of: `thread_ns`, in which all idle time counts as one thread at most. */
  uint64_t active_ns;
  const struct thread *worst_thread; /* NULL if none has waited */
  bool locks_matter;
  GPtrArray *locks, *sleeps; /* worst first */
};

struct findings findings_of(struct profile profile);
void findings_free(struct findings findings);

/* Keeps the locks and sleeps whose title has the text, in any case. */
void findings_filter(struct findings *findings, const char *text);

GPtrArray *objects_in_findings(const struct findings *findings, bool locks);

/* As in "64 x mutex shards". Free it. */
char *finding_title(const struct finding *finding);

static inline double share_of(double part, double whole) {
  return whole > 0 ? MIN(part / whole, 1) : 0;
}
