/* Starting up: once in a process, again in each forked child, and once in each thread. Any entry
 * point may be the first, so each begins with thread_prepare() or thread_is_current(). */
#pragma once

#include "locks/core/atomics.h"

struct mutex;
struct record;
struct row_entry;
struct tally;
struct thread_entry;
struct thread_store;

/* No larger than need be: valgrind cannot read the symbols of an over-aligned library. */
#ifdef __x86_64__
enum { LARGEST_PAGE = 4096 };
#else
enum { LARGEST_PAGE = 65536 };
#endif

/* The kernel zeroes this in a forked child, however it was forked. */
struct process {
  /* Differs from the parent's, and is 0 until this process has started. */
  _Alignas(LARGEST_PAGE) shared_u64 epoch;
  /* The epoch again, if the entry points may take a latch themselves (mutex/direct.h). */
  shared_u64 direct_epoch;
  shared_u32 starting;
  uint32_t pid;
};
extern struct process process __attribute__((visibility("hidden")));

/* How many forks lie between the program's start and this process. */
extern uint32_t fork_depth;

enum { RECENT_RECORDS = 8 };

struct thread {
  uint64_t epoch; /* the rest is valid while this is the process's */
  uint32_t tid;
  uint32_t random;
  uint32_t barges; /* see stats/visit.h */
  uint16_t mark;   /* thread_mark(tid) */
  /* A signal handler must not wait for the code that it has interrupted. These say what that is. */
  struct mutex *volatile inside_mutex;
  volatile bool inside_gate, inside_spares;
  struct thread_store *store;
  struct thread_entry *entry; /* never NULL */
  /* The one read hold that is being timed, if `start` is not 0. */
  struct timed_read {
    uint64_t start;
    uint32_t row, weight;
  } timed_read;
  /* Its last counted acquisition by a latch's first step; see mutex/direct.h. */
  struct last_lock {
    struct mutex *mutex;
    struct tally *tally;
    struct row_entry *row;
  } last;
  struct record *recent[RECENT_RECORDS];
};
extern __thread struct thread self __attribute__((tls_model("initial-exec"), visibility("hidden")));

/* The entry of a thread that has none of its own yet. It stays empty. */
extern struct thread_entry no_thread_entry __attribute__((visibility("hidden")));

void thread_start(void);

ALWAYS_INLINE bool thread_is_current(void) {
  return likely(self.epoch == relaxed_load(&process.epoch));
}

ALWAYS_INLINE void thread_prepare(void) {
  if (!thread_is_current()) thread_start();
}
