/* Programs that the command must neither disturb nor misjudge, one for each first argument. */
#include <fcntl.h>
#include <sys/epoll.h>
#include <termios.h>

#include "tests/support/check.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static atomic_int signals_caught;

static void count_signal(int signal) { signals_caught++; }
static void say(const char *word) { dprintf(STDOUT_FILENO, "%s\n", word); }

static void linger(void) {
  for (int i = 0; i < 300; i++) usleep(1000);
}

/* It exits with the number of times that it got the signal, less one. */
static int catch_once(int signal) {
  OK(sigaction(signal, &(struct sigaction){.sa_handler = count_signal}, NULL));
  say("ready");
  while (!signals_caught) usleep(1000);
  linger();
  return signals_caught - 1;
}

static int use_terminal(bool reads) {
  struct termios modes;
  int terminal = open("/dev/tty", O_RDWR);
  if (reads) return read(terminal, &(char){0}, 1) != 1;
  return tcgetattr(terminal, &modes) || tcsetattr(terminal, TCSANOW, &modes);
}

static int ends[2];

static void *drain(void *unused) {
  for (char piece[4096]; read(ends[0], piece, sizeof piece) > 0;) {
  }
  return unused;
}

/* A thread that is stopped in either of these sees a short write, or EINTR. */
static __attribute__((noinline)) void *hold_and_work(void *writes) {
  static char block[4 << 20];
  int poller = epoll_create1(0);
  OK(pthread_mutex_lock(&mutex));
  start(lock_and_unlock, &mutex);
  say("ready");
  while (!signals_caught) {
    if (writes) EQUAL(write(ends[1], block, sizeof block), sizeof block);
    for (volatile int i = 0; i < 50000; i++) {
    }
    if (!writes) EQUAL(epoll_wait(poller, &(struct epoll_event){0}, 1, 1), 0);
  }
  return NULL;
}

static int be_watched(bool writes, const char *until_file) {
  OK(pipe(ends));
  start(drain, NULL);
  start(hold_and_work, writes ? &mutex : NULL);
  while (access(until_file, F_OK) != 0) usleep(10000);
  _exit(0);
}

static pthread_mutex_t *tills, global_tills[16];
static pthread_barrier_t both_ready;
static int tills_in_use;

/* Each round costs one thread the same wait, whichever lock of the array it uses. */
static void *queue_at_tills(void *unused) {
  for (int round = 0; round < 64; round++) {
    pthread_mutex_t *till = &tills[round < 16 ? round : round % tills_in_use];
    pthread_barrier_wait(&both_ready);
    OK(pthread_mutex_lock(till) || usleep(2000) || pthread_mutex_unlock(till));
  }
  return unused;
}

static int share_tills(pthread_mutex_t *which, const char *count) {
  tills = which;
  tills_in_use = (int)strtol(count, NULL, 10);
  OK(pthread_barrier_init(&both_ready, NULL, 2));
  in_threads(2, queue_at_tills, NULL);
  say("done");
  return 0;
}

static int wait_in_vain(void) {
  static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
  return pthread_mutex_lock(&mutex) || pthread_cond_wait(&never, &mutex);
}

int main(int argc, char **argv) {
#define CASE(name) \
  if (strcmp(argv[1], name) == 0) return
  TRUE(argc > 1);
  lock_and_unlock(&mutex);
  CASE("catch") catch_once((int)strtol(argv[2], NULL, 10));
  CASE("suspend") raise((int)strtol(argv[2], NULL, 10)), say("resumed"), 0;
  CASE("tell-parent") kill(getppid(), SIGUSR1), linger(), 0;
  CASE("tell-parent-and-go") kill(getppid(), SIGUSR1);
  CASE("read-terminal") use_terminal(true);
  CASE("set-terminal") use_terminal(false);
  CASE("write") be_watched(true, argv[2]);
  CASE("poll") be_watched(false, argv[2]);
  CASE("heap") share_tills(calloc(16, sizeof *tills), argv[2]);
  CASE("global") share_tills(global_tills, argv[2]);
  CASE("wait-in-vain") wait_in_vain();
  return fputs("There is no such case.\n", stderr), 2;
}
