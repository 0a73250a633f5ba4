/* Tells a semaphore that is used as a lock from one that signals. It is a lock while those who take
 * its permits are those who post them, several times running. Twice proves nothing: that is how
 * Python joins a thread. */
#pragma once

#include "holds.h"

/* A semaphore's history is one byte of its `sleepers`. It counts the posts in a row by threads that
 * had taken a permit, and has a bit for whether any other thread has ever posted. */
enum { OWN_POSTS = 0x7f, HAS_SIGNALLED = 0x80 };
enum { POSTS_TO_PROVE = 3, POSTS_AFTER_A_SIGNAL = 64 };

ALWAYS_INLINE uint8_t permit_history(const struct object_stats *stats) {
  return (uint8_t)(relaxed_load(&stats->sleepers) >> PERMITS_SHIFT);
}

/* Returns AS_LOCK if the semaphore has proved to be a lock, or else 0. `stats` may be NULL. */
ALWAYS_INLINE uint8_t permit_mode(const struct object_stats *stats) {
  unsigned state = stats ? permit_history(stats) : 0;
  return (state & OWN_POSTS) >= (state & HAS_SIGNALLED ? POSTS_AFTER_A_SIGNAL : POSTS_TO_PROVE)
             ? AS_LOCK
             : 0;
}

/* Returns the thread's permit of the object, or a free place if `object` is 0. Returns NULL if
 * there is none. */
ALWAYS_INLINE struct permit *listed_permit(uint64_t object) {
  struct permit *permits = own.entry->permits;
  for (struct permit *permit = permits; permit < permits + LISTED_PERMITS; permit++)
    if (likely(permit->object == object)) return permit;
  return NULL;
}

/* Lists a permit that the thread has taken, in place of an older one if the list is full. */
void permit_taken(const struct object_stats *stats, const struct counter_entry *counter);

/* Counts a recognised call that took its permit without waiting. Always returns 0. */
ALWAYS_INLINE int permit_begin(struct object_stats *stats, struct counter_entry *counter) {
  permit_taken(stats, counter);
  if (counter->group & AS_LOCK) return read_begin_recognised(stats, counter);
  COUNT(counter, acquisitions, 1);
  return 0;
}

/* Ends the hold of a semaphore that is used as a lock, if there is nothing to record. Otherwise it
 * returns false, and the post needs observe_posting(). */
ALWAYS_INLINE bool permit_end_if_quiet(struct object_stats *stats) {
  struct permit *permit = permit_mode(stats) ? listed_permit(tagged_address(stats)) : NULL;
  if (!permit || !read_end_if_quiet(stats)) return false;
  permit->object = 0;
  return true;
}

/* Adds a post to the semaphore's history, and ends the thread's hold if it has one. Call it before
 * the post, and observe_released() after. */
void observe_posting(struct release *release, struct object_stats *stats);
