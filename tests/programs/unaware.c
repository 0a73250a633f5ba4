/* Things that a program could notice of the library, one for each argument. Each passes on glibc.
 */
#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <sched.h>
#include <setjmp.h>
#include <sys/syscall.h>

#include "tests/support/counting.h"

enum { SKIPPED = 77 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void *read_key_zero(void *unused) {
  lock_and_unlock(&mutex);
  return pthread_getspecific(0);
}

static void first_key(char **unused) {
  pthread_key_t key;
  OK(read_key_zero(NULL) || in_thread(read_key_zero, NULL));
  OK(pthread_key_create(&key, NULL));
  EQUAL(key, 0);
}

static long peak_kib(void) {
  struct rusage usage;
  OK(getrusage(RUSAGE_SELF, &usage));
  return usage.ru_maxrss;
}

static void *nest_two(void *unused) {
  OK(pthread_mutex_lock(&counted_mutex));
  lock_and_unlock(&mutex);
  OK(pthread_mutex_unlock(&counted_mutex));
  return unused;
}

static void new_stacks(char **unused) {
  enum { THREADS = 2000, SIZE = 128 << 10 };
  char *area = mmap(NULL, (size_t)THREADS * SIZE, PROT_READ | PROT_WRITE,
                    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  TRUE(area != MAP_FAILED);
  long early = 0;
  for (int i = 0; i < THREADS; i++, area += SIZE) {
    pthread_attr_t attributes;
    pthread_t thread;
    OK(pthread_attr_init(&attributes) || pthread_attr_setstack(&attributes, area, SIZE));
    OK(pthread_create(&thread, &attributes, nest_two, NULL));
    finish(thread);
    OK(munmap(area, SIZE));
    if (i == THREADS / 10) early = peak_kib();
  }
  TRUE(peak_kib() - early < THREADS * 2);
}

/* An ordinary user may lock 8 MiB. The program takes under 3, and then wants 2 more. */
static void locked_memory(char **unused) {
  if (setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){8 << 20, 8 << 20})) exit(SKIPPED);
  nest_two(NULL);
  if (!getuid()) OK(setuid(65534));
  OK(mlockall(MCL_CURRENT | MCL_FUTURE));
  TRUE(mmap(NULL, 2 << 20, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED);
}

static pthread_barrier_t memory_is_gone;
static sem_t permit;

static void *count_without_memory(void *unused) {
  pthread_barrier_wait(&memory_is_gone);
  OK(sem_wait(&permit) || usleep(1000) || sem_post(&permit));
  return count_under_lock(unused);
}

static void no_memory(char **unused) {
  pthread_t threads[COUNTERS];
  OK(pthread_barrier_init(&memory_is_gone, NULL, COUNTERS + 1) || sem_init(&permit, 0, 1));
  for (int i = 0; i < COUNTERS; i++) threads[i] = start(count_without_memory, NULL);
  OK(setrlimit(RLIMIT_AS, &(struct rlimit){1, 1}));
  pthread_barrier_wait(&memory_is_gone);
  for (int i = 0; i < COUNTERS; i++) finish(threads[i]);
  EQUAL(counted, COUNTERS * COUNTS_EACH);
  time_out_on_everything();
  OK(pthread_mutex_trylock(&mutex));
  EQUAL(pthread_mutex_trylock(&mutex), EBUSY);
  EQUAL(pthread_mutex_timedlock(&mutex, (struct timespec[]){in_us(CLOCK_REALTIME, 1000)}),
        ETIMEDOUT);
}

/* Nobody marked the mutex as shared, but a try never sleeps, so it works across processes. */
static void tries_across_processes(char **unused) {
  enum { TURNS = 300000 };
  struct {
    pthread_mutex_t mutex;
    volatile long count;
    atomic_int started;
  } *page = shared_page();
  pid_t child = fork();
  for (page->started++; page->started < 2;) sched_yield();
  for (int i = 0; i < TURNS; i++) {
    while (pthread_mutex_trylock(&page->mutex)) sched_yield();
    page->count = page->count + 1;
    OK(pthread_mutex_unlock(&page->mutex));
  }
  if (!child) _exit(0);
  child_succeeds(child);
  EQUAL(page->count, 2 * TURNS);
}

static struct sleeper {
  _Atomic pid_t tid;
  pthread_t thread;
} sleepers[200];

static void start_sleepers(size_t count, void *(*body)(void *)) {
  for (size_t i = 0; i < count; i++) {
    sleepers[i].thread = start(body, &sleepers[i]);
    await_sleep(&sleepers[i].tid);
  }
}

static pthread_cond_t bell = PTHREAD_COND_INITIALIZER;
static atomic_int last_priority;

static void *wait_in_real_time(void *argument) {
  struct sleeper *me = argument;
  int priority = 1 + (int)(me - sleepers) * 2 % 5;
  if (pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){priority}))
    _exit(SKIPPED);
  OK(pthread_mutex_lock(&mutex));
  me->tid = (pid_t)syscall(SYS_gettid);
  OK(pthread_cond_wait(&bell, &mutex));
  last_priority = priority;
  OK(pthread_mutex_unlock(&mutex));
  return NULL;
}

static void priorities(char **unused) {
  start_sleepers(5, wait_in_real_time);
  for (int highest = 5; highest; highest--) {
    last_priority = 0;
    OK(pthread_cond_signal(&bell));
    while (!last_priority) usleep(1000);
    EQUAL(last_priority, highest);
  }
}

static void *hold_a_little(void *argument) {
  ((struct sleeper *)argument)->tid = (pid_t)syscall(SYS_gettid);
  OK(pthread_mutex_lock(&mutex) || usleep(100) || pthread_mutex_unlock(&mutex));
  return NULL;
}

static void ignore(int signal) {}

/* If each release woke the whole crowd, that would take 100 switches a waiter. */
static void signalled_crowd(char **unused) {
  struct rusage before, after;
  OK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = ignore}, NULL));
  OK(pthread_mutex_lock(&mutex));
  start_sleepers(LENGTH(sleepers), hold_a_little);
  for (size_t i = 0; i < LENGTH(sleepers); i++) OK(pthread_kill(sleepers[i].thread, SIGUSR1));
  for (size_t i = 0; i < LENGTH(sleepers); i++) await_sleep(&sleepers[i].tid);
  OK(getrusage(RUSAGE_SELF, &before) || pthread_mutex_unlock(&mutex));
  for (size_t i = 0; i < LENGTH(sleepers); i++) finish(sleepers[i].thread);
  OK(getrusage(RUSAGE_SELF, &after));
  printf("%ld\n", (after.ru_nvcsw - before.ru_nvcsw) / (long)LENGTH(sleepers));
}

static void *wait_on_other_cpus(void *argument) {
  cpu_set_t others;
  memset(&others, 0xff, sizeof others);
  CPU_CLR(sched_getcpu(), &others);
  if (sched_setaffinity(0, sizeof others, &others)) _exit(SKIPPED);
  return hold_a_little(argument);
}

/* Prints the library's count of spins, which lies at the given offset, after a wait on this CPU and
 * after one on another. The process must start on one CPU. */
static void spins(char **words) {
  Dl_info library;
  TRUE(dladdr(dlsym(RTLD_DEFAULT, "pthread_mutex_lock"), &library));
  volatile int *count = (int *)((char *)library.dli_fbase + strtol(*words, NULL, 0));
  for (int elsewhere = 0; elsewhere < 2; elsewhere++) {
    sleepers[0].tid = 0;
    OK(pthread_mutex_lock(&mutex));
    start_sleepers(1, elsewhere ? wait_on_other_cpus : hold_a_little);
    OK(pthread_mutex_unlock(&mutex));
    finish(sleepers[0].thread);
    printf("%d\n", *count);
  }
}

static sigjmp_buf escape;
static void leave_wait(int signal) { siglongjmp(escape, 1); }

static void *give_up_and_keep_another(void *argument) {
  OK(pthread_mutex_lock(&counted_mutex));
  if (!sigsetjmp(escape, true)) hold_a_little(argument);
  usleep(2000000);
  OK(pthread_mutex_unlock(&counted_mutex));
  return NULL;
}

/* The wait that was left would close a cycle. */
static void jump_out(char **unused) {
  OK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = leave_wait}, NULL));
  OK(pthread_mutex_lock(&mutex));
  start_sleepers(1, give_up_and_keep_another);
  OK(pthread_kill(sleepers[0].thread, SIGUSR1));
  lock_and_unlock(&counted_mutex);
}

static void jump_within(int signal) {
  jmp_buf place;
  if (!setjmp(place)) longjmp(place, 1);
}

static void *wait_with_another(void *argument) {
  static char stack[1 << 16];
  OK(sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL));
  OK(pthread_mutex_lock(&counted_mutex));
  return hold_a_little(argument);
}

/* A deadlock, in which a handler has jumped but has then gone back to the wait. */
static void jump_inside(char **words) {
  int flags = *words ? SA_ONSTACK : 0;
  OK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = jump_within, .sa_flags = flags}, NULL));
  OK(pthread_mutex_lock(&mutex));
  start_sleepers(1, wait_with_another);
  OK(pthread_kill(sleepers[0].thread, SIGUSR1));
  lock_and_unlock(&counted_mutex);
}

static pthread_cond_t handled = PTHREAD_COND_INITIALIZER;
static pthread_mutex_t *guarded;

static void signal_and_allow(int signal) {
  pthread_cond_signal(&handled);
  mprotect(guarded, sizeof *guarded, PROT_READ | PROT_WRITE);
}

/* The handler runs just as the wait lets go of its mutex, which is on a read-only page. */
static void signal_in_handler(char **unused) {
  guarded = mmap(NULL, sizeof *guarded, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  OK(sigaction(SIGSEGV, &(struct sigaction){.sa_handler = signal_and_allow}, NULL));
  OK(pthread_mutex_lock(guarded));
  OK(mprotect(guarded, sizeof *guarded, PROT_READ));
  pthread_cond_timedwait(&handled, guarded, &(struct timespec){0});
  OK(pthread_mutex_unlock(guarded));
}

/* Prints how many KiB the program grew by. */
static void many_conditions(char **unused) {
  enum { CONDITIONS = 200000 };
  pthread_cond_t *conditions = calloc(CONDITIONS, sizeof *conditions);
  struct rusage before, after;
  for (size_t i = 0; i < CONDITIONS; i++) OK(pthread_cond_init(&conditions[i], NULL));
  OK(pthread_mutex_lock(&mutex));
  OK(getrusage(RUSAGE_SELF, &before));
  for (size_t i = 0; i < CONDITIONS; i++) {
    EQUAL(pthread_cond_timedwait(&conditions[i], &mutex, &(struct timespec){-1}), ETIMEDOUT);
    OK(pthread_cond_destroy(&conditions[i]));
  }
  OK(getrusage(RUSAGE_SELF, &after));
  printf("%ld\n", after.ru_maxrss - before.ru_maxrss);
  free(conditions);
}

/* Moves a library's program headers far out in its file, as patchelf may, and calls into it. */
static void moved_headers(char **words) {
  ElfW(Ehdr) elf;
  ElfW(Phdr) headers[32];
  int file = open(*words, O_RDWR);
  EQUAL(read(file, &elf, sizeof elf), sizeof elf);
  size_t size = elf.e_phnum * sizeof *headers;
  TRUE(size <= sizeof headers && pread(file, headers, size, (off_t)elf.e_phoff) > 0);
  elf.e_phoff = 1 << 30;
  TRUE(pwrite(file, headers, size, (off_t)elf.e_phoff) > 0 &&
       pwrite(file, &elf, sizeof elf, 0) > 0);
  void *plugin = dlopen(*words, RTLD_NOW);
  TRUE(plugin);
  OK(((int (*)(void))dlsym(plugin, "plugin_work"))());
}

int main(int argc, char **argv) {
#define NAMED(name) \
  { #name, name }
  static const struct {
    const char *name;
    void (*run)(char **words);
  } cases[] = {NAMED(first_key),
               NAMED(new_stacks),
               NAMED(locked_memory),
               NAMED(no_memory),
               NAMED(tries_across_processes),
               NAMED(priorities),
               NAMED(signalled_crowd),
               NAMED(spins),
               NAMED(jump_out),
               NAMED(jump_inside),
               NAMED(signal_in_handler),
               NAMED(many_conditions),
               NAMED(moved_headers)};
  for (size_t i = 0; argc > 1 && i < LENGTH(cases); i++)
    if (strcmp(argv[1], cases[i].name) == 0) return cases[i].run(argv + 2), 0;
  return fputs("There is no such case.\n", stderr), 2;
}
