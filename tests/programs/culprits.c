/* Programs in which it is easy to blame the wrong line, one for each first argument. Each
 * prints what its stopwatch has measured. */
#include <setjmp.h>
#include <signal.h>

#include "tests/support/stopwatch.h"

#define NAMED static __attribute__((noinline))

pthread_mutex_t ledger = PTHREAD_MUTEX_INITIALIZER;
pthread_rwlock_t catalogue = PTHREAD_RWLOCK_INITIALIZER;
static atomic_bool done;

static pthread_t team[16];
static int team_size;

static void hire(const char *name, int copies, void *(*body)(void *)) {
  while (copies--) {
    int error = pthread_setname_np(team[team_size++] = start(body, NULL), name);
    TRUE(!error || error == ENOENT); /* A quick thread may have ended already. */
  }
}

static void dismiss(void) {
  while (team_size) finish(team[--team_size]);
}

static void spin_for(long us) {
  for (struct timespec end = in_us(CLOCK_MONOTONIC, us); !has_passed(CLOCK_MONOTONIC, end);) {
  }
}

NAMED void *bystander(void *unused) {
  for (; !done; usleep(20)) {
    TIMED(pthread_mutex_lock(&ledger));
    OK(pthread_mutex_unlock(&ledger));
  }
  return unused;
}

NAMED void *scan_catalogue(void *unused) {
  for (int i = 0; i < 40; i++, usleep(1000)) {
    TIMED(pthread_rwlock_rdlock(&catalogue));
    OK(culprit_sleeps(8000) || pthread_rwlock_unlock(&catalogue));
  }
  done = true;
  return unused;
}

NAMED void *glance_at_catalogue(void *unused) {
  for (; !done; usleep(200)) {
    TIMED(pthread_rwlock_rdlock(&catalogue));
    OK(pthread_rwlock_unlock(&catalogue));
  }
  return unused;
}

NAMED void *edit_catalogue(void *unused) {
  for (; !done; usleep(200)) {
    TIMED(pthread_rwlock_wrlock(&catalogue));
    OK(pthread_rwlock_unlock(&catalogue));
  }
  return unused;
}

NAMED void *rebuild_catalogue(void *unused) {
  for (int i = 0; i < 40; i++, usleep(3000)) {
    TIMED(pthread_rwlock_wrlock(&catalogue));
    OK(culprit_sleeps(4000) || pthread_rwlock_unlock(&catalogue));
  }
  done = true;
  return unused;
}

/* The long reader keeps the writer out, though the short one is always the last to enter. */
static void readers(void) {
  hire("scanner", 1, scan_catalogue);
  hire("glancer", 1, glance_at_catalogue);
  hire("editor", 1, edit_catalogue);
}

/* Readers wait only for the writer. */
static void writer(void) {
  hire("rebuilder", 1, rebuild_catalogue);
  hire("glancer", 3, glance_at_catalogue);
}

static sem_t asked, answered;

NAMED void *edit_when_asked(void *unused) {
  OK(pthread_setschedparam(pthread_self(), SCHED_BATCH, &(struct sched_param){0}));
  for (int i = 0; i < 50; i++) {
    OK(sem_wait(&asked));
    TIMED(pthread_rwlock_wrlock(&catalogue));
    OK(pthread_rwlock_unlock(&catalogue) || sem_post(&answered));
  }
  return unused;
}

NAMED void slip_in_and_read(void) {
  OK(pthread_rwlock_rdlock(&catalogue) || culprit_sleeps(8000) ||
     pthread_rwlock_unlock(&catalogue));
}

/* The reader enters after the writer has been woken, and before it has run. */
static void reader_slips_in(void) {
  OK(sem_init(&asked, 0, 0) || sem_init(&answered, 0, 0));
  hire("editor", 1, edit_when_asked);
  for (int i = 0; i < 50; i++) {
    OK(pthread_rwlock_wrlock(&catalogue) || sem_post(&asked) || usleep(100) ||
       pthread_rwlock_unlock(&catalogue));
    slip_in_and_read();
    OK(sem_wait(&answered));
  }
}

NAMED void *visit_ledger(void *unused) {
  lock_and_unlock(&ledger);
  return unused;
}

static void one_thread_after_another(void) {
  for (int i = 0; i < 300; i++) in_thread(visit_ledger, NULL);
}

/* One hold causes 10,000 seconds of waiting. */
NAMED void hold_up_a_crowd(void) {
  static pthread_t crowd[2000];
  OK(pthread_mutex_lock(&ledger));
  for (size_t i = 0; i < LENGTH(crowd); i++) crowd[i] = start(visit_ledger, NULL);
  sleep(5);
  OK(pthread_mutex_unlock(&ledger));
  for (size_t i = 0; i < LENGTH(crowd); i++) finish(crowd[i]);
}

/* Twins have the same size and spacing, so the return addresses of the two paths add up alike. */
struct path {
  void (*outer)(const struct path *), (*inner)(const struct path *);
};
#define TWIN(name, call)                                                  \
  NAMED __attribute__((aligned(64))) void name(const struct path *path) { \
    call;                                                                 \
    __asm__ volatile("# " #name);                                         \
  }
TWIN(first_inner, (void)visit_ledger((void *)path))
TWIN(second_inner, (void)visit_ledger((void *)path))
TWIN(first_outer, path->inner(path))
TWIN(second_outer, path->inner(path))

static void crossed_callers(void) {
  static const struct path paths[] = {{first_outer, second_inner}, {second_outer, first_inner}};
  for (volatile int i = 0; i < 1000000; i++) paths[i % 10 == 0].outer(&paths[i % 10 == 0]);
}

NAMED void *stall_now_and_then(void *unused) {
  for (int i = 1; i <= 400000; i++) {
    TIMED(pthread_mutex_lock(&ledger));
    if (i % 40000 == 0) culprit_sleeps(30000);
    OK(pthread_mutex_unlock(&ledger));
  }
  done = true;
  return unused;
}

/* Ten holds in 400,000 take 30 ms each. */
static void rare_stall(void) {
  hire("bystander", 1, bystander);
  hire("staller", 1, stall_now_and_then);
}

/* Nobody waits, and the lock is held for 20 us at a time, for half a second in all. */
static void steady_holds(void) {
  for (int i = 0; i < 25000; i++) {
    OK(pthread_mutex_lock(&ledger));
    spin_for(20);
    OK(pthread_mutex_unlock(&ledger));
  }
}

/* The first thousand holds take 100 us, and the next million next to nothing. */
static void slow_start(void) {
  for (int i = 0; i < 1001000; i++) {
    OK(pthread_mutex_lock(&ledger));
    if (i < 1000) spin_for(100);
    OK(pthread_mutex_unlock(&ledger));
  }
}

NAMED void *lose_patience(void *unused) {
  struct timespec at = in_us(CLOCK_REALTIME, 20000);
  EQUAL(pthread_mutex_timedlock(&ledger, &at), ETIMEDOUT);
  return unused;
}

/* One hold among very many outlasts a waiter's patience. */
static void impatient(void) {
  for (int i = 1; i <= 300001; i++) {
    OK(pthread_mutex_lock(&ledger));
    if (i == 300000) in_thread(lose_patience, NULL);
    OK(pthread_mutex_unlock(&ledger));
  }
}

enum { QUICK_TURNS = 20000, SLEEPERS = 3 };
static pthread_barrier_t warmed_up;

/* The quick turns make it unlikely that the last hold is one of those that are timed. */
NAMED void *stall_after_waiting(void *unused) {
  static atomic_int arrivals;
  for (int turn = 1; turn <= QUICK_TURNS; turn++) {
    /* Otherwise the compiler gives the last turn a lock call of its own. */
    volatile bool is_last = turn == QUICK_TURNS;
    for (int i = 0; is_last && i < 2; i++) pthread_barrier_wait(&warmed_up);
    OK(pthread_mutex_lock(&ledger));
    if (is_last && !arrivals++) usleep(200000);
    OK(pthread_mutex_unlock(&ledger));
  }
  return unused;
}

/* The culprit is the first to be woken, so no sleeper has seen its hold begin. */
static void stall_by_first_woken(void) {
  OK(pthread_barrier_init(&warmed_up, NULL, SLEEPERS + 1));
  hire("sleeper", SLEEPERS, stall_after_waiting);
  pthread_barrier_wait(&warmed_up);
  OK(pthread_mutex_lock(&ledger));
  pthread_barrier_wait(&warmed_up);
  usleep(50000);
  OK(pthread_mutex_unlock(&ledger));
}

static sem_t permits;

static void *pass_permits(void *unused) {
  for (int i = 0; i < 100; i++) OK(sem_wait(&permits));
  return unused;
}

/* Three threads take permits, of which there are enough. */
static void plenty_of_permits(void) {
  OK(sem_init(&permits, 0, 300));
  hire("taker", 3, pass_permits);
}

static sigjmp_buf way_out;
static void jump_out(int number) { siglongjmp(way_out, number); }

/* A signal handler leaves a wait of 0.3 s by a jump. */
static void wait_left_by_a_jump(void) {
  OK(sem_init(&permits, 0, 0) || signal(SIGALRM, jump_out) == SIG_ERR);
  if (!sigsetjmp(way_out, true)) OK(ualarm(300000, 0) || sem_wait(&permits));
}

int main(int argc, char **argv) {
  static const struct {
    const char *name;
    void (*run)(void);
  } cases[] = {{"readers", readers},
               {"writer", writer},
               {"rare-stall", rare_stall},
               {"steady-holds", steady_holds},
               {"slow-start", slow_start},
               {"impatient", impatient},
               {"first-woken", stall_by_first_woken},
               {"permits", plenty_of_permits},
               {"jump", wait_left_by_a_jump},
               {"reader-slips-in", reader_slips_in},
               {"one-after-another", one_thread_after_another},
               {"crowd", hold_up_a_crowd},
               {"crossed-callers", crossed_callers}};
  size_t i = 0;
  while (argc > 1 && i < LENGTH(cases) && strcmp(cases[i].name, argv[1]) != 0) i++;
  TRUE(argc > 1 && i < LENGTH(cases));
  cases[i].run();
  dismiss();
  stopwatch_print();
}
