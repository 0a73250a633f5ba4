/* Tells helgrind and DRD what the library does. They wrap only libc's functions, so they would
 * otherwise see no locks at all. Each call is one untaken branch outside valgrind. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum annotation {
  IGNORE_RACES, /* the value is the size of the memory, here and in the next */
  WATCH_RACES,
  MUTE, /* valgrind reports no errors in this thread until UNMUTE */
  UNMUTE,
  MUTEX_LOCKING, /* the value is the mutex's type */
  MUTEX_TRYING,
  MUTEX_LOCKED,
  MUTEX_NOT_LOCKED,
  MUTEX_UNLOCKING,
  MUTEX_UNLOCKED,
  MUTEX_DESTROYING,
  MUTEX_DESTROYED,
  SEMAPHORE_CREATED, /* the value is its count */
  SEMAPHORE_POSTING,
  SEMAPHORE_TAKEN,
  SEMAPHORE_DESTROYED,
  RWLOCK_LOCKED, /* the value is whether it is held for writing */
  RWLOCK_UNLOCKING,
  RWLOCK_DESTROYED,
  HAPPENS_BEFORE,
  HAPPENS_AFTER,
};

extern bool under_valgrind __attribute__((visibility("hidden")));

/* Finds out whether valgrind is running, and with which tool. Call it once, at start-up. */
void annotate_start(void);

/* The out-of-line part of annotate(). */
void annotate_for_valgrind(enum annotation annotation, const void *object, size_t value);

static inline void annotate(enum annotation annotation, const void *object, size_t value) {
  if (__builtin_expect(under_valgrind, 0)) annotate_for_valgrind(annotation, object, value);
}

static inline void annotate_ignore(const void *start, size_t size) {
  annotate(IGNORE_RACES, start, size);
}
static inline void annotate_watch(const void *start, size_t size) {
  annotate(WATCH_RACES, start, size);
}
static inline void annotate_mute(void) { annotate(MUTE, NULL, 0); }
static inline void annotate_unmute(void) { annotate(UNMUTE, NULL, 0); }
