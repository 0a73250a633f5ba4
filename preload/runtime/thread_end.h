/* Tells one observer when a thread ends, through a key of thread-specific data. */
#pragma once

/* Sets the observer. Call it once, at start-up. `on_end` runs in each watched thread, after the
 * destructors of the program's own keys, which may still lock and unlock. */
void thread_end_start(void (*on_end)(void));

/* Watches the calling thread. It does nothing if the program had used up the keys at start-up. */
void thread_end_watch(void);
