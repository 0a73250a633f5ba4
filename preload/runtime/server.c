/* A bare kernel thread, because pthread_create allocates and so cannot run inside a lock call.
 * glibc does not know of it, so it cannot keep the process alive. Nor does it hear of setuid, so it
 * retires after a while, and its successor starts with the credentials of the moment.
 *
 * It has no real thread-local storage: nothing that it runs may call libc. */
#include "server.h"

#include <linux/futex.h>
#include <sched.h>

#include <string.h>

#include "annotate.h"
#include "kernel.h"
#include "locks/core/wait.h"
#include "memory.h"
#include "signals.h"
#include "thread.h"

enum { DESKS = 16, STACK_SIZE = 64 << 10, TLS_SIZE = 8 << 10 };
enum { IDLE_POLLS = 100, IDLE_NS = 20000000, CALLS_BEFORE_RETIRING = 100000 };
enum presence { ABSENT, AWAKE, ASLEEP, IMPOSSIBLE };

static struct server {
  void *_Atomic desks[DESKS]; /* locks that want serving */
  void (*_Atomic serve)(void *);
  shared_u32 presence;
  shared_u32 stack_in_use; /* the kernel clears it when the thread is gone */
  char *memory;
} server;

/* glibc's clone, under a name that sanitizers do not take for a fork. */
extern int __clone(int (*body)(void *), void *stack, int flags, void *argument, ...); // NOLINT

static unsigned visit_desks(void) {
  unsigned served = 0;
  for (unsigned i = 0; i < DESKS; i++) {
    if (!shared_load(&server.desks[i])) continue;
    relaxed_load (&server.serve)(shared_swap(&server.desks[i], NULL));
    served++;
  }
  return served;
}

static int run(void *unused) {
  (void)unused;
  for (unsigned calls = 0, idle = 0; calls < CALLS_BEFORE_RETIRING;) {
    unsigned served = visit_desks();
    calls += served;
    idle = served ? 0 : idle + 1;
    if (idle <= IDLE_POLLS) {
      if (idle) host_yield();
      continue;
    }
    (void)shared_swap(&server.presence, ASLEEP);
    if (!visit_desks() && kernel(futex, &server.presence, FUTEX_WAIT_PRIVATE, ASLEEP,
                                 &(struct timespec){.tv_nsec = IDLE_NS}) == -ETIMEDOUT)
      break;
    shared_store(&server.presence, AWAKE);
    idle = 0;
  }
  (void)shared_swap(&server.presence, ABSENT);
  (void)visit_desks(); /* for callers that still saw this thread */
  return 0;
}

static bool clone_server(void) {
  while (!shared_cas(&server.stack_in_use, 0, 1)) host_doze();
  if (!server.memory && !(server.memory = memory_try(STACK_SIZE + TLS_SIZE))) return false;
  void **tls = (void **)(server.memory + STACK_SIZE + TLS_SIZE / 2);
  *tls = tls; /* x86-64 finds thread-local storage through this */

  int saved_errno = errno;
  /* Exactly the flags of pthread_create, which are all that a sandbox may allow. */
  int thread =
      __clone(run, server.memory + STACK_SIZE,
              CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_SYSVSEM |
                  CLONE_SETTLS | CLONE_PARENT_SETTID | CLONE_CHILD_CLEARTID,
              NULL, &(pid_t){0}, tls, &server.stack_in_use);
  errno = saved_errno;
  return thread > 0;
}

/* Starts the server with signals blocked. Other threads count on it as soon as it is announced, so
 * no handler may stop this thread before the clone. The server inherits the mask. */
static void start(void) {
  uint64_t old_mask = signals_block_all();
  if (shared_cas(&server.presence, ABSENT, AWAKE) && !clone_server()) {
    (void)shared_swap(&server.presence, IMPOSSIBLE);
    (void)visit_desks();
  }
  signals_restore(old_mask);
}

/* Starts or wakes the server. Returns false if there can be no server. */
static bool rouse(void) {
  for (;;) {
    enum presence presence = shared_load(&server.presence);
    if (presence == AWAKE || presence == IMPOSSIBLE) return presence == AWAKE;
    if (presence == ABSENT)
      start();
    else if (shared_cas(&server.presence, ASLEEP, AWAKE))
      host_wake(&server.presence, 1);
  }
}

bool host_call_server(void (*serve)(void *), void *state) {
  /* A program of one thread stays one, and valgrind knows only threads that glibc made. */
  if (!process.has_threads || under_valgrind || shared_load(&server.presence) == IMPOSSIBLE)
    return false;
  relaxed_store(&server.serve, serve);
  void *_Atomic *desk = &server.desks[((uintptr_t)state >> 6) % DESKS];
  while (!shared_cas(desk, NULL, state) && shared_load(desk) != state) {
    if (!rouse()) return false;
    host_yield();
  }
  return rouse();
}

void server_forget(void) { memset(&server, 0, sizeof server); }
