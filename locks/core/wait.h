/* The one helper through which algorithms wait. It owns the policy, the deadline and giving up:
 *
 *     while (blocked)
 *       if (!lock_wait(waiter, &bell)) { withdraw; return false; }
 *
 * Whoever may have unblocked that loop then calls bell_ring(&bell). */
#pragma once

#include "host.h"

enum wait_policy { WAIT_PARK, WAIT_YIELD, WAIT_SPIN };

struct wait_tuning {
  enum wait_policy policy;
  shared_u32 spins;      /* pauses before yielding; 0 on a single CPU */
  uint32_t yields;       /* yields before sleeping */
  uint32_t settle_polls; /* polls between arming a bell and sleeping on it */
  uint32_t pause_ns;     /* how long one cpu_relax() takes */
  uint64_t delay_ns;     /* the stall that a delay-based lock outlasts */
  bool no_thread_stalls; /* the model checker assumes this when it looks for starvation */
};
extern struct wait_tuning wait_tuning;

enum patience { PATIENT, UNTIL_DEADLINE, TRYING };

/* One attempt to acquire. */
struct waiter {
  uint32_t id;      /* of the thread; never 0 */
  uint8_t patience; /* enum patience */
  bool waited;
  bool seatless;  /* came in by the guest seat */
  bool owes_wake; /* see latch.h */
  void (*on_first_wait)(struct waiter *);
  /* The next five are read only by a waiter that can give up. */
  const shared_u32 *holder; /* not 0 while the lock is held; NULL: give up regardless */
  bool needs_holder;        /* or it may also give up on a rival that has stalled */
  const struct deadline *deadline;
  /* While these differ, the lock has moved to another state, and `holder` is about that one. */
  void *const _Atomic *current_state;
  const void *contested_state;
  /* Valid once `waited` is set. */
  struct wait_progress {
    uint32_t spun, yielded, backoff;
    uint32_t armed_value, polls_left;
    bool napped;
    const void *armed_on;
    /* on_first_wait may ask to be called after each pause or sleep, and before each sleep. */
    void (*on_step)(struct waiter *, bool will_sleep);
  } progress;
};

ALWAYS_INLINE void waiter_init_patient(struct waiter *waiter, uint32_t id,
                                       void (*on_first_wait)(struct waiter *)) {
  waiter->id = id;
  waiter->patience = PATIENT;
  waiter->waited = waiter->seatless = waiter->owes_wake = false;
  waiter->on_first_wait = on_first_wait;
}

ALWAYS_INLINE void waiter_init(struct waiter *waiter, uint32_t id, const shared_u32 *holder) {
  waiter_init_patient(waiter, id, NULL);
  waiter->holder = holder;
  waiter->needs_holder = true;
  waiter->deadline = NULL;
  waiter->current_state = NULL;
}

/* A *bell* is a word on which waiters sleep until another thread rings it. Bit 0 says that somebody
 * may be asleep; the rest counts rings. */
struct bell {
  shared_u32 word;
};
enum { BELL_ARMED = 1 };

/* A ring follows a plain store with no fence, so it can miss a thread that arms the bell while
 * that store is still in flight. That thread's first sleep is therefore only a nap, after which
 * it looks again. Longer than a scheduler tick, a nap does not reprogram the timer hardware. */
enum { NAP_NS = 5000000 };

/* Waits a little. Returns false, to give up, after seeing another thread hold the lock, which makes
 * trylock exact. Unless the waiter `needs_holder`, it also does once no rival has won for a tenth
 * of a second or so: one that was about to has been stopped. */
COLD bool lock_wait(struct waiter *waiter, struct bell *bell);

COLD void bell_wake_sleepers(struct bell *bell);

ALWAYS_INLINE bool bell_armed(struct bell *bell) { return shared_load(&bell->word) & BELL_ARMED; }

ALWAYS_INLINE void bell_ring(struct bell *bell) {
  if (unlikely(bell_armed(bell))) bell_wake_sleepers(bell);
}

/* The parts of lock_wait(), for locks that sleep on a word of their own. */
enum pace { PACE_POLL, PACE_SLEEP, PACE_GIVE_UP };
enum pace waiter_pace(struct waiter *waiter);
void waiter_begin(struct waiter *waiter);
enum sleep_end waiter_sleep(struct waiter *waiter, const shared_u32 *word, uint32_t value,
                            uint64_t nap_ns);

/* Pauses for a random time whose limit doubles with each call. It counts as spinning. */
COLD void lock_back_off(struct waiter *waiter);

/* Pauses for about `ns`. Returns false at once where spinning is futile: on a single CPU. */
bool lock_pause(struct waiter *waiter, uint32_t ns);

/* Sleeps for the shortest time that lets any other thread run. */
void lock_doze(struct waiter *waiter);

/* A lock that has spent time in some way of its own calls this, or that time may go uncounted. */
void waiter_paused(struct waiter *waiter);

/* Lets another thread have the CPU, unless the policy is to spin. */
void lock_yield(void);

/* Makes the next wait sleep at once, if the policy lets it sleep at all. */
void waiter_skip_polling(struct waiter *waiter);
void waiter_restart_polling(struct waiter *waiter);
