/* One process as the reports see it: a snapshot's figures summed, and its addresses named.
 * process_load() builds it. Every string in it is printable. */
#pragma once

#include "cli/recording/snapshot.h"
#include "cli/symbols/frames.h"
#include "deadlocks.h"

/* One object as it is used from one call stack. */
struct site {
  struct object *object;
  GPtrArray *frames; /* from the first that is no wrapper; empty if unknown */
  unsigned wrappers; /* how many of those frames return with the lock still held */
  bool reading;
  struct figures figures;
  GPtrArray *events;    /* struct timed_event, in the process's timeline */
  GArray *nested_waits; /* struct nested_wait */
};

/* One of a site's nested waits, which struct recorded_nested_wait defines: `ns` of the site's blame
 * arose while its thread waited at `waiting`. */
struct nested_wait {
  const struct site *waiting;
  uint64_t ns;
};

/* An event, which struct recorded_event defines. Here it refers to the process's own sites, and its
 * start is a time of machine_now_ns(). */
struct timed_event {
  enum event_type type;
  uint64_t start_ns, ns, weight, address;
  uint32_t object, tid, holder_tid;
  struct site *site, *holder_site;
};

/* Returns whether the event is a wait for a lock or a trylock loop. */
static inline bool event_is_lost_time(const struct timed_event *event) {
  return event->type == EVENT_LOCK_WAIT || event->type == EVENT_RETRY;
}

/* A lock in an array or group that has far more than its share of the waiting. */
struct hot_member {
  const char *name;
  uint32_t object; /* as in its events */
};

/* What samples saw a lock's holder do while others waited. */
struct holder_activity {
  enum holder_state state;
  const struct frame *frame; /* the innermost of the program's own, or NULL */
  uint64_t ns;
};

/* One row of a report: a lock or other primitive, or several that are counted together. */
struct object {
  struct process *process;
  enum object_kind kind;
  enum object_home home;
  const char *name;
  const char *identity; /* the same for the same lock in another process */
  bool is_lock;         /* by its kind, or as a semaphore that is used as one */
  uint64_t count;       /* of the program's objects that it stands for */
  uint64_t read_wait_ns, owner_changes;
  uint64_t most_overtaken, most_waiters;
  struct figures figures;
  bool is_awaited;         /* a wait for it is in progress */
  uint64_t oldest_wait_ns; /* the age of the oldest such wait */
  GPtrArray *sites;        /* longest wait first */
  GArray *hot_members;     /* struct hot_member */
  const char *family;      /* the kind of lock, if only the sampler saw it; else NULL */
  GArray *activities;      /* struct holder_activity */
};

/* A thread that keeps another waiting. */
struct holder {
  uint32_t pid; /* 0 if it is in a process that has no recording */
  uint32_t tid;
  enum fate fate;
  GPtrArray *frames; /* where it took the lock; empty if unknown */
  bool reading;
  const char *name;     /* of the thread; may be empty */
  const char *activity; /* what it is doing now, or NULL */
};

/* A thread that was waiting when the recording was read, or when it ended. */
struct wait {
  uint32_t tid;
  const char *name;      /* of the thread; may be empty */
  struct object *object; /* NULL for a join, whose holder is the thread that it joins */
  struct site *site;
  uint64_t address, ns;
  bool in_cycle;
  enum certainty hang;
  GArray *holders; /* only the first of a lock's waiters lists more than a few */
  unsigned unlisted_holders;
};

struct thread {
  struct process *process;
  uint32_t tid;
  const char *name;  /* may be empty */
  uint64_t start_ns; /* of machine_now_ns() */
  uint64_t life_ns, lock_wait_ns, sleep_ns;
};

enum process_state { RUNNING, EXITED, VANISHED /* by a signal, _exit or exec */ };

struct process {
  uint32_t pid, parent_pid;
  uint32_t threads; /* about the most at once that used locks */
  const char *command, *lock, *wait_policy, *semaphores, *rwlocks, *barriers;
  enum process_state state;
  pid_t live;          /* as this command sees it, while it is RUNNING */
  uint64_t started_ns; /* of machine_now_ns() */
  uint64_t duration_ns;
  uint64_t thread_count, thread_ns; /* all threads that it has had, and their lifetimes */
  uint64_t idle_ns;                 /* the part of that time in which they had nothing to do */
  bool is_only_sampled;
  GPtrArray *objects;        /* longest wait first */
  GPtrArray *unused_objects; /* in no report, but sites and events may refer to them */
  GPtrArray *waits, *joins;  /* struct wait */
  GPtrArray *listed_threads; /* struct thread; the recording may lack some past ones */
  GArray *timeline;          /* struct timed_event */
  GPtrArray *notes;          /* what the reader should know about these figures */
  enum certainty hang;
  bool is_stuck; /* every thread waits, with no deadline and nobody left to wake it */
};
