/* Runs each case in a process of its own, with a timeout.
 *
 *     contract [--any-policy | --emulated | --other-primitives | CASE...] */
#include "contract.h"

enum { TIMEOUT_SECONDS = 40, COUNTING_THREADS = 4 };

static struct test_case *cases;

void add_case(struct test_case *test) {
  test->next = cases;
  cases = test;
}

bool waiters_spin(void) {
  const char *policy = getenv("SWAPLOCK_WAIT");
  return policy && strcmp(policy, "spin") == 0;
}

struct counter {
  pthread_mutex_t *mutex;
  int rounds;
  volatile int value;
};

static void *count_up(void *argument) {
  struct counter *counter = argument;
  for (int i = 0; i < counter->rounds; i++) {
    OK(pthread_mutex_lock(counter->mutex));
    int before = counter->value;
    if (i % 64 == 0) usleep(1); /* lets the others in, even on one CPU */
    counter->value = before + 1;
    OK(pthread_mutex_unlock(counter->mutex));
  }
  return NULL;
}

void expect_exclusion(pthread_mutex_t *mutex) {
  struct counter counter = {mutex, waiters_spin() ? 4 : 300, 0};
  in_threads(COUNTING_THREADS, count_up, &counter);
  EQUAL(counter.value, COUNTING_THREADS * counter.rounds);
}

void init_mutex(pthread_mutex_t *mutex, int type) {
  pthread_mutexattr_t attributes;
  OK(pthread_mutexattr_init(&attributes));
  OK(pthread_mutexattr_settype(&attributes, type));
  OK(pthread_mutex_init(mutex, &attributes));
}

long resident_bytes(void) {
  char line[128];
  FILE *file = fopen("/proc/self/statm", "r");
  TRUE(file && fgets(line, sizeof line, file));
  fclose(file);
  return strtol(strchr(line, ' '), NULL, 10) * sysconf(_SC_PAGESIZE);
}

void *try_lock(void *mutex) { return (void *)(long)pthread_mutex_trylock(mutex); }
void *unlock(void *mutex) { return (void *)(long)pthread_mutex_unlock(mutex); }

void handle(int signal, void (*handler)(int), int flags) {
  OK(sigaction(signal, &(struct sigaction){.sa_handler = handler, .sa_flags = flags}, NULL));
}

static bool passes(const struct test_case *test) {
  sigset_t child_exit;
  sigemptyset(&child_exit);
  sigaddset(&child_exit, SIGCHLD);
  sigprocmask(SIG_BLOCK, &child_exit, NULL);
  pid_t child = fork();
  if (child == 0) {
    setpgid(0, 0);
    test->run();
    exit(0);
  }
  bool ended = sigtimedwait(&child_exit, NULL, &(struct timespec){.tv_sec = TIMEOUT_SECONDS}) > 0;
  if (!ended) kill(-child, SIGKILL);
  int status;
  waitpid(child, &status, 0);
  sigtimedwait(&child_exit, NULL, &(struct timespec){0});
  if (status)
    dprintf(STDERR_FILENO, "FAILED: %s (%s %#x)\n", test->name, ended ? "status" : "timed out,",
            status);
  return !status;
}

static bool is_selected(const struct test_case *test, char **words) {
  if (!*words) return !(test->traits & ON_REQUEST);
  if (strcmp(*words, "--any-policy") == 0) return test->traits & ANY_POLICY;
  if (strcmp(*words, "--other-primitives") == 0)
    return (test->traits & (OTHER_PRIMITIVES | ON_REQUEST)) == OTHER_PRIMITIVES;
  if (strcmp(*words, "--emulated") == 0) return !(test->traits & (ON_REQUEST | NOT_EMULATED));
  if (strcmp(*words, "--emulated-without-forks") == 0)
    return !(test->traits & (ON_REQUEST | NOT_EMULATED | FORKS_THREADS));
  while (*words && strcmp(*words, test->name) != 0) words++;
  return *words;
}

int main(int argc, char **argv) {
  int ran = 0, failed = 0;
  for (const struct test_case *test = cases; test; test = test->next) {
    if (!is_selected(test, argv + 1)) continue;
    ran++;
    failed += !passes(test);
  }
  printf("%d of %d cases passed\n", ran - failed, ran);
  return failed || ran < argc - 1 || !ran;
}
