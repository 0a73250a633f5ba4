/* Takes its arguments as steps, in order: what servers do as they start, and some work. */
#include <sys/prctl.h>

#include "tests/support/counting.h"
#include "tests/support/many_stacks.h"

enum { NOBODY = 65534 };

static void fork_children(long count) {
  for (long i = 0; i < count; i++) {
    pid_t child = fork();
    if (child == 0) _exit(!!lock_and_unlock(&counted_mutex));
    child_succeeds(child);
  }
}

static void nest_new_mutexes(long count) {
  OK(pthread_mutex_lock(&counted_mutex));
  lock_from_many_stacks(count);
  OK(pthread_mutex_unlock(&counted_mutex));
}

static void continue_in_child(void) {
  pid_t child = fork();
  if (!child) return;
  child_succeeds(child);
  exit(0);
}

/* Writes to pages of the recording again after they have gone to the disk. */
static void keep_writing(void) {
  for (int round = 0; round < 4; round++) {
    lock_from_many_stacks(512L << round);
    count_in_threads();
    sync();
  }
}

/* Announces itself, and waits behind the main thread until it is killed. */
static void get_stuck(void) {
  OK(pthread_mutex_lock(&counted_mutex));
  (void)start(lock_and_unlock, &counted_mutex);
  usleep(300000);
  static pthread_mutex_t later = PTHREAD_MUTEX_INITIALIZER;
  lock_and_unlock(&later);
  dprintf(STDOUT_FILENO, "%d\n", getpid());
  sleep(100);
}

int main(int argc, char **argv) {
#define STEP(name) (strcmp(*word, name) == 0)
  for (char **word = argv + 1; *word; word++) {
    if (STEP("setuid"))
      OK(setgid(NOBODY) || setuid(NOBODY));
    else if (STEP("setresuid"))
      OK(setresuid(NOBODY, NOBODY, NOBODY));
    else if (STEP("chroot"))
      OK(chroot(*++word) || chdir("/"));
    else if (STEP("close"))
      for (int fd = 3; fd < 1024; fd++) close(fd);
    else if (STEP("forbid-counter"))
      OK(prctl(PR_SET_TSC, PR_TSC_SIGSEGV));
    else if (STEP("fork"))
      continue_in_child();
    else if (STEP("children"))
      fork_children(strtol(*++word, NULL, 10));
    else if (STEP("nest"))
      nest_new_mutexes(strtol(*++word, NULL, 10));
    else if (STEP("count"))
      count_in_threads();
    else if (STEP("time-out"))
      time_out_on_everything();
    else if (STEP("grow"))
      lock_from_many_stacks(2048);
    else if (STEP("keep-writing"))
      keep_writing();
    else if (STEP("get-stuck"))
      get_stuck();
    else
      TRUE(!"a known step");
  }
}
