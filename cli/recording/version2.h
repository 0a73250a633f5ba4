/* How a recording of version 2 differs from the present one: in the end of a thread's entry, and in
 * one flag of a counter. */
#pragma once

#include <stddef.h>

#include "preload/recording/recording.h"

enum { V2_BLAME_SAMPLED = 2 }; /* in a counter's `estimates` */

/* A lock that a thread holds for certain, if `object` is not 0. That address has no tag. */
struct v2_certain_hold {
  uint64_t object;
  uint32_t site, unused;
};

struct v2_thread_entry {
  char as_now[offsetof(struct thread_entry, reads)];
  struct v2_read_hold {
    uint64_t object;
    uint32_t counter;
    uint64_t unused;
    struct hold_timer timer;
  } reads[LISTED_HOLDS];
  struct v2_certain_hold certain;
  uint64_t unused[2];
  struct noted_hold holds[LISTED_HOLDS];
  struct permit permits[LISTED_PERMITS];
};
_Static_assert(sizeof(struct v2_thread_entry) == 752, "this layout has been released");

/* Fills in `to` from a thread's entry of version 2, and returns what has no place there. */
struct v2_certain_hold upgrade_thread_entry(struct thread_entry *to, const void *entry);
