/* The slow path of a mutex that glibc locks: one that must stay with it, or any under
 * LOCK=pthread. */
#pragma once

#include "mutex.h"
#include "preload/runtime/glibc.h"

/* Whether the library may run glibc's protocol on glibc's lock word, with nobody the wiser. */
bool native_word_is_usable(void);

int native_lock(struct mutex *mutex, struct request *request);
int native_lock_adaptively(struct mutex *mutex, struct request *request);
int native_unlock(struct mutex *mutex);
int native_unlock_on_word(struct mutex *mutex);
int native_destroy(struct mutex *mutex);
