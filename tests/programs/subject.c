/* Programs whose profile is known, one for each first argument. */
#include <dlfcn.h>

#include "tests/support/many_stacks.h"

pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
pthread_spinlock_t spinner;
pthread_barrier_t meeting;
sem_t never_posted;
pthread_mutex_t hostile = PTHREAD_MUTEX_INITIALIZER; /* a test gives it a nasty name */

static _Atomic pid_t waiter_tid;

static void lock_times(pthread_mutex_t *mutex, int times) {
  while (times--) lock_and_unlock(mutex);
}

static void *announce_and_lock(void *mutex) {
  waiter_tid = gettid();
  return lock_and_unlock(mutex);
}

/* Makes a thread wait for a mutex that the caller holds. */
static pthread_t start_waiter(pthread_mutex_t *mutex) {
  waiter_tid = 0;
  pthread_t waiter = start(announce_and_lock, mutex);
  await_sleep(&waiter_tid);
  return waiter;
}

static void end_abruptly(const char *how) {
  lock_times(&first, 12345);
  if (strcmp(how, "_exit") == 0) _exit(3);
  OK(setrlimit(RLIMIT_CORE, &(struct rlimit){0}));
  raise(strcmp(how, "crash") == 0 ? SIGSEGV : SIGKILL);
}

static void grow_a_tree(const char *self) {
  lock_times(&first, 10);
  pid_t child = fork();
  if (child == 0) {
    lock_times(&first, 20);
    execl(self, self, "count", "30", (char *)NULL);
  }
  child_succeeds(child);
  lock_times(&first, 1);
}

static void use_many(const char *count) {
  long many = strtol(count, NULL, 10);
  pthread_mutex_t *mutexes = calloc(many, sizeof *mutexes);
  for (long i = 0; i < many; i++) lock_and_unlock(&mutexes[i]);
  free(mutexes);
}

static void use_many_stacks(const char *count) {
  lock_times(&first, 1);
  lock_from_many_stacks(strtol(count, NULL, 10));
  lock_times(&first, 1);
}

static void use_an_array(const char *unused) {
  (void)unused;
  static pthread_mutex_t stripes[500];
  for (size_t i = 0; i < LENGTH(stripes); i++) lock_and_unlock(&stripes[i]);
}

static void count_to(const char *count) { lock_times(&first, (int)strtol(count, NULL, 10)); }

static atomic_bool frozen, thawed;

static void freeze(int signal) {
  for (frozen = signal; !thawed;) usleep(100);
}

/* A waiter is kept in a signal handler while the holder takes five more turns. */
static void overtake(const char *unused) {
  (void)unused;
  OK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = freeze}, NULL));
  OK(pthread_mutex_lock(&first));
  pthread_t waiter = start_waiter(&first);
  OK(pthread_kill(waiter, SIGUSR1));
  while (!frozen) usleep(100);
  OK(pthread_mutex_unlock(&first));
  lock_times(&first, 5);
  thawed = true;
  finish(waiter);
}

/* The same, where the waiter is the second without a seat, and so not yet in the algorithm. */
static void overtake_a_guest(const char *unused) {
  (void)unused;
  OK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = freeze}, NULL));
  lock_times(&first, 1);
  OK(pthread_mutex_lock(&first));
  pthread_t ahead = start_waiter(&first), waiter = start_waiter(&first);
  OK(pthread_kill(waiter, SIGUSR1));
  while (!frozen) usleep(100);
  OK(pthread_mutex_unlock(&first));
  finish(ahead);
  lock_times(&first, 5);
  thawed = true;
  finish(waiter);
}

static void hold_for_known_times(const char *unused) {
  (void)unused;
  for (int i = 0; i < 21; i++) {
    OK(pthread_mutex_lock(&first));
    pthread_t waiter = start_waiter(&first);
    usleep(i ? 4000 : 100000);
    OK(pthread_mutex_unlock(&first));
    finish(waiter);
  }
}

static void end_after_waits(const char *unused) {
  hold_for_known_times(unused);
  raise(SIGKILL);
}

static void use_plugin(const char *path) {
  void *plugin = dlopen(path, RTLD_NOW);
  TRUE(plugin);
  OK(chdir("/"));
  OK(((int (*)(void))dlsym(plugin, "plugin_work"))());
  OK(dlclose(plugin));
}

static void contend_on_hostile_name(const char *unused) {
  (void)unused;
  OK(pthread_mutex_lock(&hostile));
  pthread_t waiter = start_waiter(&hostile);
  OK(pthread_mutex_unlock(&hostile));
  finish(waiter);
}

static pthread_barrier_t handed_over;

static void *take_over(void *unused) {
  OK(pthread_mutex_unlock(&second) || pthread_mutex_lock(&second));
  for (int i = 0; i < 2; i++) pthread_barrier_wait(&handed_over);
  lock_and_unlock(&hostile);
  return unused;
}

/* Each of two threads unlocks `second` for the other, so neither holds it afterwards. */
static void hand_back_and_forth(const char *unused) {
  (void)unused;
  OK(pthread_barrier_init(&handed_over, NULL, 2) || pthread_mutex_lock(&first) ||
     pthread_mutex_lock(&second));
  pthread_t other = start(take_over, NULL);
  pthread_barrier_wait(&handed_over);
  OK(pthread_mutex_unlock(&second) || pthread_mutex_unlock(&first));
  pthread_barrier_wait(&handed_over);
  OK(pthread_mutex_lock(&hostile) || lock_and_unlock(&second) || pthread_mutex_unlock(&hostile));
  finish(other);
}

static void *write_table(void *unused) {
  waiter_tid = gettid();
  OK(pthread_rwlock_wrlock(&table)); /* writer's line */
  OK(pthread_rwlock_unlock(&table));
  return unused;
}

static void *meet(void *unused) {
  for (int i = 0; i < 50; i++) pthread_barrier_wait(&meeting);
  return unused;
}

static void use_other_primitives(const char *unused) {
  (void)unused;
  OK(pthread_rwlock_rdlock(&table)); /* reader's line */
  pthread_t writer = start(write_table, NULL);
  await_sleep(&waiter_tid);
  usleep(30000);
  OK(pthread_rwlock_unlock(&table));
  finish(writer);
  OK(pthread_spin_init(&spinner, 0));
  for (int i = 0; i < 5000; i++)
    OK(pthread_rwlock_rdlock(&table) || pthread_rwlock_unlock(&table) ||
       pthread_spin_lock(&spinner) || pthread_spin_unlock(&spinner));
  OK(pthread_barrier_init(&meeting, NULL, 3));
  in_threads(3, meet, NULL);
}

static void *lock_then_write(void *unused) {
  OK(pthread_mutex_lock(&first));
  return write_table(unused);
}

static void *unlock_later(void *mutex) {
  usleep(2200000);
  OK(pthread_mutex_unlock(mutex));
  return NULL;
}

static void *spin_for_ever(void *unused) {
  OK(pthread_spin_lock(&spinner));
  return unused;
}

static void *relock(void *unused) {
  OK(pthread_mutex_lock(&first) || pthread_mutex_lock(&first));
  return unused;
}

static void hang(const char *how) {
  if (strcmp(how, "rwlock") == 0) {
    OK(pthread_rwlock_rdlock(&table));
    (void)start(lock_then_write, NULL);
    await_sleep(&waiter_tid);
    lock_and_unlock(&first);
  } else if (strcmp(how, "others") == 0) {
    OK(pthread_spin_init(&spinner, 0) || pthread_spin_lock(&spinner) ||
       pthread_barrier_init(&meeting, NULL, 2) || sem_init(&never_posted, 0, 0));
    (void)start(spin_for_ever, NULL);
    (void)start(meet, NULL);
    OK(sem_wait(&never_posted));
  } else if (strcmp(how, "without-main") == 0) {
    (void)start(relock, NULL);
    pthread_exit(NULL);
  } else if (strcmp(how, "holder") == 0) {
    OK(pthread_mutex_lock(&first)); /* sleeper's line */
    (void)start_waiter(&first);
    puts("ready");
    for (fflush(stdout);; usleep(1000)) lock_times(&second, 100);
  } else {
    OK(pthread_mutex_lock(&first));
    if (strcmp(how, "signal") == 0) (void)start(unlock_later, &first);
    OK(pthread_mutex_lock(&first));
  }
}

/* What the samples in tests/samples were recorded from. */
static void do_a_bit_of_everything(const char *unused) {
  use_other_primitives(unused);
  overtake(unused);
  use_many("300");
  waiter_tid = 0;
  hang("rwlock");
}

int main(int argc, char **argv) {
  static const struct {
    const char *name;
    void (*run)(const char *argument);
  } subjects[] = {{"end", end_abruptly},
                  {"tree", grow_a_tree},
                  {"many", use_many},
                  {"stacks", use_many_stacks},
                  {"array", use_an_array},
                  {"count", count_to},
                  {"overtake", overtake},
                  {"overtake-guest", overtake_a_guest},
                  {"times", hold_for_known_times},
                  {"end-after-waits", end_after_waits},
                  {"dlopen", use_plugin},
                  {"hostile", contend_on_hostile_name},
                  {"others", use_other_primitives},
                  {"hang", hang},
                  {"hand-back", hand_back_and_forth},
                  {"everything", do_a_bit_of_everything}};
  size_t i = 0;
  while (argc > 1 && i < LENGTH(subjects) && strcmp(subjects[i].name, argv[1]) != 0) i++;
  TRUE(argc > 1 && i < LENGTH(subjects));
  subjects[i].run(argc > 2 ? argv[2] : argv[0]);
}
