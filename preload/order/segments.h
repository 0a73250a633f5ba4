/* What creating and joining threads keeps apart. Each of these takes and returns segments' entries,
 * and 0 if there was no room for one. */
#pragma once

#include "preload/stacks/frames.h"

uint32_t segment_now(void);

/* Notes the first few stacks from which the thread takes locks. */
void segment_note_call(uint32_t stack);

/* The creator calls the first, and passes its result to the second and to the new thread. */
uint32_t segment_before_create(uintptr_t routine, struct caller caller);
void segment_await_start(uint32_t child);
void segment_begin_thread(uint32_t first);

/* Once a thread is joined, its handle may be another's. So it is looked up before. */
uint32_t segment_before_join(uintptr_t handle);
void segment_after_join(uint32_t joined);

void segments_start_thread(void);
