/* Programs that wait on something other than a pthread lock call, one for each first argument. Each
 * runs for as many seconds as the second says, and prints what its stopwatch has measured. */
#include <linux/futex.h>
#include <sys/syscall.h>

#include "tests/support/stopwatch.h"

#define NAMED static __attribute__((noinline))

static atomic_bool done;
static pthread_t workers[8];
static int worker_count;
static char **arguments;

static void *repeat(void *step) {
  for (; !done; usleep(200)) ((void (*)(void))step)();
  return NULL;
}

static void hire(int copies, void (*step)(void)) {
  while (copies--) workers[worker_count++] = start(repeat, step);
}

static void hire_idlers(int copies, void (*step)(void)) {
  pthread_attr_t small;
  OK(pthread_attr_init(&small) || pthread_attr_setstacksize(&small, 1 << 17));
  while (copies--) OK(pthread_create(&(pthread_t){0}, &small, repeat, step));
}

#define futex_sleep(word, value) syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, value, NULL)
static void futex_wake(atomic_int *word) { syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, 1); }

/* With -DWITH_GLIB, there are cases for GLib's mutex too. */
#ifdef WITH_GLIB
void g_mutex_lock(void *mutex), g_mutex_unlock(void *mutex);
void *left_gmutex, *right_gmutex;
NAMED void use_gmutex(void) {
  TIMED((g_mutex_lock(&left_gmutex), 0));
  usleep(1000);
  g_mutex_unlock(&left_gmutex);
}
NAMED void left_then_right(void) {
  g_mutex_lock(&left_gmutex), usleep(300000), g_mutex_lock(&right_gmutex), done = true;
}
NAMED void right_then_left(void) {
  g_mutex_lock(&right_gmutex), usleep(300000), g_mutex_lock(&left_gmutex), done = true;
}
#endif

NAMED void use_stream(void) {
  TIMED((flockfile(stdin), 0));
  usleep(1000);
  funlockfile(stdin);
}

pthread_mutex_t records = PTHREAD_MUTEX_INITIALIZER, quiet = PTHREAD_MUTEX_INITIALIZER;

NAMED void spin_for(long us) {
  for (struct timespec end = in_us(CLOCK_MONOTONIC, us); !has_passed(CLOCK_MONOTONIC, end);) {
  }
}
NAMED void await_disk(void) { OK(usleep(3000)); }
NAMED void store_record(void) {
  TIMED(pthread_mutex_lock(&records));
  spin_for(500);
  await_disk();
  OK(pthread_mutex_unlock(&records));
}

NAMED void tally(void) {
  for (int i = 0; i < 100; i++, spin_for(5)) {
    OK(pthread_mutex_lock(&records));
    spin_for(5);
    OK(pthread_mutex_unlock(&records));
  }
}
NAMED void hog(void) { spin_for(5000); }

NAMED void stall_once(void) {
  static int turns;
  OK(pthread_mutex_lock(&records));
  if (++turns == 1000) usleep(400000);
  OK(pthread_mutex_unlock(&records));
}

atomic_int home_made;
NAMED void use_home_made_lock(void) {
  long long asked = stopwatch_now();
  while (atomic_exchange(&home_made, 1)) futex_sleep(&home_made, 1);
  all_waited_ns += stopwatch_now() - asked;
  usleep(1000);
  home_made = 0;
  futex_wake(&home_made);
}

static atomic_int jobs;
NAMED void post_job(void) {
  usleep(10000);
  jobs++;
  futex_wake(&jobs);
}
NAMED void take_job(void) {
  int count = jobs;
  if (!count || !atomic_compare_exchange_strong(&jobs, &count, count - 1)) futex_sleep(&jobs, 0);
}

/* Its consumers are seldom all idle, as if they were the users of a lock. */
NAMED void post_job_quickly(void) {
  usleep(2000);
  jobs = 1;
  futex_wake(&jobs);
}
NAMED void do_job(void) {
  while (!atomic_exchange(&jobs, 0)) futex_sleep(&jobs, 0);
  usleep(5000);
}

/* A barrier for four. The last to arrive never waits, as if it were the holder of a lock. */
NAMED void end_phase(void) {
  static atomic_int phase, arrivals;
  int seen = phase;
  usleep((useconds_t)((syscall(SYS_gettid) + seen) % 4 * 2000));
  if (++arrivals % 4 == 0) {
    phase++;
    syscall(SYS_futex, &phase, FUTEX_WAKE_PRIVATE, 4);
  }
  while (phase == seen) futex_sleep(&phase, seen);
}

pthread_cond_t seat_freed = PTHREAD_COND_INITIALIZER, order_placed = PTHREAD_COND_INITIALIZER;
static int free_seats = 2, orders;

NAMED int take_seat(void) {
  OK(pthread_mutex_lock(&quiet));
  while (!free_seats) OK(pthread_cond_wait(&seat_freed, &quiet));
  free_seats--;
  return pthread_mutex_unlock(&quiet);
}
NAMED void use_seat(void) {
  TIMED(take_seat());
  usleep(1000);
  OK(pthread_mutex_lock(&quiet));
  free_seats++;
  OK(pthread_cond_signal(&seat_freed) || pthread_mutex_unlock(&quiet));
}

/* As in a database's row lock, each waiter has a condition variable of its own. */
static struct ticket {
  pthread_cond_t called;
  bool is_up;
} * queue[8];
static unsigned served, issued;

NAMED int lock_row(void) {
  static __thread struct ticket own;
  OK(pthread_mutex_lock(&quiet));
  own.is_up = served == issued;
  queue[issued++ % LENGTH(queue)] = &own;
  while (!own.is_up) OK(pthread_cond_wait(&own.called, &quiet));
  return pthread_mutex_unlock(&quiet);
}
NAMED void update_row(void) {
  TIMED(lock_row());
  OK(usleep(1000) || pthread_mutex_lock(&quiet));
  struct ticket *next = ++served < issued ? queue[served % LENGTH(queue)] : NULL;
  if (next) next->is_up = true, OK(pthread_cond_signal(&next->called));
  OK(pthread_mutex_unlock(&quiet));
}

/* The cooks signal the same variable when they have finished, as many simple pools do. */
NAMED void place_order(void) {
  OK(usleep(5000) || pthread_mutex_lock(&quiet));
  orders++;
  OK(pthread_cond_signal(&order_placed) || pthread_mutex_unlock(&quiet));
}
NAMED void cook(void) {
  OK(pthread_mutex_lock(&quiet));
  while (!orders) OK(pthread_cond_wait(&order_placed, &quiet));
  orders--;
  OK(pthread_mutex_unlock(&quiet) || usleep(1000) || pthread_cond_broadcast(&order_placed));
}

NAMED void sleep_for_good(void) { pause(); }

NAMED void nap_undisturbed(void) { OK(usleep(50000)); }

static void *store_once(void *unused) { return store_record(), unused; }
NAMED void come_and_go(void) { in_thread(store_once, NULL); }

static void *become_another(void *unused) {
  usleep(500000);
  execl(arguments[0], arguments[0], "stream", arguments[2], NULL);
  return unused;
}

int main(int argc, char **argv) {
#define CASE(name) else if (strcmp(argv[1], name) == 0)
  arguments = argv;
  TRUE(argc == 3);
  if (strcmp(argv[1], "stream") == 0) hire(4, use_stream), hire_idlers(1, nap_undisturbed);
  CASE("records") hire(4, store_record);
  CASE("records-and-pool")
  hire(4, store_record), hire_idlers(20, cook), hire_idlers(20, sleep_for_good);
  CASE("records-and-crowd") hire(4, store_record), hire_idlers(2000, take_job);
  CASE("short-lives") hire(4, come_and_go);
  CASE("exec") hire(1, nap_undisturbed), start(become_another, NULL);
  CASE("preempted") hire(5, tally), hire(3, hog);
  CASE("stall") hire(4, stall_once);
  CASE("home-made") hire(4, use_home_made_lock);
  CASE("futex-queue") hire(1, post_job), hire_idlers(4, take_job);
  CASE("busy-futex-queue") hire(1, post_job_quickly), hire_idlers(4, do_job);
  CASE("futex-barrier") hire_idlers(4, end_phase);
  CASE("seats") hire(6, use_seat);
  CASE("row") hire(4, update_row);
  CASE("kitchen") hire(1, place_order), hire_idlers(4, cook);
#ifdef WITH_GLIB
  CASE("gmutex") hire(4, use_gmutex);
  CASE("gmutex-deadlock") hire(1, left_then_right), hire(1, right_then_left);
#endif
  else return 2;
  usleep((useconds_t)(strtod(argv[2], NULL) * 1e6));
  done = true;
  while (worker_count) finish(workers[--worker_count]);
  stopwatch_print();
  (void)fflush(stdout);
  _exit(0);
}
