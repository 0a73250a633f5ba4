/* Draws the conclusions from a profile: whether locks matter, and for each lock who is to blame.
 * Every format of the report is written from a struct findings. */
#pragma once

#include "cli/profile/profile.h"
#include "lines.h"
#include "subsets.h"

/* One lock, or one thing that threads sleep on, in all the processes that have it. */
struct finding {
  enum object_kind kind;
  enum object_home home;
  const char *name;
  GArray *subsets;               /* struct subset, usually one for each process */
  uint64_t count;                /* the most objects that it stands for in one process */
  uint64_t ns;                   /* lost to it, or asleep on it */
  uint64_t held_ns, possible_ns; /* for how long it was held, and could have been */
  bool is_estimate;              /* its counts are estimates */
  struct figures figures;
  GPtrArray *culprits, *waiters; /* struct line: where it was held, and where awaited */
  const char *family;            /* the kind of lock, if only the sampler saw it; else NULL */
  GArray *activities; /* struct holder_activity, one for each function and state; longest first */
  uint64_t activities_ns; /* their sum */
};

struct findings {
  struct profile profile;
  uint64_t start_ns, duration_ns; /* of machine_now_ns() */
  uint64_t threads, thread_ns, wait_ns, sleep_ns;
  /* The time that shares are taken of: `thread_ns`, but with all idle time counted as one thread at
   * most, so that a large idle pool does not hide contention. */
  uint64_t active_ns;
  const struct thread *worst_thread; /* NULL if none has waited */
  bool locks_matter;
  bool is_sampled;           /* some of its figures come from the sampler, and so are estimates */
  GPtrArray *locks, *sleeps; /* struct finding, worst first, and those with no waiting last */
};

/* Returns the findings, which point into the profile. */
struct findings findings_of(struct profile profile);

/* Frees the findings, but not their profile. */
void findings_free(struct findings findings);

/* Keeps only the locks and sleeps whose title contains the text, ignoring case. */
void findings_filter(struct findings *findings, const char *text);

/* Returns the objects behind the locks, or else behind the sleeps, longest wait first. The caller
 * frees the array. */
GPtrArray *objects_in_findings(const struct findings *findings, bool locks);

/* Returns a title such as "64 x mutex shards". The caller frees it. */
char *finding_title(const struct finding *finding);

/* Returns part / whole, but at most 1, and 0 if `whole` is not positive. */
static inline double share_of(double part, double whole) {
  return whole > 0 ? MIN(part / whole, 1) : 0;
}
