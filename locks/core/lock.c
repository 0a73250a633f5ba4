#include "lock.h"

#include <string.h>

void *lock_create_state(const struct lock_algorithm *algorithm) {
  if (algorithm->storage == SEATED) return seats_create(algorithm, FIRST_TABLE_SEATS);
  return algorithm->size ? host_take_state(algorithm->size) : NULL;
}

void lock_destroy_state(const struct lock_algorithm *algorithm, void *state) {
  if (algorithm->storage == SEATED) {
    seats_destroy(algorithm, state);
  } else if (state) {
    if (algorithm->reset)
      algorithm->reset(state, 0);
    else
      memset(state, 0, algorithm->size);
    host_give_state(state, algorithm->size);
  }
}
