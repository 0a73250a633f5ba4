/* Misuse that glibc lets pass. Each sort is recorded once for each stack, with a count. */
#pragma once

#include "held.h"
#include "preload/stats/counters.h"

void misuse_report(enum misuse_type type, struct subject subject, struct caller caller);

/* The same for a call whose stack is known. Returns the entry, or 0 if there is no room. */
uint32_t misuse_record(enum misuse_type type, const struct lock_use *use);

/* Call after an unlock that succeeded, of a lock that the thread was not known to hold. `owner` is
 * the id that the lock showed, if it shows one. */
void misuse_unlocked(struct subject subject, bool was_held, uint32_t owner, struct caller caller);

/* Call before a lock is destroyed or initialised. `owner` may then be garbage. */
void misuse_check_unheld(enum misuse_type type, struct subject subject, uint32_t owner,
                         struct caller caller);

/* These two report held locks that have been freed or overwritten, and strike them off. The first
 * is for a lock's first use, which may be at the address of one that the thread still holds. */
void misuse_check_address_reused(const struct lock_use *new_lock);
void misuse_check_held_locks_exist(void);

/* Reports the locks that the calling thread, which is ending, still holds. */
void misuse_end_thread(void);

/* Call when a thread has to wait for a lock, or fails to get it. Its holder may have ended. */
void misuse_note_wanted(const struct lock_use *use);

void misuse_forget(void);
