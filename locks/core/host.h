/* What locks need from whoever embeds them: the preloaded library, or the model checker. */
#pragma once

#include "atomics.h"

struct deadline;
struct node;

enum sleep_end {
  SLEEP_WOKEN, /* or the word had already changed */
  SLEEP_NAP_OVER,
  SLEEP_TIMED_OUT,
  SLEEP_INTERRUPTED, /* by a signal handler */
};

enum { WAKE_ALL = 0x7fffffff };

/* Sleeps while the 32 bits at `word` equal `value`, for at most `nap_ns` unless that is 0, and not
 * past `deadline` unless that is NULL. */
enum sleep_end host_sleep(const void *word, uint32_t value, const struct deadline *deadline,
                          uint64_t nap_ns);
/* The same without a nap, and a point at which the thread can be cancelled. */
enum sleep_end host_sleep_cancellably(const void *word, uint32_t value,
                                      const struct deadline *deadline);
/* Never dereferences `word`, so it is safe on memory that has been freed. */
void host_wake(const void *word, int count);
void host_yield(void);
/* Lets threads of lower priority run, which a yield does not. */
void host_doze(void);

bool host_deadline_passed(const struct deadline *deadline);
uint64_t host_now(void);
bool host_elapsed(uint64_t since, uint64_t ns);
/* The time since this thread last called it, for a lock that adapts its polling. */
uint64_t host_time_since_poll(void);
uint32_t host_random(void);
bool host_thread_exists(uint32_t id);

/* Queue nodes stay nodes for ever, so a late ring on a node's bell is harmless. */
struct node *host_take_node(void);
void host_give_node(struct node *node);

/* Lock state: zeroed, or as host_give_state() received it. It is reused only at the same size. NULL
 * if there is no memory. */
void *host_take_state(size_t size);
void host_give_state(void *state, size_t size);

/* The user's chosen lock, around the state of a reader-writer lock. */
void host_inner_lock(void *inner);
void host_inner_unlock(void *inner);

/* Has the process's server thread call serve(state) soon. False if there can be no such thread. */
bool host_call_server(void (*serve)(void *state), void *state);
