/* Who is calling. Any entry point may be the first in its process, its forked child or its thread,
 * so each begins with thread_prepare() or thread_is_current(). */
#pragma once

#include <stdatomic.h>

#include "locks/core/atomics.h"

#define HIDDEN __attribute__((visibility("hidden")))
/* Any other model could allocate on first use. */
#define THREAD_LOCAL __thread __attribute__((tls_model("initial-exec")))

/* No larger than need be: valgrind cannot read the symbols of an over-aligned library. */
#ifdef __x86_64__
enum { LARGEST_PAGE = 4096 };
#else
enum { LARGEST_PAGE = 65536 };
#endif

/* The kernel zeroes this in a forked child, however it was forked. */
struct process {
  /* A multiple of 8, and different from the parent's. It is 0 until this process has started. */
  _Alignas(LARGEST_PAGE) shared_u64 epoch;
  shared_u64 unobserved_epoch; /* the same, if no observer wants to hear of calls, or else 0 */
  shared_u32 starter;          /* a setup lock */
  uint32_t pid;
  atomic_bool has_threads; /* it has had a second one */
  shared_u32 threads_seen;
  uint64_t started_ns;
};
extern struct process process HIDDEN;

/* How many forks lie between the program's start and this process. */
extern uint32_t fork_depth HIDDEN;

struct thread {
  uint64_t epoch; /* every module's thread state is valid while this is the process's */
  uint32_t tid;
  /* What glibc takes the id to be, and so what names a mutex's owner. After a raw clone it is still
   * the parent's, until the program corrects it. Chromium reads a mutex to find that out. */
  uint32_t owner_id;
  bool cloned;
  uint32_t random;
};
extern THREAD_LOCAL struct thread self HIDDEN;

/* Supplied by start.c. */
void thread_start(void);

ALWAYS_INLINE bool thread_is_current(void) {
  return likely(self.epoch == relaxed_load(&process.epoch));
}

/* Current too, which one comparison shows. */
ALWAYS_INLINE bool thread_is_unobserved(void) {
  return likely(self.epoch == relaxed_load(&process.unobserved_epoch));
}

ALWAYS_INLINE void thread_prepare(void) {
  if (!thread_is_current()) thread_start();
}

uint32_t thread_id_in_glibc(void);

ALWAYS_INLINE uint32_t thread_current_owner_id(void) {
  if (unlikely(self.cloned)) self.owner_id = thread_id_in_glibc();
  return self.owner_id;
}
