/* Takes a lock, and then mistreats its descriptors or its folder as told. */
#include <fcntl.h>

#include "tests/support/many_stacks.h"

static atomic_bool done;

static void await_file(const char *path) {
  for (int i = 0; i < 2000 && access(path, F_OK); i++) usleep(10000);
  OK(access(path, F_OK));
}

static void *reopen_input(void *unused) {
  while (!done) {
    close(0);
    OK(open("/dev/null", O_RDONLY));
  }
  return unused;
}

int main(int argc, char **argv) {
  static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  TRUE(argc >= 2);
  if (strcmp(argv[1], "race-for-0") != 0) lock_and_unlock(&mutex);
  if (strcmp(argv[1], "reuse-all") == 0) {
    for (int fd = 0; fd < 1024; fd++) close(fd);
    for (int i = 0; i < 900; i++) open(argv[2], O_WRONLY | O_CREAT | O_APPEND, 0600);
  } else if (strcmp(argv[1], "close-stderr") == 0) {
    fclose(stderr);
  } else if (strcmp(argv[1], "redirect") == 0) {
    for (int fd = 1; fd <= 2; fd++) EQUAL(dup2(open("/dev/null", O_WRONLY), fd), fd);
    await_file(argv[2]);
  } else if (strcmp(argv[1], "close-streams") == 0) {
    OK(fclose(stdin) || fclose(stdout) || fclose(stderr));
    await_file(argv[2]);
  } else if (strcmp(argv[1], "race-for-0") == 0) {
    pthread_t racer = start(reopen_input, NULL);
    lock_from_many_stacks(8192);
    done = true;
    finish(racer);
  } else if (strcmp(argv[1], "chdir") == 0) {
    OK(chdir(argv[2]));
    if (argv[3]) OK(execv(argv[3], argv + 3));
  } else if (strcmp(argv[1], "broken-pipe") == 0) {
    while (access(argv[2], F_OK)) usleep(1000); /* until the reader has gone */
  } else {
    EQUAL(strcmp(argv[1], "daemon"), 0);
    OK(daemon(true, false));
    lock_and_unlock(&mutex);
    for (int i = 0; i < 6000 && access(argv[2], F_OK); i++) usleep(10000);
  }
}
