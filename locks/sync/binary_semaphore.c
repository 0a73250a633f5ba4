#include "binary_semaphore.h"

/* The bits of `mutex`. */
enum { TAKEN = 1, CONTESTED = 2, GENERATION_SHIFT = 2, GENERATION_BITS = 0xfc, NOTE_SHIFT = 8 };
enum { ONE_NOTE = 1 << NOTE_SHIFT, MOST_NOTES = (1 << (32 - NOTE_SHIFT)) - 1 };

ALWAYS_INLINE uint32_t free_word(unsigned generation) {
  return generation << GENERATION_SHIFT & GENERATION_BITS;
}

ALWAYS_INLINE bool is_taken(uint32_t word, unsigned generation) {
  return (word & (GENERATION_BITS | TAKEN)) == (free_word(generation) | TAKEN);
}

ALWAYS_INLINE int32_t add_to_value(struct binary_semaphore *semaphore, int32_t change) {
  int32_t value = relaxed_load(&semaphore->value) + change;
  relaxed_store(&semaphore->value, value);
  return value;
}

static uint16_t add_to_wake(struct binary_semaphore *semaphore, int change) {
  uint16_t wake = (uint16_t)(relaxed_load(&semaphore->wake) + change);
  relaxed_store(&semaphore->wake, wake);
  return wake;
}

static COLD void up_delay(struct binary_semaphore *semaphore) {
  shared_store(&semaphore->delay, 1);
  host_wake(&semaphore->delay, 1);
}

/* The body of the textbook's UP. */
ALWAYS_INLINE bool add_permit(struct binary_semaphore *semaphore) {
  if (relaxed_load(&semaphore->value) == PERMITS_MAX) return false;
  if (add_to_value(semaphore, 1) <= 0 && add_to_wake(semaphore, 1) == 1) up_delay(semaphore);
  return true;
}

/* The parent's waiters are gone, and the permits that they were owed are free again. */
static COLD void forget_parent(struct binary_semaphore *semaphore, uint32_t notes) {
  int32_t value = relaxed_load(&semaphore->value);
  relaxed_store(&semaphore->value, (value > 0 ? value : 0) + relaxed_load(&semaphore->wake));
  relaxed_store(&semaphore->wake, 0);
  relaxed_store(&semaphore->delay, 0);
  while (notes--) (void)add_permit(semaphore);
}

ALWAYS_INLINE bool seize(struct binary_semaphore *semaphore, unsigned generation, uint32_t word,
                         uint32_t claim) {
  if (!shared_cas(&semaphore->mutex, word, free_word(generation) | claim)) return false;
  if (unlikely(word != free_word(generation))) forget_parent(semaphore, word >> NOTE_SHIFT);
  return true;
}

static COLD void down_busy_mutex(struct binary_semaphore *semaphore, unsigned generation) {
  for (uint32_t claim = TAKEN;;) {
    uint32_t word = shared_load(&semaphore->mutex);
    if (likely(!is_taken(word, generation))) {
      if (likely(seize(semaphore, generation, word, claim))) return;
    } else if (shared_cas(&semaphore->mutex, word, word | CONTESTED)) {
      (void)host_sleep(&semaphore->mutex, word | CONTESTED, NULL, 0);
      claim = TAKEN | CONTESTED;
    }
  }
}

ALWAYS_INLINE bool down_free_mutex(struct binary_semaphore *semaphore, unsigned generation) {
  return likely(
      shared_cas(&semaphore->mutex, free_word(generation), free_word(generation) | TAKEN));
}

ALWAYS_INLINE void down_mutex(struct binary_semaphore *semaphore, unsigned generation) {
  if (!down_free_mutex(semaphore, generation)) down_busy_mutex(semaphore, generation);
}

static COLD void up_busy_mutex(struct binary_semaphore *semaphore) {
  for (;;) {
    uint32_t word = shared_load(&semaphore->mutex), notes = word >> NOTE_SHIFT;
    if (!shared_cas(&semaphore->mutex, word, notes ? word % ONE_NOTE : word & GENERATION_BITS))
      continue;
    if (!notes) {
      if (word & CONTESTED) host_wake(&semaphore->mutex, 1);
      return;
    }
    while (notes--) (void)add_permit(semaphore);
  }
}

ALWAYS_INLINE void up_mutex(struct binary_semaphore *semaphore, unsigned generation) {
  if (unlikely(
          !shared_cas(&semaphore->mutex, free_word(generation) | TAKEN, free_word(generation))))
    up_busy_mutex(semaphore);
}

ALWAYS_INLINE bool post_and_up_mutex(struct binary_semaphore *semaphore, unsigned generation) {
  bool added = add_permit(semaphore);
  up_mutex(semaphore, generation);
  return added;
}

static COLD bool post_to_busy(struct binary_semaphore *semaphore, unsigned generation) {
  for (;;) {
    uint32_t word = shared_load(&semaphore->mutex), notes = word >> NOTE_SHIFT;
    if (likely(!is_taken(word, generation))) {
      if (likely(seize(semaphore, generation, word, TAKEN)))
        return post_and_up_mutex(semaphore, generation);
    } else if (relaxed_load(&semaphore->value) >= (int32_t)(PERMITS_MAX - notes)) {
      return false;
    } else if (notes == MOST_NOTES) {
      host_doze();
    } else if (shared_cas(&semaphore->mutex, word, word + ONE_NOTE)) {
      return true;
    }
  }
}

bool binary_post(struct binary_semaphore *semaphore, unsigned generation) {
  return down_free_mutex(semaphore, generation) ? post_and_up_mutex(semaphore, generation)
                                                : post_to_busy(semaphore, generation);
}

uint32_t binary_value(struct binary_semaphore *semaphore, unsigned generation) {
  uint32_t word = shared_load(&semaphore->mutex);
  bool seized = !is_taken(word, generation) && seize(semaphore, generation, word, TAKEN);
  /* While another call is under way, either the value before it or the one after will do. */
  int64_t value = (int64_t)relaxed_load(&semaphore->value) + (seized ? 0 : word >> NOTE_SHIFT);
  if (seized) up_mutex(semaphore, generation);
  return value < 0 ? 0 : value > PERMITS_MAX ? PERMITS_MAX : (uint32_t)value;
}

bool binary_take(struct binary_semaphore *semaphore, unsigned generation, bool will_wait) {
  down_mutex(semaphore, generation);
  bool available = relaxed_load(&semaphore->value) > 0;
  if (available || will_wait) (void)add_to_value(semaphore, -1);
  up_mutex(semaphore, generation);
  return available;
}

enum sleep_end binary_await(struct binary_semaphore *semaphore, unsigned generation,
                            const struct deadline *deadline) {
  while (!shared_cas(&semaphore->delay, 1, 0)) {
    enum sleep_end end = host_sleep_cancellably(&semaphore->delay, 0, deadline);
    if (end != SLEEP_WOKEN) return end;
  }
  down_mutex(semaphore, generation);
  if (add_to_wake(semaphore, -1) > 0) up_delay(semaphore);
  up_mutex(semaphore, generation);
  return SLEEP_WOKEN;
}

bool binary_give_up(struct binary_semaphore *semaphore, unsigned generation, bool cancelled) {
  down_mutex(semaphore, generation);
  bool owed = relaxed_load(&semaphore->value) >= 0; /* as is every waiter, then */
  if (owed && add_to_wake(semaphore, -1) == 0) shared_store(&semaphore->delay, 0);
  if (!owed || cancelled) (void)add_to_value(semaphore, 1);
  if (shared_load(&semaphore->delay)) host_wake(&semaphore->delay, 1); /* it may have been woken */
  up_mutex(semaphore, generation);
  return owed && !cancelled;
}
