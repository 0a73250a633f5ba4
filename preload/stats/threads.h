/* Each thread's entry in the recording: who it is, and what it waits for and holds. */
#pragma once

#include "storage.h"

/* Setting a later key of thread-specific data would make glibc allocate. */
enum { KEYS_INSIDE_A_THREAD = 32 };

extern THREAD_LOCAL struct own_entry {
  struct thread_entry *entry; /* never NULL */
  uint32_t id;                /* while this is 0, `entry` is one that nobody reads */
  bool prepared;
  uint64_t name_due_ns;
} own HIDDEN;

void thread_entries_start(void (*at_thread_end)(void));
void thread_entry_start(void);
/* Gives the thread an entry, unless it has one. Storage must be open. */
void thread_entry_prepare(void);

/* Notes that the thread was alive at `now`, and from time to time looks up its name. */
void thread_entry_refresh(uint64_t now);

void thread_entries_forget(void);
