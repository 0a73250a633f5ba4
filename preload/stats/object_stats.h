/* What the statistics keep for one object. It lives inside the object where there is room, because
 * whoever takes a lock already has that cache line. Zeros, garbage, a copy from another address and
 * a parent process's value all mean an object that has not been used yet. */
#pragma once

#include "preload/recording/storage.h"

struct object_stats {
  /* The number of the last exclusive holder's counter, and below it the flags of enum holder_flag,
   * XORed with scrambler(). Until there is a holder, it names the first user's site. The number
   * also gives the object's group. Only a holder replaces a valid number. */
  shared_u32 holder;
  /* A waiter that sleeps, or has spun for long, *notices* the present hold: it writes the rough
   * time here. This *notice* makes the release read the clock and take the blame. 0 is no
   * notice. */
  shared_u32 noticed;
  /* From the lowest bit: how many threads sleep on the object; a byte for permits.h; and the time
   * up to which the sleepers' waiting has been blamed on somebody. */
  shared_u64 sleepers;
};

enum holder_flag {
  HOLD_TIMED = 1,      /* the hold is a sample, and its timer is in the side table */
  WAIT_UNRECORDED = 2, /* the holder has something about its own wait to record at the release */
  READ_SINCE = 4,      /* readers have held it since the named thread did */
  TOOK_ITS_TURN = 8,   /* the holder had to wait for it */
  HOLDER_FLAG_BITS = 5
};
enum { SLEEPER_MASK = 0xffff, PERMITS_SHIFT = 16, BLAMED_UNTIL_SHIFT = 24 };

/* Returns the mask that ties `holder` to this address and this process. The top bit keeps zeros
 * from ever being valid. The flags stay as they are, because addresses and epochs are multiples of
 * 8. */
ALWAYS_INLINE uint32_t scrambler(const struct object_stats *stats) {
  return (uint32_t)((uintptr_t)stats + self.epoch) * (0x9e3779b1U << 2) | 1U << 31;
}

/* Returns the value of `holder` that names this counter number, with no flags. */
ALWAYS_INLINE uint32_t holder_word(const struct object_stats *stats, uint32_t number) {
  return number << HOLDER_FLAG_BITS ^ scrambler(stats);
}

/* Returns whether two values of `holder` differ only in their flags. */
ALWAYS_INLINE bool same_counter(uint32_t a, uint32_t b) { return (a ^ b) < 1 << HOLDER_FLAG_BITS; }

/* Returns the counter that a value of `holder` names, or NULL if the object has not been used. */
ALWAYS_INLINE const struct counter_name *holder_named(const struct object_stats *stats,
                                                      uint32_t word) {
  const struct counter_name *name = counter_name_at((word ^ scrambler(stats)) >> HOLDER_FLAG_BITS);
  return likely(name && name->group) ? name : NULL;
}

ALWAYS_INLINE unsigned sleeper_count(const struct object_stats *stats) {
  return relaxed_load(&stats->sleepers) & SLEEPER_MASK;
}
