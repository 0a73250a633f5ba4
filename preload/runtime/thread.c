#include "thread.h"

#include "glibc.h"

struct process process;
uint32_t fork_depth;
/* No epoch is odd, so a new thread is never current. */
THREAD_LOCAL struct thread self = {.epoch = 1};

/* The kernel's number for a thread's CPU clock is made from the thread's id. */
uint32_t thread_id_in_glibc(void) {
  clockid_t clock = 0;
  (void)glibc.pthread_getcpuclockid(glibc.pthread_self(), &clock);
  return (uint32_t) ~(clock >> 3);
}
