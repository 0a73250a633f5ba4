/* The chosen lock, around the state of a semaphore or a reader-writer lock. A gate is not one of
 * the program's mutexes: it is not counted as one, and valgrind does not hear of it. */
#pragma once

#include "direct.h"
#include "locks/core/guard.h"
#include "locks/sync/fifo_semaphore.h"
#include "locks/sync/rwlock.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/settings.h"

/* What a record's state points at. */
struct gate {
  struct mutex mutex;
  union {
    struct fifo_line line;
    struct rwlock_waiters waiters;
  };
};

/* A record type's `fill` and `empty`. */
void gate_create(struct record *record);
void gate_destroy(struct record *record);

void gate_lock_slowly(struct gate *gate, struct visit *visit);
void gate_unlock_slowly(struct gate *gate);

/* With nothing to count or annotate, the mutex's own fast paths will do. */
ALWAYS_INLINE bool gate_is_plain(void) { return likely(!settings.counting && !under_valgrind); }

ALWAYS_INLINE void gate_lock_plainly(struct gate *gate) {
  if (!direct_lock(&gate->mutex))
    (void)relaxed_load (&dispatch.lock)(&gate->mutex, (struct call){0});
}

ALWAYS_INLINE void gate_unlock_plainly(struct gate *gate) {
  if (!direct_unlock(&gate->mutex)) (void)relaxed_load (&dispatch.unlock)(&gate->mutex);
}

/* A wait for the gate is a wait of `visit`, which may be NULL. */
ALWAYS_INLINE void gate_lock(struct gate *gate, struct visit *visit) {
  gate_is_plain() ? gate_lock_plainly(gate) : gate_lock_slowly(gate, visit);
}

ALWAYS_INLINE void gate_unlock(struct gate *gate) {
  gate_is_plain() ? gate_unlock_plainly(gate) : gate_unlock_slowly(gate);
}
