/* Each thread's entry in the recording: who it is, and what it waits for and holds. */
#pragma once

#include "storage.h"

extern THREAD_LOCAL struct own_entry {
  struct thread_entry *entry; /* never NULL */
  uint32_t id;                /* while this is 0, `entry` is one that nobody reads */
  bool prepared;
  uint64_t name_due_ns;
  uintptr_t waiting_frame; /* on the stack of the call that last showed a wait in the entry */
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

void thread_entries_forget(void);
