/* POSIX's mutex types and errors, on top of the chosen algorithm. */
#pragma once

#include "attempt.h"

int swapped_acquire(struct mutex *mutex, struct call call, bool trying,
                    const struct deadline *deadline);
int swapped_unlock(struct mutex *mutex);
int swapped_destroy(struct mutex *mutex);

/* Locks with the chosen algorithm and counts nothing, but a wait is a wait of `visit`, if any. */
void swapped_lock_quietly(struct mutex *mutex, struct visit *visit);
void swapped_unlock_quietly(struct mutex *mutex);
