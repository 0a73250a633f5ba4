/* Reader-writer locks, and whom each policy serves first. */
#include "contract.h"

static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
static atomic_int readers, writers;

static int lock_somehow(bool writing, int how) {
  struct timespec at = in_us(how % 2 ? CLOCK_MONOTONIC : CLOCK_REALTIME, how % 50);
  switch (how % 4) {
  case 0: return (writing ? pthread_rwlock_timedwrlock : pthread_rwlock_timedrdlock)(&lock, &at);
  case 1:
    return (writing ? pthread_rwlock_clockwrlock
                    : pthread_rwlock_clockrdlock)(&lock, CLOCK_MONOTONIC, &at);
  case 2: return (writing ? pthread_rwlock_trywrlock : pthread_rwlock_tryrdlock)(&lock);
  default: return (writing ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(&lock);
  }
}

static void *read_and_write(void *unused) {
  for (int i = 0; i < (waiters_spin() ? 12 : 300); i++) {
    bool writing = i % 3 == 0;
    if (lock_somehow(writing, i)) continue;
    ++*(writing ? &writers : &readers);
    if (i % 5 == 0) usleep(10);
    EQUAL(writers, writing);
    TRUE(!writing || !readers);
    --*(writing ? &writers : &readers);
    OK(pthread_rwlock_unlock(&lock));
  }
  return unused;
}

CASE(a_writer_is_always_alone, ANY_POLICY | OTHER_PRIMITIVES) {
  in_threads(5, read_and_write, NULL);
  OK(pthread_rwlock_trywrlock(&lock));
}

static void *read_together(void *unused) {
  OK(pthread_rwlock_rdlock(&lock));
  for (readers++; readers < 4;) usleep(100);
  OK(pthread_rwlock_unlock(&lock));
  return unused;
}

CASE(readers_overlap, OTHER_PRIMITIVES) { in_threads(4, read_together, NULL); }

static void *fail_every_way(void *unused) {
  for (int how = 0; how < 3; how++)
    for (int writing = 0; writing < 2; writing++)
      EQUAL(lock_somehow(writing, how), how == 2 ? EBUSY : ETIMEDOUT);
  return unused;
}

CASE(rwlocks_have_glibcs_errors, OTHER_PRIMITIVES) {
  OK(pthread_rwlock_init(&lock, NULL));
  EQUAL(pthread_rwlock_timedrdlock(&lock, &(struct timespec){0, -1}), EINVAL);
  EQUAL(pthread_rwlock_clockwrlock(&lock, CLOCK_BOOTTIME, &(struct timespec){0}), EINVAL);
  OK(pthread_rwlock_timedwrlock(&lock, &(struct timespec){0}));
  for (int how = 0; how < 4; how++)
    for (int writing = 0; writing < 2; writing++)
      EQUAL(lock_somehow(writing, how), how == 2 ? EBUSY : EDEADLK);
  in_thread(fail_every_way, NULL);
  OK(pthread_rwlock_unlock(&lock));
  OK(pthread_rwlock_rdlock(&lock));
  EQUAL(pthread_rwlock_trywrlock(&lock), EBUSY);
  EQUAL(pthread_rwlock_timedwrlock(&lock, &(struct timespec){-1, 0}), ETIMEDOUT);
  OK(pthread_rwlock_unlock(&lock));
  OK(pthread_rwlock_destroy(&lock));
}

static char served[8];
static atomic_int served_count;

struct visitor {
  char name; /* lower case reads */
  _Atomic pid_t tid;
  pthread_t thread;
};

static void *visit(void *argument) {
  struct visitor *visitor = argument;
  visitor->tid = gettid();
  OK(lock_somehow(visitor->name < 'a', 3));
  served[served_count++] = visitor->name;
  OK(pthread_rwlock_unlock(&lock));
  return NULL;
}

static void queue_up(struct visitor *visitor, char name) {
  *visitor = (struct visitor){.name = name};
  visitor->thread = start(visit, visitor);
  await_sleep(&visitor->tid);
}

CASE(a_reader_may_read_again_past_a_waiting_writer, OTHER_PRIMITIVES) {
  pthread_rwlock_t others[20];
  for (size_t held = 0; held <= LENGTH(others); held += LENGTH(others)) {
    struct visitor writer;
    for (size_t i = 0; i < held; i++)
      OK(pthread_rwlock_init(&others[i], NULL) || pthread_rwlock_rdlock(&others[i]));
    OK(pthread_rwlock_rdlock(&lock));
    for (size_t i = 0; i < held; i++) OK(pthread_rwlock_unlock(&others[i]));
    queue_up(&writer, 'W');
    for (int how = 0; how < 4; how++) OK(lock_somehow(false, how));
    for (int i = 0; i < 5; i++) OK(pthread_rwlock_unlock(&lock));
    finish(writer.thread);
  }
}

CASE(a_child_of_a_reader_sees_no_waiting_writer, OTHER_PRIMITIVES | ON_REQUEST) {
  struct visitor writer;
  OK(pthread_rwlock_rdlock(&lock));
  queue_up(&writer, 'W');
  pid_t child = fork();
  OK(pthread_rwlock_unlock(&lock));
  if (child == 0) _exit(pthread_rwlock_trywrlock(&lock));
  finish(writer.thread);
  child_succeeds(child);
}

static void *try_to_read(void *unused) {
  (void)unused;
  long error = pthread_rwlock_tryrdlock(&lock);
  if (!error) OK(pthread_rwlock_unlock(&lock));
  return (void *)error;
}

static void expect_policy(bool reader_passes_writer, const char *after_a_writer) {
  struct visitor visitors[3];
  OK(pthread_rwlock_rdlock(&lock));
  queue_up(&visitors[0], 'W');
  EQUAL(in_thread(try_to_read, NULL), reader_passes_writer ? 0 : EBUSY);
  OK(pthread_rwlock_unlock(&lock));
  finish(visitors[0].thread);

  served_count = 0;
  OK(pthread_rwlock_wrlock(&lock));
  for (int i = 0; i < 3; i++) queue_up(&visitors[i], "ABc"[i]);
  OK(pthread_rwlock_unlock(&lock));
  for (int i = 0; i < 3; i++) finish(visitors[i].thread);
  OK(strcmp(served, after_a_writer));
}

CASE(rwlock_policy_readers, ON_REQUEST) { expect_policy(true, "cAB"); }
CASE(rwlock_policy_writers, ON_REQUEST) { expect_policy(false, "ABc"); }
CASE(rwlock_policy_fair, ON_REQUEST) { expect_policy(false, "cAB"); }

CASE(a_shared_rwlock_works_between_processes, OTHER_PRIMITIVES) {
  pthread_rwlock_t *shared = shared_page();
  pthread_rwlockattr_t attributes;
  OK(pthread_rwlockattr_init(&attributes));
  OK(pthread_rwlockattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED));
  OK(pthread_rwlock_init(shared, &attributes));
  OK(pthread_rwlock_wrlock(shared));
  pid_t child = fork();
  if (child == 0) _exit(pthread_rwlock_rdlock(shared));
  usleep(5000);
  OK(pthread_rwlock_unlock(shared));
  child_succeeds(child);
  EQUAL(pthread_rwlock_trywrlock(shared), EBUSY);
}
