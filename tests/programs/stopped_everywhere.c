/* Single-steps one thread through the first use of each kind of lock. At every instruction where a
 * signal could stop it, another thread must be able to use locks of its own. For x86-64. */
#include <ucontext.h>

#include "tests/support/check.h"

#ifdef __x86_64__
enum { TRAP_FLAG = 0x100, STOPS_PER_INSTRUCTION = 2, FEWEST_STOPS = 1000 };

static atomic_bool done;
static int stopped[2], resumed[2]; /* pipes */
static long stops;

static void use_fresh_locks(void) {
  pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER, *on_heap = calloc(1, sizeof mutex);
  pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
  pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
  sem_t semaphore;
  lock_and_unlock(&mutex);
  lock_and_unlock(on_heap);
  OK(pthread_mutex_destroy(on_heap) || pthread_cond_signal(&condition));
  OK(sem_init(&semaphore, 0, 1) || sem_wait(&semaphore) || sem_post(&semaphore));
  OK(pthread_rwlock_rdlock(&rwlock) || pthread_rwlock_unlock(&rwlock));
  OK(pthread_rwlock_wrlock(&rwlock) || pthread_rwlock_unlock(&rwlock));
  OK(sem_destroy(&semaphore) || pthread_rwlock_destroy(&rwlock));
}

/* Stops are rationed, or a compare-and-swap loop would lose to the other thread for ever. */
static void after_each_instruction(int signal, siginfo_t *info, void *argument) {
  static unsigned char stops_at[1 << 22];
  ucontext_t *context = argument;
  greg_t *registers = context->uc_mcontext.gregs;
  unsigned char *count = &stops_at[(size_t)registers[REG_RIP] % sizeof stops_at];
  registers[REG_EFL] = done ? registers[REG_EFL] & ~TRAP_FLAG : registers[REG_EFL] | TRAP_FLAG;
  if (done || sigismember(&context->uc_sigmask, SIGUSR1) || *count == STOPS_PER_INSTRUCTION) return;
  ++*count;
  stops++;
  TRUE(write(stopped[1], "", 1) == 1 && read(resumed[0], &(char){0}, 1) == 1);
}

static void *step(void *unused) {
  free(malloc(1)); /* malloc's own first use takes locks that are not ours */
  OK(raise(SIGTRAP));
  use_fresh_locks();
  use_fresh_locks();
  done = true;
  OK(close(stopped[1]));
  return unused;
}

int main(void) {
  struct sigaction action = {.sa_sigaction = after_each_instruction, .sa_flags = SA_SIGINFO};
  OK(sigaction(SIGTRAP, &action, NULL) || pipe(stopped) || pipe(resumed));
  use_fresh_locks();
  pthread_t stepper = start(step, NULL);
  while (read(stopped[0], &(char){0}, 1) == 1) {
    alarm(20);
    use_fresh_locks();
    alarm(0);
    TRUE(write(resumed[1], "", 1) == 1);
  }
  finish(stepper);
  TRUE(stops > FEWEST_STOPS);
}
#else
int main(void) {}
#endif
