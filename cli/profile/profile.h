/* What recordings say, summed and named. Every string in it is printable. */
#pragma once

#include "reader.h"
#include "symbols.h"

/* Runs its body with `element` set to each pointer in a GPtrArray. */
#define FOR_EACH(type, element, array)                                          \
  for (__typeof__(type) **at_##element = (void *)(array)->pdata, *(element);    \
       at_##element && (void **)at_##element < (array)->pdata + (array)->len && \
       ((element) = *at_##element, true);                                       \
       at_##element++)

struct times {
  uint64_t total_ns, longest_ns;
  uint64_t weights[HISTOGRAM_BUCKETS];
};

struct figures {
  uint64_t acquisitions, contended, failed_tries, timeouts, seatless;
  uint64_t blame_ns;
  uint64_t holds, holds_timed; /* the hold times are estimates unless these are equal */
  struct times wait, hold;
};

/* The time that this share of the waits or holds did not exceed, to within 12%. */
uint64_t times_quantile(const struct times *times, double share);

struct site {
  GPtrArray *frames; /* from the first that is no wrapper; empty if unknown */
  bool reading;
  struct figures figures;
};

/* The innermost `depth` frames, as in "f (a.c:1) < g (a.c:9)". Free it. */
char *site_text(const struct site *site, unsigned depth);

struct object {
  struct process *process;
  enum object_kind kind;
  enum object_home home;
  const char *name;
  uint64_t count; /* of the program's objects that it stands for */
  uint64_t read_wait_ns, owner_changes;
  uint32_t most_overtaken, most_waiters;
  struct figures figures;
  GPtrArray *sites; /* longest wait first */
};

struct holder {
  uint32_t tid; /* 0 if the thread has exited */
  struct site *site;
};

/* A thread that was waiting when the recording was read, or when it ended. */
struct wait {
  uint32_t tid;
  struct object *object;
  struct site *site;
  uint64_t address, ns;
  bool timed, in_deadlock;
  GArray *holders;
};

enum process_state { RUNNING, EXITED, VANISHED /* by a signal, _exit or exec */ };

struct process {
  uint32_t pid, parent_pid, threads;
  const char *command, *lock, *wait_policy, *semaphores, *rwlocks, *barriers;
  enum process_state state;
  uint64_t started_ns, duration_ns;
  GPtrArray *objects; /* longest wait first */
  GPtrArray *waits;
  GPtrArray *notes; /* what the reader should know about these figures */
  bool deadlocked;
};

struct profile {
  GPtrArray *processes;
  unsigned unreadable; /* recordings, each of which has been complained of */
};

/* The recordings at a path, which is a folder or one file, are added to `files`. */
void find_recordings(const char *path, GPtrArray *files);

struct profile profile_load(const GPtrArray *files);
void profile_free(struct profile profile);

/* NULL if the recording is corrupt. */
struct process *process_load(struct recording *recording);
void process_free(void *process);

/* All objects that are locks, or all that are not, longest wait first. */
GPtrArray *profile_ranking(struct profile profile, bool locks);

/* Whether a running process is in a deadlock. Far cheaper than loading its profile. */
bool recording_is_deadlocked(struct recording *recording);
