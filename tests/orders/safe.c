/* None of these can deadlock, and none misuses a lock. */
#include <threads.h>

#include "helpers.h"

CASE(one_order) { TOGETHER(a_then_b, a_then_b); }

THREAD(gated_a_then_b, (LOCK(&gate), BOTH(&a, &b), UNLOCK(&gate)))
THREAD(gated_b_then_a, (LOCK(&gate), BOTH(&b, &a), UNLOCK(&gate)))
CASE(common_outer_lock) { TOGETHER(gated_a_then_b, gated_b_then_a); }

THREAD(reading_a_then_b, (READ(&left), BOTH(&a, &b), LEAVE(&left)))
THREAD(writing_b_then_a, (WRITE(&left), BOTH(&b, &a), LEAVE(&left)))
CASE(outer_lock_read_and_written) { TOGETHER(reading_a_then_b, writing_b_then_a); }

THREAD(both_orders, (BOTH(&a, &b), BOTH(&b, &a)))
THREAD(each_alone, (lock_and_unlock(&a), lock_and_unlock(&b)))
CASE(both_orders_in_one_thread) { TOGETHER(both_orders, each_alone); }

CASE(kept_apart_by_create) {
  a_then_b(NULL);
  in_thread(b_then_a, NULL);
}

CASE(kept_apart_by_join) {
  for (int i = 0; i < 20; i++) in_thread(i % 2 ? a_then_b : b_then_a, NULL);
}

THREAD(delegate, in_thread(a_then_b, NULL))
static int c11_b_then_a(void *turn) { return b_then_a(turn) != NULL; }
CASE(kept_apart_through_a_grandchild) {
  thrd_t last;
  in_thread(delegate, NULL);
  EQUAL(thrd_create(&last, c11_b_then_a, NULL), thrd_success);
  EQUAL(thrd_join(last, NULL), thrd_success);
  a_then_b(NULL);
}

THREAD(b_then_try_a, (LOCK(&b), pthread_mutex_trylock(&a) || pthread_mutex_unlock(&a), UNLOCK(&b)))
CASE(trylock_with_back_off) { TOGETHER(a_then_b, b_then_try_a); }

THREAD(a_b_a, (LOCK(&a), BOTH(&b, &a), UNLOCK(&a)))
CASE(recursive_mutex_taken_again) {
  make_typed(&a, PTHREAD_MUTEX_RECURSIVE);
  TOGETHER(a_b_a, a_b_a);
}

CASE(read_locks_with_no_writer) { TOGETHER(read_left_then_right, read_right_then_left); }

THREAD(b_then_c, BOTH(&b, &c))
THREAD(two_edges, (BOTH(&a, &b), BOTH(&c, &a)))
CASE(three_locks_but_two_threads) { TOGETHER(two_edges, b_then_c); }

static void use_new_pair(long turn) {
  static pthread_mutex_t pair[2];
  LOCK(&gate);
  OK(pthread_mutex_init(&pair[0], NULL) || pthread_mutex_init(&pair[1], NULL));
  UNLOCK(&gate);
  BOTH(&pair[turn], &pair[!turn]);
}
THREAD(with_new_pair, use_new_pair((long)turn))
CASE(initialised_again) { TOGETHER(with_new_pair, with_new_pair); }

static pthread_mutex_t list[200];
static void walk_list(void) {
  LOCK(&list[0]);
  for (size_t i = 1; i < LENGTH(list); i++) LOCK(&list[i]), UNLOCK(&list[i - 1]);
  UNLOCK(&list[LENGTH(list) - 1]);
}
THREAD(walk, walk_list())
CASE(hand_over_hand) { TOGETHER(walk, walk); }

static void take_all(void) {
  for (size_t i = 0; i < LENGTH(list); i++) LOCK(&list[i]);
  for (size_t i = 0; i < LENGTH(list); i++) UNLOCK(&list[i * 7 % LENGTH(list)]);
}
THREAD(hoard, take_all())
CASE(two_hundred_held_in_order) { TOGETHER(hoard, hoard); }

static void lock_a(void) { LOCK(&a); }
static void unlock_a(void) { UNLOCK(&a); }
static void init_b(void) { OK(pthread_mutex_init(&b, NULL)); }
CASE(fork_handlers) {
  OK(pthread_atfork(lock_a, unlock_a, unlock_a) || pthread_atfork(NULL, NULL, init_b));
  LOCK(&b);
  pid_t child = fork();
  if (child == 0) _exit(!!b_then_a(NULL));
  UNLOCK(&b);
  child_succeeds(child);
}

static void unlock_late(void *mutex) { UNLOCK(mutex); }
static pthread_key_t key;
THREAD(leave_it_to_a_destructor, (LOCK(&c), OK(pthread_setspecific(key, &c))))
CASE(unlocked_by_a_destructor) {
  OK(pthread_key_create(&key, unlock_late));
  in_thread(leave_it_to_a_destructor, NULL);
}

CASE(hundreds_of_short_threads) {
  for (int i = 0; i < 300; i++) in_thread(i % 2 ? a_then_b : b_then_a, NULL);
}

CASE(many_short_lived_mutexes) { use_short_lived_mutexes(); }

CASE(both_orders_beside_a_pool) {
  pthread_t housekeeper = start(both_orders, NULL);
  run_pool(each_alone, each_alone);
  finish(housekeeper);
}

CASE(outer_lock_across_create_and_join) {
  pthread_t rival = start(gated_b_then_a, (void *)1);
  LOCK(&gate);
  in_thread(a_then_b, NULL);
  UNLOCK(&gate);
  finish(rival);
}

CASE(destroyed_and_made_again) {
  for (int i = 0; i < 2; i++)
    OK(lock_and_unlock(&a) || pthread_mutex_destroy(&a) || pthread_mutex_init(&a, NULL));
}

static pthread_mutex_t copy;
THREAD(initialise_the_copy, OK(pthread_mutex_init(&copy, NULL) || lock_and_unlock(&copy)))
CASE(copy_of_a_held_mutex_initialised) {
  LOCK(&a);
  memcpy((char *)&copy, &a, sizeof copy);
  UNLOCK(&a);
  in_thread(initialise_the_copy, NULL);
}

THREAD(end_holding_a, LOCK(&a))
CASE(robust_mutex_left_held) {
  pthread_mutexattr_t robust;
  OK(pthread_mutexattr_init(&robust) || pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST));
  OK(pthread_mutex_init(&a, &robust));
  in_thread(end_holding_a, NULL);
  EQUAL(pthread_mutex_lock(&a), EOWNERDEAD);
  OK(pthread_mutex_consistent(&a) || pthread_mutex_unlock(&a));
}
