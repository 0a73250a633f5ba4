/* swaplock's own lock: a latch that any running thread may take, with a way in for those it leaves
 * out. One atomic locks it and a plain store unlocks it. A waiter goes through up to four stages:
 *
 *   newcomer  polls, and stays away for longer if it has only just polled
 *   sleeper   waits in the kernel's futex queue, which is first in, first out
 *   heir      has been woken. It looks between dozes, so that releases need wake nobody
 *   claimant  is an heir that is overdue. A release hands the lock over without opening it
 *
 * No thread depends on a waiter for long. One that a signal stops drops out of the kernel's queue,
 * an heir that stays silent is replaced, and a hand-over that is not taken up is withdrawn.
 *
 * The woken thread and the hand-over are as in Go's mutex, and the two colours as in Taubenfeld's
 * black-white bakery. Starvation-free for threads that run. */
#include "core/algorithm.h"

enum {
  SHORT_GAP_NS = 200,     /* between polls, each of which costs the holder a cache miss */
  LONG_GAP_NS = 2000,     /* lets a holder run a batch, where two threads keep colliding */
  RECENT_NS = 3000,       /* they do if a thread has polled within this time */
  POLL_NS = 6000,         /* one spell of polling */
  AWAIT_HEIR_NS = 40000,  /* about as long as a woken thread takes to run */
  LATE_NS = 190000,       /* an heir that has been silent for this long has no CPU */
  LOST_NS = 1000000,      /* and after this it is replaced */
  TAKE_UP_NS = 250000,    /* after this, a hand-over is withdrawn */
  OVERDUE_NS = 500000,    /* after this, an heir claims the lock */
  SETTLE_NS = 100000,     /* by then, a release that missed the flag has opened the latch */
  LONG_NAP_NS = 50000000, /* the first sleep, in case whoever should end it is stopped */
  LOOKS_AT_A_BATCH = 4,
  RELEASES_PER_CHECK = 16, /* of the clock, which costs as much as a release */
};

/* The latch's flags. Only GRANTED bears on exclusion. The rest may show too few threads, or ones
 * that have stopped: those that run then sign up again. */
enum {
  GRANTED = 2, /* the latch is shut, and belongs to whoever clears this */
  SENIOR = 4,  /* the colour whose claims are served until none is left. New ones take the other */
  HEIR = 8,    /* one will arm the latch or wake a sleeper as it leaves, so sleepers need not arm */
  STAMP_SHIFT = 4,
  STAMP = 0xff << STAMP_SHIFT, /* the tick at which an heir last ran or was woken; 0: neither */
  WATCH = HEIR | STAMP,
  COUNT_SHIFT = 12, /* of claims, one count for each colour */
  COUNT_BITS = 10,
};
enum { TICK_NS = 1 << 16, TICKS = 255, NO_CLAIM = 2 };

struct heir {
  uint32_t watch;  /* as it last wrote it */
  unsigned colour; /* of its claim */
};

static unsigned senior(uint32_t flags) { return (flags & SENIOR) != 0; }
static uint32_t one_claim(unsigned colour) { return 1U << (COUNT_SHIFT + colour * COUNT_BITS); }
static bool any_claims(uint32_t flags) { return flags >> COUNT_SHIFT; }
static bool has_claims(uint32_t flags, unsigned colour) {
  return colour != NO_CLAIM && flags / one_claim(colour) % (1U << COUNT_BITS);
}

static uint32_t stamp_at(uint64_t ns) {
  return (uint32_t)(ns / TICK_NS % TICKS + 1) << STAMP_SHIFT;
}

static bool heir_is_silent_for(uint32_t flags, uint64_t ns) {
  uint64_t now = host_now();
  uint64_t age =
      ((stamp_at(now) >> STAMP_SHIFT) + TICKS - ((flags & STAMP) >> STAMP_SHIFT)) % TICKS;
  return host_elapsed(now - age * TICK_NS, ns);
}

ALWAYS_INLINE bool take(struct latch *lock) {
  return !shared_load(&lock->held) && !shared_swap(&lock->held, 1);
}

/* Polls for one spell, or until one of the flags in `until` shows. */
static bool poll_politely(struct latch *lock, struct waiter *waiter, uint32_t until) {
  uint32_t gap = host_time_since_poll() < RECENT_NS ? LONG_GAP_NS : SHORT_GAP_NS;
  for (uint32_t spent = 0; spent < POLL_NS && lock_pause(waiter, gap); spent += gap) {
    (void)host_time_since_poll();
    if (take(lock)) return true;
    if (shared_load(&lock->flags) & until) break;
    if (gap < spent / 4) gap *= 2;
  }
  return take(lock);
}

/* Takes the lock only if its last holder does not come straight back. */
static bool take_if_idle(struct latch *lock, struct waiter *waiter) {
  for (int looks = 0; looks < LOOKS_AT_A_BATCH && lock_pause(waiter, SHORT_GAP_NS); looks++)
    if (shared_load(&lock->held)) return false;
  return take(lock);
}

/* Takes a lock that was handed over in vain. That voids every claim, so that any number of stopped
 * claimants cost one delay. */
static bool withdraw_hand_over(struct latch *lock, struct waiter *waiter) {
  uint32_t first = shared_load(&lock->flags), flags = first;
  if (!(first & GRANTED)) return false;
  for (uint64_t seen = host_now(); !((flags ^ first) & (GRANTED | SENIOR));) {
    bool time_is_up = host_elapsed(seen, TAKE_UP_NS);
    if (time_is_up && wait_tuning.no_thread_stalls) break;
    if (time_is_up && shared_cas(&lock->flags, flags, LATCH_ARMED)) return true;
    if (waiter->patience == TRYING || !host_elapsed(seen, POLL_NS))
      cpu_relax();
    else
      lock_doze(waiter); /* the claimant may need this CPU */
    flags = shared_load(&lock->flags);
  }
  return false;
}

/* Whether a sleeper that has just come out of the kernel should become an heir. A signal can reach
 * a whole crowd at once, so those that it interrupts go back to sleep if another has a claim. */
static bool should_leave_queue(struct latch *lock, enum sleep_end end, uint64_t arrival) {
  if (end == SLEEP_NAP_OVER) return false;
  uint32_t flags = shared_load(&lock->flags);
  if (end == SLEEP_INTERRUPTED && any_claims(flags)) return false;
  return !(flags & HEIR) || host_elapsed(arrival, OVERDUE_NS);
}

/* Returns once the caller is to be an heir. A release can miss the thread that arms the latch (see
 * latch.h), so that thread soon looks again. Its other naps grow ever longer, because the end of
 * each costs the sleeper its place. */
static void sleep_in_queue(struct latch *lock, struct waiter *waiter, uint64_t arrival) {
  bool may_be_missed = false;
  for (uint32_t before = 0; waiter_pace(waiter) == PACE_SLEEP;) {
    uint32_t flags = shared_load(&lock->flags);
    if (!(flags & HEIR) || flags == before || heir_is_silent_for(flags, LOST_NS)) {
      flags = shared_or(&lock->flags, LATCH_ARMED);
      may_be_missed |= !(flags & LATCH_ARMED);
      flags |= LATCH_ARMED;
      if (!shared_load(&lock->owner)) return;
    }
    uint64_t nap_ns = may_be_missed ? SETTLE_NS : LONG_NAP_NS + 3 * (host_now() - arrival);
    enum sleep_end end = waiter_sleep(waiter, &lock->flags, flags, nap_ns);
    if (should_leave_queue(lock, end, arrival)) return;
    if (end == SLEEP_NAP_OVER) may_be_missed = false;
    before = flags; /* stamps wrap round, so an old one can look new */
  }
}

/* If this fails, sleepers merely go on arming the latch. */
static void keep_watch(struct latch *lock, struct heir *heir) {
  uint32_t flags = shared_load(&lock->flags), watch = HEIR | stamp_at(host_now());
  if (shared_cas(&lock->flags, flags, (flags & ~(uint32_t)(WATCH | LATCH_ARMED)) | watch))
    heir->watch = watch;
}

static void claim_if_overdue(struct latch *lock, struct heir *heir, uint64_t arrival) {
  uint32_t flags = shared_load(&lock->flags);
  if (has_claims(flags, heir->colour) || !host_elapsed(arrival, OVERDUE_NS)) return;
  heir->colour = !senior(flags);
  (void)shared_add(&lock->flags, one_claim(heir->colour));
}

static bool is_granted(uint32_t flags, const struct heir *heir) {
  return flags & GRANTED && senior(flags) == heir->colour;
}

/* Ends the heir's watch and its claim, and any hand-over to it. False if the flags have changed. */
static bool stand_down(struct latch *lock, const struct heir *heir, uint32_t before,
                       bool has_lock) {
  uint32_t flags = is_granted(before, heir) ? before - GRANTED : before;
  if (has_claims(flags, heir->colour)) flags -= one_claim(heir->colour);
  /* While claims are left, the watch passes to the last claimant. */
  if (!any_claims(flags) && (heir->colour != NO_CLAIM || (flags & WATCH) == heir->watch))
    flags &= ~(uint32_t)(SENIOR | WATCH);
  /* Disarming turns back a thread that is just falling asleep, which a wake-up would miss. */
  if (!(flags & HEIR)) flags = has_lock ? flags | LATCH_ARMED : flags & ~(uint32_t)LATCH_ARMED;
  return shared_cas(&lock->flags, before, flags);
}

static bool compete_as_heir(struct latch *lock, struct waiter *waiter, uint64_t arrival) {
  struct heir heir = {.colour = NO_CLAIM};
  keep_watch(lock, &heir);
  /* Behind a long queue, each holder gets a doze's worth of turns before the next one. */
  bool won = host_elapsed(arrival, LATE_NS) ? take_if_idle(lock, waiter)
                                            : take(lock) || poll_politely(lock, waiter, GRANTED);
  while (!won) {
    uint32_t owner = shared_load(&lock->owner), flags = shared_load(&lock->flags);
    if (is_granted(flags, &heir)) {
      if (stand_down(lock, &heir, flags, true)) return true;
    } else if (flags & GRANTED) {
      if (withdraw_hand_over(lock, waiter)) return true;
    } else {
      enum pace pace = waiter_pace(waiter);
      if (pace == PACE_GIVE_UP) break;
      if (pace == PACE_SLEEP && owner && has_claims(flags, heir.colour))
        (void)waiter_sleep(waiter, &lock->owner, owner, NAP_NS + (host_now() - arrival));
      else if (pace == PACE_SLEEP)
        lock_doze(waiter);
    }
    keep_watch(lock, &heir);
    claim_if_overdue(lock, &heir, arrival);
    won = poll_politely(lock, waiter, GRANTED);
  }
  uint32_t flags;
  do flags = shared_load(&lock->flags);
  while (!stand_down(lock, &heir, flags, won || is_granted(flags, &heir)));
  if (won || is_granted(flags, &heir)) return true;
  host_wake(&lock->flags, 1); /* a sleeper takes over the watch */
  return false;
}

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct latch *lock = state;
  (void)seat, (void)n;
  if (take(lock)) return true;
  if (waiter->patience == TRYING) return withdraw_hand_over(lock, waiter);
  waiter_begin(waiter);
  if (poll_politely(lock, waiter, GRANTED) || withdraw_hand_over(lock, waiter)) return true;

  uint64_t arrival = host_now();
  waiter_skip_polling(waiter);
  /* An heir may be on its way, and need this CPU. Arming now would wake a second one. */
  while (waiter->patience == PATIENT &&
         !(shared_load(&lock->flags) & (HEIR | LATCH_ARMED | GRANTED))) {
    lock_yield();
    if (host_elapsed(arrival, AWAIT_HEIR_NS)) break;
    if (poll_politely(lock, waiter, HEIR | GRANTED)) return true;
  }
  sleep_in_queue(lock, waiter, arrival);
  return compete_as_heir(lock, waiter, arrival);
}

/* True about once a tick on a busy lock, however short its sections. */
static bool is_time_to_check(void) {
  return host_random() % RELEASES_PER_CHECK == 0 &&
         host_random() % TICK_NS <= host_time_since_poll();
}

/* False, with the lock still held, if the flags have changed. */
static bool release_to_waiters(struct latch *lock, uint32_t flags) {
  if (any_claims(flags)) {
    uint32_t served = has_claims(flags, senior(flags)) ? flags : flags ^ SENIOR;
    if (!shared_cas(&lock->flags, flags, served | GRANTED)) return false;
    host_wake(&lock->owner, WAKE_ALL);
    /* The claimant is asleep or stopped. In case it is stopped, somebody must see to the lock. */
    if (flags & LATCH_ARMED || heir_is_silent_for(flags, LATE_NS)) host_wake(&lock->flags, 1);
  } else if (flags & LATCH_ARMED) {
    if (!shared_cas(&lock->flags, flags, stamp_at(host_now()))) return false;
    shared_store(&lock->held, 0);
    host_wake(&lock->flags, 1);
  } else {
    bool late = is_time_to_check() && heir_is_silent_for(flags, LATE_NS);
    if (late && heir_is_silent_for(flags, LOST_NS))
      (void)shared_cas(&lock->flags, flags, flags & HEIR ? LATCH_ARMED : 0);
    shared_store(&lock->held, 0);
    if (late) lock_yield(); /* the kernel may have queued it behind this thread for a time slice */
  }
  return true;
}

static void release(void *state, unsigned seat, unsigned n) {
  struct latch *lock = state;
  (void)seat, (void)n;
  for (uint32_t flags; unlikely(flags = shared_load(&lock->flags));)
    if (release_to_waiters(lock, flags)) return;
  shared_store(&lock->held, 0);
}

const struct lock_algorithm hybrid_algorithm = {
    .storage = LATCH, .first_step = STORE_IF_ALONE, .acquire = acquire, .release = release};
