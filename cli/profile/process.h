/* What one recording says, summed and named. Every string in it is printable. */
#pragma once

#include "cli/recording/snapshot.h"
#include "symbols.h"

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
  uint64_t most_overtaken, most_waiters;
  struct figures figures;
  GPtrArray *sites; /* longest wait first */
};

struct holder {
  uint32_t tid;      /* 0 if the thread has exited */
  struct site *site; /* NULL if unknown */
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
  pid_t live;          /* as this command sees it, while it is RUNNING */
  uint64_t started_ns; /* of machine_now_ns() */
  uint64_t duration_ns;
  GPtrArray *objects; /* longest wait first */
  GPtrArray *waits;
  GHashTable *thread_names; /* by id */
  GPtrArray *notes;         /* what the reader should know about these figures */
  bool deadlocked;
};

struct process *process_load(const struct snapshot *snapshot);
void process_free(void *process);

/* For sorting an array of objects, longest wait first. */
int compare_objects(const void *a, const void *b);
