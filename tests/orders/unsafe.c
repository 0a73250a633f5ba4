/* Each could deadlock, and makes exactly one report. */
#include "helpers.h"

CASE(two_mutexes) { TOGETHER(a_then_b, b_then_a); }

THREAD(b_then_c, BOTH(&b, &c))
THREAD(c_then_a, BOTH(&c, &a))
CASE(three_mutexes) { TOGETHER(a_then_b, b_then_c, c_then_a); }

static pthread_mutex_t forks[7];
THREAD(dine, BOTH(&forks[(long)turn], &forks[((long)turn + 1) % LENGTH(forks)]))
CASE(seven_philosophers) { TOGETHER(dine, dine, dine, dine, dine, dine, dine); }

CASE(recursive_and_checked_mutexes) {
  make_typed(&a, PTHREAD_MUTEX_RECURSIVE);
  make_typed(&b, PTHREAD_MUTEX_ERRORCHECK);
  TOGETHER(a_then_b, b_then_a);
}

CASE(robust_and_shared_mutexes) {
  pthread_mutexattr_t attributes;
  OK(pthread_mutexattr_init(&attributes) ||
     pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED));
  OK(pthread_mutex_init(&a, &attributes) ||
     pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST));
  OK(pthread_mutex_init(&b, &attributes));
  TOGETHER(a_then_b, b_then_a);
}

static __attribute__((noinline)) void nest(pthread_mutex_t *outer, pthread_mutex_t *inner) {
  BOTH(outer, inner);
}
THREAD(old_way_there, nest(&a, &b))
THREAD(old_way_back, nest(&b, &a))
THREAD(new_way_there, nest(&c, &gate))
THREAD(new_way_back, nest(&gate, &c))
CASE(two_pairs_through_one_helper) {
  TOGETHER(old_way_there, old_way_back, new_way_there, new_way_back);
}

THREAD(read_left_write_right, (READ(&left), WRITE(&right), LEAVE(&right), LEAVE(&left)))
THREAD(read_right_write_left, (READ(&right), WRITE(&left), LEAVE(&left), LEAVE(&right)))
CASE(reads_then_writes) { TOGETHER(read_left_write_right, read_right_write_left); }

static pthread_spinlock_t spinner;
THREAD(spin_then_a,
       OK(pthread_spin_lock(&spinner) || lock_and_unlock(&a) || pthread_spin_unlock(&spinner)))
THREAD(a_then_spin,
       (LOCK(&a), OK(pthread_spin_lock(&spinner) || pthread_spin_unlock(&spinner)), UNLOCK(&a)))
CASE(spin_lock_and_mutex) {
  OK(pthread_spin_init(&spinner, PTHREAD_PROCESS_PRIVATE));
  TOGETHER(spin_then_a, a_then_spin);
}

static void wait_a_moment(pthread_mutex_t *mutex) {
  static pthread_cond_t never;
  struct timespec at = in_us(CLOCK_REALTIME, 1000);
  EQUAL(pthread_cond_timedwait(&never, mutex, &at), ETIMEDOUT);
}
THREAD(wait_with_the_outer_one, (LOCK(&a), LOCK(&b), wait_a_moment(&a), UNLOCK(&b), UNLOCK(&a)))
CASE(retaking_after_a_condition_wait) { TOGETHER(wait_with_the_outer_one, a_then_b); }

static pthread_mutex_t many[300];
static void hold_many(void) {
  LOCK(&a);
  for (size_t i = 0; i < LENGTH(many); i++) LOCK(&many[i]);
  lock_and_unlock(&b);
  for (size_t i = 0; i < LENGTH(many); i++) UNLOCK(&many[i]);
  UNLOCK(&a);
}
THREAD(a_then_many_then_b, hold_many())
CASE(three_hundred_held) { TOGETHER(a_then_many_then_b, b_then_a); }

THREAD(gated_a_then_b, (LOCK(&gate), BOTH(&a, &b), UNLOCK(&gate)))
THREAD(otherwise_gated_b_then_a, (LOCK(&c), BOTH(&b, &a), UNLOCK(&c)))
CASE(different_outer_locks) { TOGETHER(gated_a_then_b, otherwise_gated_b_then_a); }

THREAD(reading_a_then_b, (READ(&left), BOTH(&a, &b), LEAVE(&left)))
THREAD(reading_b_then_a, (READ(&left), BOTH(&b, &a), LEAVE(&left)))
CASE(outer_lock_only_read) { TOGETHER(reading_a_then_b, reading_b_then_a); }

THREAD(gate_dropped_early, (LOCK(&gate), LOCK(&b), UNLOCK(&gate), lock_and_unlock(&a), UNLOCK(&b)))
CASE(outer_lock_released_early) { TOGETHER(gate_dropped_early, gated_a_then_b); }

THREAD(try_b_then_take_a,
       OK(pthread_mutex_trylock(&b) || lock_and_unlock(&a) || pthread_mutex_unlock(&b)))
CASE(first_lock_by_trylock) { TOGETHER(a_then_b, try_b_then_take_a); }

CASE(creator_before_its_join) {
  pthread_t child = start(b_then_a, (void *)1);
  a_then_b(NULL);
  finish(child);
}

THREAD(write_each, (WRITE(&left), LEAVE(&left), WRITE(&right), LEAVE(&right)))
CASE(readers_that_yield_to_a_writer) {
  left = right = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
  TOGETHER(read_left_then_right, read_right_then_left, write_each, write_each);
}

CASE(in_a_forked_child) {
  pid_t child = fork();
  if (child) {
    child_succeeds(child);
    return;
  }
  TOGETHER(a_then_b, b_then_a);
}

CASE(after_hundreds_of_short_threads) {
  for (int i = 0; i < 300; i++) in_thread(i % 2 ? a_then_b : b_then_a, NULL);
  TOGETHER(a_then_b, b_then_a);
}

CASE(after_many_short_lived_mutexes) {
  use_short_lived_mutexes();
  TOGETHER(a_then_b, b_then_a);
}

static sem_t hand_off;
THREAD(item_then_gate, (OK(sem_wait(&hand_off)), BOTH(item, &gate)))
CASE(last_of_many_short_lived_mutexes) {
  pthread_t rival = start(item_then_gate, NULL);
  use_short_lived_mutexes();
  OK(sem_post(&hand_off));
  finish(rival);
}

CASE(one_worker_of_a_pool) { run_pool(a_then_b, b_then_a); }

THREAD(gated_b_then_a, (LOCK(&gate), BOTH(&b, &a), UNLOCK(&gate)))
CASE(outer_lock_released_before_the_join) {
  pthread_t rival = start(gated_b_then_a, (void *)1);
  LOCK(&gate);
  pthread_t child = start(a_then_b, NULL);
  UNLOCK(&gate);
  finish(child), finish(rival);
}

THREAD(post_and_take_a_b, (OK(sem_post(&hand_off)), BOTH(&a, &b)))
THREAD(await_and_take_b_a, (OK(sem_wait(&hand_off)), BOTH(&b, &a)))
CASE(after_a_semaphore) { TOGETHER(post_and_take_a_b, await_and_take_b_a); }

THREAD(a_then_b_twice, (BOTH(&a, &b), await_turn(3), BOTH(&a, &b)))
CASE(ten_threads_on_one_side) {
  pthread_t crowd[10];
  for (size_t i = 0; i < LENGTH(crowd); i++) crowd[i] = start(a_then_b_twice, NULL);
  b_then_a((void *)1);
  for (size_t i = 0; i < LENGTH(crowd); i++) finish(crowd[i]);
}

THREAD(harmless_then_mirrored, (nest(&forks[2 + 2 * (long)turn], &forks[3 + 2 * (long)turn]),
                                nest(&forks[(long)turn], &forks[!turn])))
CASE(one_line_both_ways) { TOGETHER(harmless_then_mirrored, harmless_then_mirrored); }

THREAD(reverse_the_middle, BOTH(&many[170], &many[130]))
CASE(two_reversed_among_hundreds) { TOGETHER(a_then_many_then_b, reverse_the_middle); }
