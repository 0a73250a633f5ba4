/* Programs that hang, or only seem to, one for each first argument. */
#include <linux/futex.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/syscall.h>

#include "tests/support/check.h"

#define NAMED static __attribute__((noinline))

pthread_mutex_t outer, inner;
pthread_cond_t news, work;
sem_t knife, spoon;
static int line[2];
static time_t busy_until;
static atomic_int promise;

NAMED void *want_outer(void *unused) {
  while (!pthread_mutex_trylock(&outer)) OK(pthread_mutex_unlock(&outer) || usleep(1000));
  return lock_and_unlock(&outer);
}

NAMED long await_reply(void) { return read(line[0], &(char){0}, 1) - 1; }
NAMED long await_event(void) {
  return epoll_wait(epoll_create1(0), &(struct epoll_event){0}, 1, 2500);
}

NAMED long compute(void) {
  volatile long turns = 0;
  while (turns >= 0) turns++;
  return turns;
}

NAMED void *hold_and_call(void *function) {
  OK(pthread_mutex_lock(&outer));
  OK(((long (*)(void))function)());
  OK(pthread_mutex_unlock(&outer));
  return NULL;
}

NAMED void *idle(void *unused) {
  static pthread_mutex_t queue;
  OK(pthread_mutex_lock(&queue));
  while (pthread_cond_wait(&work, &queue) == 0) {
  }
  return unused;
}

NAMED void *stay_awake(void *unused) {
  while (usleep(100000) == 0) {
  }
  return unused;
}

NAMED void *eat(void *first) {
  static atomic_int seated;
  OK(sem_wait(first));
  for (seated++; seated < 2;) usleep(1000);
  return (void *)(long)sem_wait(first == &knife ? &spoon : &knife);
}

NAMED long await_news(void) {
  return pthread_mutex_lock(&inner) || pthread_cond_wait(&news, &inner);
}

static void two_processes(void) {
  struct {
    pthread_mutex_t pair[2];
    atomic_int holding;
  } *page = shared_page();
  pthread_mutexattr_t shared;
  OK(pthread_mutexattr_init(&shared) ||
     pthread_mutexattr_setpshared(&shared, PTHREAD_PROCESS_SHARED));
  OK(pthread_mutex_init(&page->pair[0], &shared) || pthread_mutex_init(&page->pair[1], &shared));
  bool mine = fork();
  OK(pthread_mutex_lock(&page->pair[mine]));
  for (page->holding++; page->holding < 2;) usleep(1000);
  OK(pthread_mutex_lock(&page->pair[!mine]));
}

static void fork_while_held(void) {
  start(hold_and_call, await_reply);
  while (!pthread_mutex_trylock(&outer)) OK(pthread_mutex_unlock(&outer) || usleep(1000));
  if (fork()) wait(NULL);
  lock_and_unlock(&outer);
}

NAMED void *keep_outer(void *unused) { return pthread_mutex_lock(&outer), unused; }

NAMED void *end_when_wanted(void *unused) {
  OK(pthread_mutex_lock(&outer));
  start(want_outer, NULL);
  usleep(300000);
  return unused;
}

NAMED void *unlock_outer_soon(void *unused) {
  usleep(1500000);
  OK(pthread_mutex_unlock(&outer));
  return unused;
}

static void read_from_slow_child(void) {
  if (fork() == 0) sleep(4), _exit(write(line[1], "", 1) != 1);
  OK(await_reply());
}

/* It waits as std::future does, on a futex that the library does not see. */
static void wait_unseen(atomic_int *word, int value) {
  while (*word == value) syscall(SYS_futex, word, FUTEX_WAIT, value, NULL);
}

static void *take_turns_unseen(void *side) {
  static atomic_int turn;
  for (int mine = side != NULL, over = 0; !over;) {
    wait_unseen(&turn, !mine);
    over = turn == 2 || time(NULL) > busy_until;
    turn = over ? 2 : !mine;
    syscall(SYS_futex, &turn, FUTEX_WAKE, 1);
  }
  return NULL;
}

static void pass_turns_unseen(void) {
  busy_until = time(NULL) + 3;
  start(take_turns_unseen, &busy_until);
  take_turns_unseen(NULL);
}

static void await_wake_from_child(void) {
  atomic_int *word = shared_page();
  if (fork() == 0) {
    sleep(3);
    *word = 1;
    _exit(syscall(SYS_futex, word, FUTEX_WAKE, 1) < 0);
  }
  wait_unseen(word, 0);
}

static void leave(int number) { _exit(number != SIGTERM); }

static void await_signal_from_child(void) {
  TRUE(signal(SIGTERM, leave) != SIG_ERR);
  if (fork() == 0) sleep(4), _exit(kill(getppid(), SIGTERM));
  idle(NULL);
}

static void upgrade_read_lock(void) {
  static pthread_rwlock_t table;
  OK(pthread_rwlock_rdlock(&table));
  OK(pthread_rwlock_wrlock(&table));
}

int main(int argc, char **argv) {
#define CASE(name) else if (strcmp(argv[1], name) == 0)
  OK(pipe(line) || sem_init(&knife, 0, 1) || sem_init(&spoon, 0, 1));
  for (int i = 0; argc > 2 && i < 10; i++)
    start(strcmp(argv[2], "idle") == 0 ? idle : stay_awake, NULL);
  if (argc < 2) return 2;
  CASE("read") start(hold_and_call, await_reply), want_outer(NULL);
  CASE("epoll") start(hold_and_call, await_event), want_outer(NULL);
  CASE("compute") start(hold_and_call, compute), want_outer(NULL);
  CASE("monitor") start(hold_and_call, await_news), want_outer(NULL);
  CASE("semaphores") start(eat, &knife), eat(&spoon);
  CASE("join") OK(pthread_mutex_lock(&outer)), in_thread(want_outer, NULL);
  CASE("relock") OK(pthread_mutex_lock(&outer)), lock_and_unlock(&outer);
  CASE("fork") fork_while_held();
  CASE("processes") two_processes();
  CASE("owner-ended") in_thread(keep_outer, NULL), lock_and_unlock(&outer);
  CASE("lost-wake-up") pthread_cond_broadcast(&work), in_thread(idle, NULL);
  CASE("relock-after-a-signal")
  keep_outer(NULL), start(unlock_outer_soon, NULL), keep_outer(NULL), keep_outer(NULL);
  CASE("future") wait_unseen(&promise, 0);
  CASE("upgrade") upgrade_read_lock();
  /* The rest end by themselves. */
  CASE("unseen-turns") pass_turns_unseen();
  CASE("shared-futex") await_wake_from_child();
  CASE("signal") await_signal_from_child();
  CASE("sleep") sleep(4);
  CASE("child") read_from_slow_child();
  CASE("unlocked-by-another") keep_outer(NULL), start(unlock_outer_soon, NULL), want_outer(NULL);
  CASE("left-held") in_thread(keep_outer, NULL);
  CASE("left-held-for-the-exit") in_thread(end_when_wanted, NULL);
  CASE("left-held-long-before") in_thread(end_when_wanted, NULL), usleep(400000);
  else return fputs("There is no such case.\n", stderr), 2;
}
