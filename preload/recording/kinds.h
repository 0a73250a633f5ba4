/* The types and helpers that every version of the recording shares. The command uses them too. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum object_kind {
  KIND_MUTEX,
  KIND_SEMAPHORE,
  KIND_CONDITION,
  KIND_RWLOCK,
  KIND_SPINLOCK,
  KIND_BARRIER,
  KIND_COUNT
};

static inline const char *kind_name(enum object_kind kind) {
  static const char *const names[KIND_COUNT] = {"mutex",  "semaphore", "condition",
                                                "rwlock", "spinlock",  "barrier"};
  return names[kind];
}

/* Returns whether waiting for this kind is contention. Waiting for the other kinds is sleep that
 * the program asked for. */
static inline bool kind_is_lock(enum object_kind kind) {
  return kind == KIND_MUTEX || kind == KIND_RWLOCK || kind == KIND_SPINLOCK;
}

/* An object's *home* says whether it runs on the chosen design, or why it stays with glibc. */
enum object_home {
  HOME_CHOSEN, /* runs on what the user chose */
  HOME_SHARED, /* process-shared, or a named semaphore */
  HOME_ROBUST,
  HOME_PRIORITY,
  HOME_COUNT,
};

static inline const char *home_name(enum object_home home) {
  static const char *const names[HOME_COUNT] = {"chosen", "process-shared", "robust",
                                                "priority-protocol"};
  return names[home];
}

/* What a group's objects have in common: they are one global, they were first used from one stack,
 * or there was no room for a group of their own. */
enum group_basis { BY_ADDRESS, BY_FIRST_USE, BY_OVERFLOW };

enum recording_flag {
  RECORDED_FULLY = 1, /* SWAPLOCK_STATS=full */
  REACHED_LIMIT = 2,  /* SWAPLOCK_RECORD_MB was used up */
  COULD_NOT_GROW = 4,
  EXITED_NORMALLY = 8,
  FORKED = 16,             /* the process was forked, and has not called exec since */
  STACKS_CUT_SHORT = 32,   /* the table of stacks filled up */
  CHECKED = 64,            /* lock orders were recorded, and no statistics */
  UNLOCKS_FOR_OTHERS = 128 /* a thread has released a lock that another one held */
};

/* An object's address is kept *tagged*, with its top bit set, so that a leak checker sees no
 * pointer. */
static inline uint64_t tagged_address(const void *object) { return (uintptr_t)object | 1ULL << 63; }
static inline uint64_t untagged(uint64_t address) { return address << 1 >> 1; }

/* A histogram of times has four buckets to each doubling. The last takes everything from 7.5 s
 * up. */
enum { HISTOGRAM_BUCKETS = 126 };

static inline unsigned histogram_bucket(uint64_t ns) {
  if (ns < 8) return (unsigned)ns / 2;
  unsigned octave = 63U - (unsigned)__builtin_clzll(ns);
  unsigned bucket = 4 * (octave - 2) + (unsigned)(ns >> (octave - 2) & 3);
  return bucket < HISTOGRAM_BUCKETS ? bucket : HISTOGRAM_BUCKETS - 1;
}

/* Returns the shortest time that falls in the bucket. */
static inline uint64_t histogram_floor(unsigned bucket) {
  return bucket < 4 ? 2ULL * bucket : (4ULL + bucket % 4) << bucket / 4;
}

/* Returns the time from `start` to `end`, or 0 if the two readings of the clock are out of
 * order. */
static inline uint64_t time_between(uint64_t start, uint64_t end) {
  return end > start ? end - start : 0;
}
