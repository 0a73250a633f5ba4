/* Each thread's entry in the recording: who it is, and what it waits for and holds. */
#pragma once

#include "preload/recording/storage.h"

extern THREAD_LOCAL struct own_entry {
  struct thread_entry *entry; /* never NULL */
  uint32_t id;                /* while this is 0, `entry` is one that nobody reads */
  bool prepared;
  uint64_t name_due_ns;
  uintptr_t waiting_frame; /* on the stack of the call that last showed a wait in the entry */
  struct object_stats *sleeping_on; /* where that call is counted as a sleeper, or NULL */
  unsigned holds_noted;             /* how many of the entry's `holds` have not been released */
} own HIDDEN;

ALWAYS_INLINE void thread_entry_mark_wait(void) {
  own.waiting_frame = (uintptr_t)__builtin_frame_address(0);
}

static inline bool thread_entry_is_waiting(void) {
  return own.entry->joining || (uint32_t)relaxed_load(&own.entry->asking) ||
         relaxed_load(&own.entry->wait.counter);
}

void thread_entry_start(void);
/* Gives the thread an entry, unless it has one. Storage must be open. */
void thread_entry_prepare(void);

/* Notes that the thread has ended. */
void thread_entry_end(void);

/* Notes that the thread was alive at `now`, and from time to time looks up its name. */
void thread_entry_refresh(uint64_t now);

/* These keep the entry's list of `holds`. The second may be called for any object. */
void thread_entry_note_hold(uint64_t object, uint32_t counter, uint64_t now);
void thread_entry_end_hold(uint64_t object);

void thread_entries_forget(void);
