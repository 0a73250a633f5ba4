/* Each thread's entry in the recording: who it is, and what it waits for and holds. */
#pragma once

#include "preload/recording/storage.h"

/* The calling thread's entry, and what the thread keeps about it outside the recording. */
extern THREAD_LOCAL struct own_entry {
  struct thread_entry *entry; /* never NULL */
  uint32_t id;                /* while this is 0, `entry` is one that nobody reads */
  bool prepared;
  uint64_t name_due_ns;    /* when to look up the thread's name again */
  uintptr_t waiting_frame; /* on the stack of the call that last showed a wait in the entry */
  struct object_stats *sleeping_on; /* where that call is counted as a sleeper, or NULL */
  unsigned holds_noted;             /* how many of the entry's `holds` have not been released */
} own HIDDEN;

/* Notes where on the stack a wait is, so that a longjmp can tell whether it leaves that wait. */
ALWAYS_INLINE void thread_entry_mark_wait(void) {
  own.waiting_frame = (uintptr_t)__builtin_frame_address(0);
}

static inline bool thread_entry_is_waiting(void) {
  return own.entry->joining || (uint32_t)relaxed_load(&own.entry->asking) ||
         relaxed_load(&own.entry->wait.counter);
}

/* Resets the calling thread as it starts, leaving it without an entry. */
void thread_entry_start(void);

/* Gives the thread an entry, unless it has one. Storage must be open. */
void thread_entry_prepare(void);

/* Notes that the thread has ended. */
void thread_entry_end(void);

/* Notes that the thread was alive at `now`, and from time to time looks up its name. */
void thread_entry_refresh(uint64_t now);

/* Adds a lock to the `holds` of the thread's entry. */
void thread_entry_note_hold(uint64_t object, uint32_t counter, uint64_t now);

/* Marks a lock in `holds` as released. It does nothing if the lock is not listed. */
void thread_entry_end_hold(uint64_t object);

/* Resets the count of past threads in a forked child. */
void thread_entries_forget(void);
