/* Records the misuse of locks that glibc lets pass, for `swaplock check`. Each sort is recorded
 * once for each stack, with a count. */
#pragma once

#include "held.h"
#include "preload/stats/counters.h"

/* Records a misuse of the subject by the call from `caller`. */
void misuse_report(enum misuse_type type, struct subject subject, struct caller caller);

/* Records a misuse by a call whose stack is known. Returns the entry, or 0 if there is no room. */
uint32_t misuse_record(enum misuse_type type, const struct lock_use *use);

/* Reports an unlock that succeeded although the thread was not known to hold the lock. `was_held`
 * says whether any thread held it, and `owner` is the thread id that the lock showed, or 0. */
void misuse_unlocked(struct subject subject, bool was_held, uint32_t owner, struct caller caller);

/* Reports a lock that is held as it is destroyed or initialised. Call it before either. `owner` is
 * the thread id that the lock shows, which may be garbage. */
void misuse_check_unheld(enum misuse_type type, struct subject subject, uint32_t owner,
                         struct caller caller);

/* These two report held locks that have been freed or overwritten, and strike them off. The first
 * is for a lock's first use, which may be at the address of one that the thread still holds. */
void misuse_check_address_reused(const struct lock_use *new_lock);
void misuse_check_held_locks_exist(void);

/* Reports the locks that the calling thread, which is ending, still holds. */
void misuse_end_thread(void);

/* If the lock's holder has ended, this notes that another thread wanted the lock. Call it when a
 * thread has to wait for a lock, or fails to get it. */
void misuse_note_wanted(const struct lock_use *use);

/* Drops the parent's reports in a forked child. */
void misuse_forget(void);
