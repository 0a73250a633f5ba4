/* Semaphores, under each design. */
#include <limits.h>
#include <sys/time.h>

#include "contract.h"

static sem_t semaphore;

static int value_of(sem_t *of) {
  int value;
  OK(sem_getvalue(of, &value));
  return value;
}

CASE(semaphores_have_glibcs_limits_and_errors, OTHER_PRIMITIVES) {
  FAILS_WITH(sem_init(&semaphore, 0, INT_MAX + 1U), EINVAL);
  OK(sem_init(&semaphore, 0, INT_MAX));
  FAILS_WITH(sem_post(&semaphore), EOVERFLOW);
  FAILS_WITH(sem_timedwait(&semaphore, &(struct timespec){0, -1}), EINVAL);
  FAILS_WITH(sem_clockwait(&semaphore, CLOCK_BOOTTIME, &(struct timespec){0}), EINVAL);
  errno = EDOM;
  OK(sem_timedwait(&semaphore, &(struct timespec){0}));
  OK(sem_trywait(&semaphore));
  OK(sem_post(&semaphore));
  EQUAL(errno, EDOM);
  EQUAL(value_of(&semaphore), INT_MAX - 1);
  OK(sem_destroy(&semaphore));
  OK(sem_init(&semaphore, 0, 0));
  FAILS_WITH(sem_trywait(&semaphore), EAGAIN);
  struct timespec at = in_us(CLOCK_REALTIME, 2000);
  FAILS_WITH(sem_timedwait(&semaphore, &at), ETIMEDOUT);
  TRUE(has_passed(CLOCK_REALTIME, at));
  at = in_us(CLOCK_MONOTONIC, 2000);
  FAILS_WITH(sem_clockwait(&semaphore, CLOCK_MONOTONIC, &at), ETIMEDOUT);
  TRUE(has_passed(CLOCK_MONOTONIC, at));
  EQUAL(value_of(&semaphore), 0);
}

static atomic_int inside;

static void *borrow_permits(void *unused) {
  for (int i = 0; i < (waiters_spin() ? 9 : 300); i++) {
    struct timespec at = in_us(CLOCK_REALTIME, i % 60);
    if (i % 3 == 0   ? sem_wait(&semaphore)
        : i % 3 == 1 ? sem_trywait(&semaphore)
                     : sem_timedwait(&semaphore, &at))
      continue;
    TRUE(++inside <= 2);
    if (i % 8 == 0) usleep(20);
    inside--;
    OK(sem_post(&semaphore));
  }
  return unused;
}

CASE(permits_are_neither_lost_nor_made, ANY_POLICY | OTHER_PRIMITIVES) {
  OK(sem_init(&semaphore, 0, 2));
  in_threads(6, borrow_permits, NULL);
  EQUAL(value_of(&semaphore), 2);
}

static atomic_int ticks;

static void post_from_handler(int signal) {
  (void)signal;
  OK(sem_post(&semaphore));
  ticks++;
}

CASE(a_handler_may_post_in_the_middle_of_any_call, NOT_EMULATED | OTHER_PRIMITIVES) {
  OK(sem_init(&semaphore, 0, 0));
  handle(SIGALRM, post_from_handler, SA_RESTART);
  OK(setitimer(ITIMER_REAL, &(struct itimerval){{0, 80}, {0, 80}}, NULL));
  int taken = 0;
  for (; taken < 100; taken++) OK(sem_wait(&semaphore));
  while (ticks < 600) {
    OK(sem_post(&semaphore));
    OK(sem_wait(&semaphore));
  }
  handle(SIGALRM, SIG_IGN, 0);
  EQUAL(value_of(&semaphore), ticks - taken);
}

static _Atomic pid_t sleeper;
static atomic_int permits_taken;

static void *wait_for_permit(void *timed) {
  struct timespec at = in_us(CLOCK_REALTIME, 100000000);
  sleeper = gettid();
  if (timed ? sem_timedwait(&semaphore, &at) : sem_wait(&semaphore)) return (void *)(long)errno;
  permits_taken++;
  return NULL;
}

static pthread_t start_sleeper(bool timed) {
  sleeper = 0;
  pthread_t thread = start(wait_for_permit, (void *)(long)timed);
  await_sleep(&sleeper);
  return thread;
}

static void count_tick(int signal) { ticks += signal == SIGUSR1; }

CASE(signals_interrupt_waits_as_in_glibc, NOT_EMULATED | OTHER_PRIMITIVES) {
  OK(sem_init(&semaphore, 0, 0));
  for (int i = 0; i < 4; i++) {
    bool restarting = i / 2, timed = i % 2, resumes = restarting && !timed;
    handle(SIGUSR1, count_tick, restarting ? SA_RESTART : 0);
    pthread_t thread = start_sleeper(timed);
    OK(pthread_kill(thread, SIGUSR1));
    while (ticks <= i) usleep(100);
    if (resumes) OK(sem_post(&semaphore));
    EQUAL(finish(thread), resumes ? 0 : EINTR);
  }
  OK(sem_post(&semaphore));
  EQUAL(value_of(&semaphore), 1);
}

static void *wait_with_cancel_pending(void *unused) {
  OK(pthread_cancel(pthread_self()));
  OK(sem_trywait(&semaphore));
  OK(sem_clockwait(&semaphore, CLOCK_MONOTONIC, &(struct timespec){0}));
  (void)sem_wait(&semaphore);
  return unused;
}

CASE(a_pending_cancellation_acts_before_a_permit_is_taken, OTHER_PRIMITIVES) {
  OK(sem_init(&semaphore, 0, 3));
  EQUAL(in_thread(wait_with_cancel_pending, NULL), PTHREAD_CANCELED);
  EQUAL(value_of(&semaphore), 1);
}

CASE(a_sleeping_waiter_can_be_cancelled, OTHER_PRIMITIVES) {
  OK(sem_init(&semaphore, 0, 0));
  pthread_t first = start_sleeper(false), second = start_sleeper(true);
  OK(pthread_cancel(first));
  TRUE(finish(first) == PTHREAD_CANCELED);
  OK(sem_post(&semaphore));
  OK(finish(second));
  EQUAL(value_of(&semaphore), 0);
}

/* glibc 2.36 hangs here: its cancelled waiter absorbs the wake-up. */
CASE(a_cancelled_waiter_passes_a_post_on, ON_REQUEST) {
  OK(sem_init(&semaphore, 0, 0));
  for (int i = 0; i < 10; i++) {
    pthread_t first = start_sleeper(false), second = start_sleeper(false);
    if (i % 2) OK(sem_post(&semaphore));
    (void)pthread_cancel(first); /* before glibc 2.34 this fails if it has just exited */
    if (i % 2 == 0) OK(sem_post(&semaphore));
    finish(first);
    while (!permits_taken) usleep(100); /* by the second, unless the first was too quick */
    OK(sem_post(&semaphore));
    OK(finish(second));
    EQUAL(permits_taken + value_of(&semaphore), 2);
    permits_taken = 0;
    (void)sem_trywait(&semaphore);
  }
}

static void *post(void *to) {
  OK(sem_post(to));
  return NULL;
}

CASE(the_waiter_may_unmap_the_semaphore_at_once, OTHER_PRIMITIVES) {
  for (int i = 0; i < 200; i++) {
    sem_t *doomed = shared_page();
    OK(sem_init(doomed, 0, 0));
    pthread_t poster = start(post, doomed);
    OK(sem_wait(doomed));
    OK(sem_destroy(doomed));
    OK(munmap(doomed, 4096));
    finish(poster);
  }
}

CASE(a_post_goes_to_the_longest_waiter, ON_REQUEST) {
  pthread_t waiters[5];
  OK(sem_init(&semaphore, 0, 0));
  for (size_t i = 0; i < LENGTH(waiters); i++) waiters[i] = start_sleeper(i % 2);
  for (size_t i = 0; i < LENGTH(waiters); i++) {
    OK(sem_post(&semaphore));
    FAILS_WITH(sem_trywait(&semaphore), EAGAIN);
    EQUAL(value_of(&semaphore), 0);
    OK(finish(waiters[i]));
  }
}

CASE(a_childs_posts_do_not_go_to_its_parents_waiters, OTHER_PRIMITIVES | FORKS_THREADS) {
  OK(sem_init(&semaphore, 0, 0));
  pthread_t waiter = start_sleeper(false);
  pid_t child = fork();
  OK(sem_post(&semaphore));
  if (child == 0) _exit(value_of(&semaphore) != 1 || sem_trywait(&semaphore));
  OK(finish(waiter));
  child_succeeds(child);
}
