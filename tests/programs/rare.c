/* Programs with a bug that a plain run almost never shows, one for each argument. Without one, it
 * lists them. The cases named sound_* have no bug. */
#include "tests/orders/cases.h"
#include "tests/support/check.h"

#define UNDER(mutex, ...)               \
  do {                                  \
    OK(pthread_mutex_lock(&(mutex)));   \
    __VA_ARGS__;                        \
    OK(pthread_mutex_unlock(&(mutex))); \
  } while (0)

#define ROLE(name, ...)                                   \
  static __attribute__((noinline)) void *name(void *us) { \
    if (us) usleep((useconds_t)(long)us);                 \
    __VA_ARGS__;                                          \
    return NULL;                                          \
  }

static pthread_mutex_t one, two, three;
static pthread_rwlock_t table;
static pthread_cond_t news;
static sem_t done;
static volatile int x, y, z;

/* Starts each of these `lag_us` after the one before, and joins them. */
#define STAGGERED(lag_us, ...)                                     \
  do {                                                             \
    void *(*const roles[])(void *) = {__VA_ARGS__};                \
    pthread_t threads[LENGTH(roles)];                              \
    for (size_t i = 0; i < LENGTH(roles); i++)                     \
      threads[i] = start(roles[i], (void *)(i * (lag_us)));        \
    for (size_t i = 0; i < LENGTH(roles); i++) finish(threads[i]); \
  } while (0)

ROLE(add_in_two_steps, int seen; UNDER(one, seen = x); UNDER(one, x = seen + 1))
CASE(lost_update) {
  STAGGERED(1000, add_in_two_steps, add_in_two_steps);
  EQUAL(x, 2);
}

ROLE(write_halves, UNDER(one, x = 1); UNDER(two, y = 1))
ROLE(read_halves, int first; UNDER(one, first = x); UNDER(two, TRUE(y || !first)))
CASE(half_an_update) { STAGGERED(2000, write_halves, read_halves); }

ROLE(keep_busy, for (int i = 0; i < 200; i++) UNDER(three, z++))
CASE(half_an_update_in_a_crowd) {
  STAGGERED(200, keep_busy, keep_busy, keep_busy, write_halves, keep_busy, keep_busy, keep_busy,
            keep_busy, read_halves, keep_busy);
}

ROLE(work_then_write, for (int i = 0; i < 20000; i++) UNDER(three, z++); sem_post(&done);
     write_halves(NULL))
ROLE(await_then_read, sem_wait(&done); read_halves((void *)2000))
CASE(half_an_update_after_much_work) { STAGGERED(0, work_then_write, await_then_read); }

ROLE(fill_if_missing, OK(pthread_rwlock_rdlock(&table)); int is_missing = !x;
     OK(pthread_rwlock_unlock(&table));
     if (is_missing) OK(pthread_rwlock_wrlock(&table) || x++ || pthread_rwlock_unlock(&table)))
CASE(stale_read_lock) { STAGGERED(1000, fill_if_missing, fill_if_missing); }

ROLE(post_then_publish, OK(sem_post(&done)); x = 1)
ROLE(await_then_use, OK(sem_wait(&done)); TRUE(x))
CASE(posted_too_early) { STAGGERED(1000, post_then_publish, await_then_use); }

ROLE(wait_only_once, UNDER(one, sem_post(&done); if (!x) pthread_cond_wait(&news, &one); TRUE(x)))
ROLE(offer_and_withdraw, sem_wait(&done); UNDER(one, x = 1, pthread_cond_signal(&news));
     usleep(5000); UNDER(one, x = 0); usleep(2000); UNDER(one, x = 1))
CASE(stolen_wake_up) { STAGGERED(0, wait_only_once, offer_and_withdraw); }

ROLE(await_flag, UNDER(one, while (!x) pthread_cond_wait(&news, &one)))
ROLE(raise_flag_unlocked, x = 1; pthread_cond_signal(&news))
CASE(signal_without_the_mutex) { STAGGERED(1000, await_flag, raise_flag_unlocked); }

ROLE(one_two, UNDER(one, lock_and_unlock(&two)))
ROLE(two_three, UNDER(two, lock_and_unlock(&three)))
ROLE(three_one, UNDER(three, lock_and_unlock(&one)))
CASE(ring_of_three) { STAGGERED(300, one_two, two_three, three_one); }

ROLE(append_a, UNDER(one, x = x * 10 + 1))
ROLE(append_b, UNDER(one, x = x * 10 + 2))
ROLE(append_c, UNDER(one, x = x * 10 + 3))
CASE(three_in_reverse) {
  STAGGERED(1000, append_a, append_b, append_c);
  TRUE(x != 321);
}

/* It takes four changes of thread, each at just the right place. */
ROLE(take_two_turns, UNDER(one, x = x * 10 + 1); UNDER(one, x = x * 10 + 1))
ROLE(take_two_others, UNDER(one, x = x * 10 + 2); UNDER(one, x = x * 10 + 2))
CASE(strict_alternation) {
  STAGGERED(1000, take_two_turns, take_two_others);
  TRUE(x != 1212);
}

ROLE(
    count_with_a_gap, for (int i = 0; i < 30; i++) {
      UNDER(one, x = i == 20);
      UNDER(one, x = 0);
    })
ROLE(look_once, UNDER(one, TRUE(!x)))
CASE(one_turn_of_a_loop) { STAGGERED(3000, count_with_a_gap, look_once); }

/* In these the second thread comes so late that even a busy machine seldom shows the bug. */
CASE(late_lost_update) {
  STAGGERED(20000, add_in_two_steps, add_in_two_steps);
  EQUAL(x, 2);
}
CASE(late_stale_read_lock) { STAGGERED(20000, fill_if_missing, fill_if_missing); }
ROLE(two_one, UNDER(two, lock_and_unlock(&one)))
CASE(late_two_orders) { STAGGERED(20000, one_two, two_one); }

ROLE(put_some,
     for (int i = 0; i < 20; i++) UNDER(one, while (x == 3) pthread_cond_wait(&news, &one);
                                        x++, pthread_cond_broadcast(&news)))
ROLE(take_some, for (int i = 0; i < 20; i++) UNDER(one, while (!x) pthread_cond_wait(&news, &one);
                                                   x--, pthread_cond_broadcast(&news)))
CASE(sound_queue) {
  STAGGERED(0, put_some, take_some, put_some, take_some);
  EQUAL(x, 0);
}

ROLE(count_far, for (int i = 0; i < 1000000; i++) UNDER(one, x++))
CASE(sound_millions_of_calls) {
  STAGGERED(0, count_far, count_far);
  EQUAL(x, 2000000);
}

CASE(sound_thousands_of_threads) {
  for (int i = 0; i < 3000; i++) in_thread(add_in_two_steps, NULL);
  EQUAL(x, 3000);
}
