/* Records each thread's segments (see struct segment_entry), so that the command can rule out
 * cycles between code that creating and joining threads keeps apart. These functions take and
 * return the ids of segments. An id is 0 if there was no room for the entry. */
#pragma once

#include "preload/stacks/frames.h"

/* Returns the segment that the calling thread is in. */
uint32_t segment_now(void);

/* Notes the first few stacks from which the thread takes locks. */
void segment_note_call(uint32_t stack);

/* Starts a new segment in the creator, and returns the first segment of the thread to be
 * created. */
uint32_t segment_before_create(uintptr_t routine, struct caller caller);

/* Waits, in the creator, until the new thread has called segment_begin_thread(). */
void segment_await_start(uint32_t child);

/* Starts the new thread in the segment that segment_before_create() returned. */
void segment_begin_thread(uint32_t first);

/* Returns the first segment of the thread with this pthread_t. Call it before the join, because
 * afterwards the handle may be another thread's. */
uint32_t segment_before_join(uintptr_t handle);

/* Starts a new segment that comes after all of the joined thread's. With 0 it does nothing. */
void segment_after_join(uint32_t joined);

/* Resets the calling thread as it starts. */
void segments_start_thread(void);
