#include "interrupts.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "children.h"
#include "keys.h"
#include "temporary.h"

enum { STACK_SIZE = 512 << 10 };

static sigset_t requests;
static GMutex hold_lock;
static atomic_bool is_dying;

bool asks_to_stop(int signal) { return sigismember(&requests, signal) == 1; }

void interrupts_hold(void) { g_mutex_lock(&hold_lock); }
void interrupts_allow(void) { g_mutex_unlock(&hold_lock); }

void die_by_signal(int number) {
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, number);
  temporary_files_remove();
  restore_terminal();
  (void)setrlimit(RLIMIT_CORE, &(struct rlimit){0});
  (void)signal(number, SIG_DFL);
  (void)pthread_sigmask(SIG_UNBLOCK, &only, NULL);
  (void)raise(number);
}

/* Waits for a request to stop, and ends the command. Polling a signalfd shows a signal without
 * taking it, so the main thread still gets it between interrupts_hold() and interrupts_allow(). */
static void *watch(void *unused) {
  struct pollfd pending = {signalfd(-1, &requests, SFD_CLOEXEC), POLLIN, 0};
  int number = 0;
  while (number <= 0) {
    (void)poll(&pending, 1, pending.fd < 0 ? 100 : -1);
    interrupts_hold();
    if ((number = sigtimedwait(&requests, NULL, &(struct timespec){0})) <= 0) interrupts_allow();
  }
  is_dying = true;
  end_descendants();
  die_by_signal(number);
  _exit(128 + number); /* the first process of a container cannot signal itself */
  return unused;
}

void start_quiet_thread(void *(*body)(void *)) {
  sigset_t all, before;
  pthread_attr_t small;
  sigfillset(&all);
  (void)pthread_attr_init(&small);
  (void)pthread_attr_setstacksize(&small, STACK_SIZE);
  (void)pthread_sigmask(SIG_BLOCK, &all, &before);
  int error = pthread_create(&(pthread_t){0}, &small, body, NULL);
  (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (error) fail(EXIT_FAILURE, "cannot start a thread: %s", strerror(error));
}

void await_death_if_interrupted(void) {
  while (is_dying) pause();
}

void interrupts_begin(void) {
  const int usual[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM};
  sigemptyset(&requests);
  for (size_t i = 0; i < G_N_ELEMENTS(usual); i++) {
    struct sigaction action;
    if (sigaction(usual[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
      sigaddset(&requests, usual[i]);
  }
  (void)pthread_sigmask(SIG_BLOCK, &requests, NULL);
  start_quiet_thread(watch);
  /* Killing the children can let the main thread finish, and its status must not hide the signal.
   */
  (void)atexit(await_death_if_interrupted);
}
