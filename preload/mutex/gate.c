#include "gate.h"

#include <string.h>

#include "preload/runtime/glibc.h"
#include "preload/runtime/memory.h"
#include "swapped.h"

void gate_create(struct record *record) {
  struct gate *gate = pool_take(GATE_POOL, sizeof *gate);
  if (settings.lock->adaptive) relaxed_store(&gate->mutex.kind, PTHREAD_MUTEX_ADAPTIVE_NP);
  relaxed_store(&record->state, gate);
}

void gate_destroy(struct record *record) {
  struct gate *gate = relaxed_load(&record->state);
  if (!gate) return;
  memset(gate, 0, sizeof *gate);
  pool_give(GATE_POOL, gate);
}

/* Valgrind would see glibc's mutex, and take it to order readers that really do race. */
static struct guard *as_guard(struct gate *gate) { return (struct guard *)&gate->mutex.latch.held; }

void gate_lock_slowly(struct gate *gate, struct visit *visit) {
  pthread_mutex_t *native = (pthread_mutex_t *)&gate->mutex;
  if (dispatch.algorithm) {
    swapped_lock_quietly(&gate->mutex, settings.counting ? visit : NULL);
  } else if (under_valgrind) {
    guard_lock(as_guard(gate));
  } else if (glibc.pthread_mutex_trylock(native)) {
    if (visit) visit_begin_waiting(visit, false);
    (void)glibc.pthread_mutex_lock(native);
  }
}

void gate_unlock_slowly(struct gate *gate) {
  if (dispatch.algorithm)
    swapped_unlock_quietly(&gate->mutex);
  else if (under_valgrind)
    guard_unlock(as_guard(gate));
  else
    (void)glibc.pthread_mutex_unlock((pthread_mutex_t *)&gate->mutex);
}
