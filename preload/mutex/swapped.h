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
void attempt_will_wait(struct waiter *waiter);

/* Gives the attempt the limits of a trylock or a timed lock. False if it has already failed. */
bool attempt_limit(struct attempt *attempt, struct mutex *mutex);

/* For a mutex whose algorithm could get no memory: its owner field is the whole lock. Returns false
 * if the waiter gives up. */
COLD bool mutex_enter_without_state(struct mutex *mutex, struct waiter *waiter);

/* What an attempt returns if it does not get the lock. */
int attempt_error(const struct request *request);

/* For the owner of a recursive or error-checking mutex. */
int mutex_lock_again(struct mutex *mutex, struct request *request);

_Noreturn void mutex_found_two_holders(void);
