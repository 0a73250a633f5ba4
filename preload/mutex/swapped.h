/* POSIX's mutex types and errors, on top of the chosen algorithm. */
#pragma once

#include "attempt.h"

int swapped_acquire(struct mutex *mutex, struct call call, bool trying,
                    const struct deadline *deadline);
int swapped_unlock(struct mutex *mutex);
int swapped_destroy(struct mutex *mutex);

/* The chosen lock around the state of a semaphore or the like. It is not counted as a mutex, but a
 * wait for it is a wait of `visit`, which may be NULL. */
void gate_lock(struct mutex *gate, struct visit *visit);
void gate_unlock(struct mutex *gate);
