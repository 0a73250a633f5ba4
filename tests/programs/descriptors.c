/* Takes a lock, and then mistreats its descriptors or its folder as told. */
#include <fcntl.h>

#include "tests/support/check.h"

int main(int argc, char **argv) {
  static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  TRUE(argc >= 2);
  lock_and_unlock(&mutex);
  if (strcmp(argv[1], "reuse-all") == 0) {
    closefrom(0);
    for (int i = 0; i < 900; i++) open(argv[2], O_WRONLY | O_CREAT | O_APPEND, 0600);
  } else if (strcmp(argv[1], "close-stderr") == 0) {
    fclose(stderr);
  } else if (strcmp(argv[1], "redirect") == 0) {
    for (int fd = 1; fd <= 2; fd++) EQUAL(dup2(open("/dev/null", O_WRONLY), fd), fd);
    for (int i = 0; i < 2000 && access(argv[2], F_OK); i++) usleep(10000);
    OK(access(argv[2], F_OK));
  } else if (strcmp(argv[1], "chdir") == 0) {
    OK(chdir(argv[2]));
  } else if (strcmp(argv[1], "broken-pipe") == 0) {
    while (access(argv[2], F_OK)) usleep(1000); /* until the reader has gone */
  } else {
    EQUAL(strcmp(argv[1], "daemon"), 0);
    OK(daemon(true, false));
    lock_and_unlock(&mutex);
    for (int i = 0; i < 6000 && access(argv[2], F_OK); i++) usleep(10000);
  }
}
