/* The slow path of a mutex that glibc locks: one that must stay with it, or any under
 * LOCK=pthread. */
#pragma once

#include "mutex.h"
#include "preload/runtime/glibc.h"

/* Returns whether the library can run glibc's protocol on glibc's lock word itself. It cannot if
 * glibc elides locks, or if another library has replaced the mutex calls. */
bool native_word_is_usable(void);

/* Locks the mutex as glibc would, and reports any wait to `request`, which may be NULL. */
int native_lock(struct mutex *mutex, struct request *request);

/* Like native_lock(), but first turns a normal mutex into an adaptive one. */
int native_lock_adaptively(struct mutex *mutex, struct request *request);

int native_unlock(struct mutex *mutex);

/* Like native_unlock(), but releases a plain mutex without calling glibc. It needs
 * native_word_is_usable(). */
int native_unlock_on_word(struct mutex *mutex);

int native_destroy(struct mutex *mutex);
