/* The calling thread and its process. Any entry point may be the first in its process, its forked
 * child or its thread, so each begins with thread_prepare() or thread_is_current().
 *
 * A thread is *current* once the library has set it up in this process. */
#pragma once

#include <stdatomic.h>

#include "locks/core/atomics.h"

#define HIDDEN __attribute__((visibility("hidden")))

/* Any other model of thread-local storage could allocate on first use. */
#define THREAD_LOCAL __thread __attribute__((tls_model("initial-exec")))

/* This is kept small, because valgrind cannot read the symbols of an over-aligned library. */
#ifdef __x86_64__
enum { LARGEST_PAGE = 4096 };
#else
enum { LARGEST_PAGE = 65536 };
#endif

/* The state of this process. The kernel zeroes it in a forked child, however that was forked. */
struct process {
  /* The epoch tells this process from its parent. It is a multiple of 8, and 0 until start-up. */
  _Alignas(LARGEST_PAGE) shared_u64 epoch;
  shared_u64 unobserved_epoch; /* the same, if no observer wants to hear of calls, or else 0 */
  shared_u32 starter;          /* a setup lock, held during start-up */
  uint32_t pid;
  atomic_bool has_threads; /* it has had a second thread */
  shared_u32 threads_seen;
  uint64_t started_ns;
};
extern struct process process HIDDEN;

/* How many forks lie between the program's start and this process. */
extern uint32_t fork_depth HIDDEN;

struct thread {
  uint64_t epoch; /* the thread is current while this equals process.epoch */
  uint32_t tid;
  /* The id that glibc believes the thread has, which is what a mutex names as its owner. After a
   * raw clone it is still the parent's, until the program corrects it. Chromium reads a mutex to
   * find that out. */
  uint32_t owner_id;
  bool cloned;     /* a raw clone made it, so `owner_id` may change */
  uint32_t random; /* the state of host_random() */
};
extern THREAD_LOCAL struct thread self HIDDEN;

/* Makes the thread current, after starting the library if need be. start.c defines it. */
void thread_start(void);

ALWAYS_INLINE bool thread_is_current(void) {
  return likely(self.epoch == relaxed_load(&process.epoch));
}

/* Returns whether the thread is current and no observer wants to hear of its calls. One comparison
 * shows both. */
ALWAYS_INLINE bool thread_is_unobserved(void) {
  return likely(self.epoch == relaxed_load(&process.unobserved_epoch));
}

ALWAYS_INLINE void thread_prepare(void) {
  if (!thread_is_current()) thread_start();
}

/* Returns the id that glibc has stored for the calling thread. */
uint32_t thread_id_in_glibc(void);

/* Returns self.owner_id, after reading it afresh if it may have changed. */
ALWAYS_INLINE uint32_t thread_current_owner_id(void) {
  if (unlikely(self.cloned)) self.owner_id = thread_id_in_glibc();
  return self.owner_id;
}
