/* A whole lock of any algorithm: a latch that names the holder, and the algorithm's state. */
#pragma once

#include "seats.h"

/* State outside the latch. NULL for an algorithm that has none, or if there is no memory. */
void *lock_create_state(const struct lock_algorithm *algorithm);
void lock_destroy_state(const struct lock_algorithm *algorithm, void *state);

ALWAYS_INLINE bool lives_in_latch(const struct lock_algorithm *algorithm) {
  return algorithm->storage == LATCH;
}

/* The word that is not 0 while the lock is held. */
ALWAYS_INLINE shared_u32 *lock_held_word(const struct lock_algorithm *algorithm,
                                         struct latch *latch) {
  return lives_in_latch(algorithm) ? &latch->held : &latch->owner;
}

/* Runs the algorithm's entry protocol. The caller then names the owner. */
ALWAYS_INLINE bool lock_enter(const struct lock_algorithm *algorithm, struct latch *latch,
                              void *_Atomic *state, struct waiter *waiter) {
  if (algorithm->storage == SEATED) return seats_acquire(algorithm, state, waiter);
  return algorithm->acquire(lives_in_latch(algorithm) ? latch : relaxed_load(state), 0, 0, waiter);
}

ALWAYS_INLINE bool lock_acquire(const struct lock_algorithm *algorithm, struct latch *latch,
                                void *_Atomic *state, struct waiter *waiter) {
  if (!lock_enter(algorithm, latch, state, waiter)) return false;
  shared_store(&latch->owner, waiter->id);
  return true;
}

ALWAYS_INLINE void lock_release(const struct lock_algorithm *algorithm, struct latch *latch,
                                void *_Atomic *state) {
  shared_store(&latch->owner, 0);
  if (algorithm->storage == SEATED)
    seats_release(algorithm, relaxed_load(state));
  else
    algorithm->release(lives_in_latch(algorithm) ? latch : relaxed_load(state), 0, 0);
}
