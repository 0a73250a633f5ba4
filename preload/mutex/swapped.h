/* The parts of the slow path that are the same for every algorithm. Private to this folder. */
#pragma once

#include "mutex.h"
#include "preload/runtime/records.h"

extern const struct record_type mutex_record_type HIDDEN;

/* One run of the algorithm. */
struct attempt {
  struct waiter waiter; /* first, so that a waiter leads back to its attempt */
  struct request *request;
};

/* This is the `on_first_wait` of an attempt's waiter. It starts reporting the wait to the
 * request. */
void attempt_will_wait(struct waiter *waiter);

/* Gives the attempt the limits of a trylock or a timed lock. Returns false if it must fail without
 * running the algorithm. */
bool attempt_limit(struct attempt *attempt, struct mutex *mutex);

/* Locks a mutex whose algorithm could get no memory, using its owner field as the whole lock.
 * Returns false if the waiter gives up. */
COLD bool mutex_enter_without_state(struct mutex *mutex, struct waiter *waiter);

/* Returns the error for an attempt that did not get the lock: EBUSY, ETIMEDOUT or EINVAL. */
int attempt_error(const struct request *request);

/* Handles a lock call by the owner of a recursive or error-checking mutex, and returns its
 * result. */
int mutex_lock_again(struct mutex *mutex, struct request *request);

/* Stops the program, because an unsafe lock has let two threads in. */
_Noreturn void mutex_found_two_holders(void);
