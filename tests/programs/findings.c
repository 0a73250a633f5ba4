/* Ordinary programs whose right finding is known, one for each first argument. */
#include "tests/support/stopwatch.h"

#define NAMED static __attribute__((noinline))
#define HOLD(mutex, us) OK(pthread_mutex_lock(mutex) || usleep(us) || pthread_mutex_unlock(mutex))
#define HOLD_AS_CULPRIT(mutex, us) \
  OK(pthread_mutex_lock(mutex) || culprit_sleeps(us) || pthread_mutex_unlock(mutex))

pthread_mutex_t till, safe, opening, lockers[64];
struct {
  long sales;
  pthread_mutex_t lock;
} branches[32];
struct {
  pthread_mutex_t front_door, back_door;
} building;
sem_t fitting_room, orders;

static atomic_bool closed;
static pthread_t staff[16];
static int staff_size;

static void hire(const char *name, int copies, void *(*body)(void *)) {
  while (copies--) (void)pthread_setname_np(staff[staff_size++] = start(body, NULL), name);
}

static void dismiss(void) {
  while (staff_size) finish(staff[--staff_size]);
}

/* Defines a thread that repeats a statement, and then closes the shop. */
// NOLINTBEGIN(bugprone-macro-parentheses): these arguments are no expressions
#define ROUTINE(name, times, statement)          \
  NAMED void *name(void *unused) {               \
    for (int i = 0; i < (times); i++) statement; \
    closed = true;                               \
    return unused;                               \
  }
// NOLINTEND(bugprone-macro-parentheses)

NAMED void *customer(void *unused) {
  for (; !closed; usleep(20)) {
    TIMED(pthread_mutex_lock(&till));
    OK(pthread_mutex_unlock(&till));
  }
  return unused;
}

/* fan-in: print_receipt has about 80% of the blame through four callers, and count_cash the rest.
 */
NAMED int print_receipt(void) { return HOLD_AS_CULPRIT(&till, 4000), usleep(300); }
NAMED int count_cash(void) { return HOLD(&till, 4000), usleep(301); }
#define SALE(name, code) \
  NAMED int name(void) { return print_receipt() * (code); }
SALE(sell_tea, 3)
SALE(sell_jam, 5)
SALE(sell_oil, 7)
SALE(sell_rye, 9)
ROUTINE(cashier, 30, OK(sell_tea() || sell_jam() || sell_oil() || sell_rye() || count_cash()))

ROUTINE(serve, 40, HOLD(&till, 1000))
ROUTINE(open_up, 80, HOLD(&opening, 1000))

static void workers(void) {
  for (int i = 0; i < 8; i++)
    if (!fork()) hire("server", 3, serve), dismiss(), _exit(0);
  hire("opener", 3, open_up);
  while (wait(NULL) > 0) {
  }
}

ROUTINE(use_lockers, 300, HOLD(&lockers[i < 64 ? i : 37], i < 64 ? 0 : 300))
ROUTINE(use_branches, 300, HOLD(&branches[i < 32 ? i : 5].lock, i < 32 ? 0 : 300))
ROUTINE(use_back_door, 50, HOLD(&building.back_door, 300))

ROUTINE(take_stock, 40, (HOLD(&till, 8000), usleep(300)))

NAMED void *keep_asking(void *unused) {
  for (; !closed; OK(pthread_mutex_unlock(&till) || usleep(20)))
    while (pthread_mutex_trylock(&till)) usleep(50);
  return unused;
}

static void work_for(long us) {
  for (struct timespec end = in_us(CLOCK_THREAD_CPUTIME_ID, us);
       !has_passed(CLOCK_THREAD_CPUTIME_ID, end);) {
  }
}

/* It loses nothing: it has other work. */
NAMED void *tidy_meanwhile(void *unused) {
  for (; !closed; work_for(500))
    if (pthread_mutex_trylock(&till) == 0) OK(pthread_mutex_unlock(&till));
  return unused;
}

NAMED void *hog_the_cpu(void *unused) {
  while (!closed) work_for(500);
  return unused;
}

ROUTINE(try_on, 40,
        OK(sem_wait(&fitting_room) || usleep(2000) || sem_post(&fitting_room) || usleep(10)))
ROUTINE(place_orders, 100, OK(usleep(2000) || sem_post(&orders)))
ROUTINE(await_orders, 50, OK(sem_wait(&orders)))

ROUTINE(fill_safe, 40, (HOLD(&safe, 8000), usleep(500)))

NAMED void *fetch_change(void *unused) {
  for (; !closed; usleep(100))
    OK(pthread_mutex_lock(&till) || lock_and_unlock(&safe) || pthread_mutex_unlock(&till));
  return unused;
}

ROUTINE(look_in_once, 1, (lock_and_unlock(&till), usleep(600000)))
ROUTINE(tap, 1500000, lock_and_unlock(&till))

/* Heap locks that all go through one wrapper, and that any thread may be the first to use. */
static pthread_mutex_t *shelves[8];
NAMED int with_shelf(int shelf, int us) { return HOLD(shelves[shelf], us), shelf; }
ROUTINE(restock, 100, with_shelf(0, 1000))
ROUTINE(browse, 100, with_shelf(0, 10))
ROUTINE(dust, 70, with_shelf(1 + i % 7, 0))

static void wrapper(void) {
  for (size_t i = 0; i < LENGTH(shelves); i++) shelves[i] = calloc(1, sizeof(pthread_mutex_t));
  bool restocker_first = getpid() % 2;
  hire("first", 1, restocker_first ? restock : browse);
  usleep(2000);
  hire("second", 2, restocker_first ? browse : restock);
  hire("third", 1, restock);
  hire("duster", 1, dust);
}

NAMED void *mind_own_business(void *unused) {
  lock_and_unlock(&(pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER);
  usleep(500000);
  return unused;
}

/* One thread loses half of the run, but that is little of the time of all. */
static void starve_one(void) {
  for (int i = 0; i < 80; i++) OK(pthread_detach(start(mind_own_business, NULL)));
  OK(pthread_mutex_lock(&till));
  hire("starved", 1, customer);
  usleep(300000);
  closed = true;
  OK(pthread_mutex_unlock(&till));
  usleep(200000);
}

NAMED void *poll_till(void *unused) {
  while (pthread_mutex_trylock(&till)) usleep(10000);
  return pthread_mutex_unlock(&till), unused;
}

/* It looks so seldom that it is not waiting for the lock. */
NAMED void *glance_at_safe(void *unused) {
  while (pthread_mutex_trylock(&safe)) usleep(70000);
  return pthread_mutex_unlock(&safe), unused;
}

static void poll_slowly(void) {
  OK(pthread_mutex_lock(&till) || pthread_mutex_lock(&safe));
  hire("poller", 1, poll_till), hire("glancer", 1, glance_at_safe);
  OK(usleep(500000) || pthread_mutex_unlock(&safe) || pthread_mutex_unlock(&till));
}

int main(int argc, char **argv) {
#define CASE(name) else if (strcmp(argv[1], name) == 0)
  OK(sem_init(&fitting_room, 0, 1) || sem_init(&orders, 0, 0));
  if (argc < 2) return 2;
  CASE("fan-in")
  hire("cashier", 1, cashier), hire("customer", 1, customer), dismiss(), stopwatch_print();
  CASE("workers") workers();
  CASE("start-up") hire("opener", 3, open_up), dismiss(), sleep(1), hire("server", 3, serve);
  CASE("hot-member")
  hire("a", 3, use_lockers), hire("b", 3, use_branches), hire("c", 2, use_back_door);
  CASE("trylock-loop") hire("stocktaker", 1, take_stock), hire("asker", 1, keep_asking);
  CASE("trylock-or-work")
  hire("stocktaker", 1, take_stock), hire("tidier", 1, tidy_meanwhile), hire("hog", 1, hog_the_cpu);
  CASE("semaphores")
  hire("shopper", 4, try_on), hire("buyer", 1, place_orders), hire("packer", 2, await_orders);
  CASE("nested")
  hire("banker", 1, fill_safe), hire("runner", 1, fetch_change), hire("customer", 4, customer);
  CASE("harmless")
  OK(pthread_mutex_lock(&till)), hire("idler", 1, look_in_once), usleep(1000),
      OK(pthread_mutex_unlock(&till));
  CASE("short-holds") hire("tapper", 4, tap);
  CASE("wrapper") wrapper();
  CASE("one-starved") starve_one();
  CASE("slow-polls") poll_slowly();
  else return fputs("There is no such case.\n", stderr), 2;
  dismiss();
}
