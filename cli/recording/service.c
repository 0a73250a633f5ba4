#include "service.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "cli/common/launch.h"
#include "config/run_socket.h"
#include "preload/stats/recording.h"

enum { ERRORS = 256 };

static struct {
  struct run_socket address;
  int socket;
  GMutex lock; /* guards the rest */
  char *folder;
  unsigned unrecorded[ERRORS]; /* by errno value */
} service;

/* Returns 0 or an errno value. */
static int grant(const struct run_request *request, int *fd) {
  g_autofree char *path = g_strdup_printf("%s/%" PRIu32 "-%" PRIx64 RECORDING_SUFFIX,
                                          service.folder, request->pid, request->serial);
  g_autofree char *unfinished = g_strconcat(path, UNFINISHED_SUFFIX, NULL);
  if (request->wish == WISH_CREATE) {
    (void)g_mkdir_with_parents(service.folder, 0700);
    *fd = open(unfinished, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    return *fd < 0 ? errno : 0;
  }
  if (request->wish == WISH_PUBLISH) return rename(unfinished, path) == 0 ? 0 : errno;
  (void)unlink(unfinished);
  service.unrecorded[(unsigned)request->error % ERRORS]++;
  return 0;
}

static void answer(struct sockaddr_un *to, socklen_t length, int error, int fd) {
  union descriptor_message control = {.words = {0}};
  control.head = (struct cmsghdr){CMSG_LEN(sizeof fd), SOL_SOCKET, SCM_RIGHTS};
  DESCRIPTOR_IN(control) = fd;
  struct msghdr message = {.msg_name = to,
                           .msg_namelen = length,
                           .msg_iov = &(struct iovec){&error, sizeof error},
                           .msg_iovlen = 1,
                           .msg_control = &control,
                           .msg_controllen = fd < 0 ? 0 : sizeof control};
  (void)sendmsg(service.socket, &message, MSG_DONTWAIT | MSG_NOSIGNAL);
}

static void *serve(void *unused) {
  for (;;) {
    struct run_request request;
    struct sockaddr_un from;
    socklen_t length = sizeof from;
    ssize_t size =
        recvfrom(service.socket, &request, sizeof request, 0, (struct sockaddr *)&from, &length);
    if (size < 0 && errno != EINTR) return unused;
    if (size != sizeof request ||
        memcmp(request.secret, service.address.secret, sizeof request.secret) != 0)
      continue;
    int fd = -1;
    g_mutex_lock(&service.lock);
    int error = grant(&request, &fd);
    g_mutex_unlock(&service.lock);
    answer(&from, length, error, fd);
    if (fd >= 0) (void)close(fd);
  }
}

/* Without it, only processes that keep their rights are recorded. */
static bool start(void) {
  char *letters = (char *)&service.address;
  if (getrandom(letters, sizeof service.address, 0) != sizeof service.address) return false;
  for (size_t i = 0; i < sizeof service.address; i++) letters[i] = (char)('a' + (letters[i] & 15));
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  memcpy(address.sun_path + 1, service.address.name, sizeof service.address.name);
  service.socket = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (bind(service.socket, (struct sockaddr *)&address,
           offsetof(struct sockaddr_un, sun_path) + 1 + sizeof service.address.name) != 0)
    return false;
  sigset_t all, before;
  sigfillset(&all);
  (void)pthread_sigmask(SIG_BLOCK, &all, &before); /* signals are for the main thread */
  int error = pthread_create(&(pthread_t){0}, NULL, serve, NULL);
  (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
  return !error;
}

char **with_recording(char **environment, const char *folder) {
  static bool running;
  g_mutex_lock(&service.lock);
  if (!service.folder) running = start();
  g_free(service.folder);
  service.folder = g_strdup(folder);
  g_mutex_unlock(&service.lock);
  g_autofree char *address = g_strndup((char *)&service.address, sizeof service.address);
  if (running) environment = g_environ_setenv(environment, RUN_SOCKET_VARIABLE, address, true);
  return with_option(environment, OPTION_RECORD, folder);
}

void record_service_report(GPtrArray *notes) {
  g_mutex_lock(&service.lock);
  for (int error = 0; error < ERRORS; error++) {
    unsigned count = service.unrecorded[error];
    if (count)
      add_note(notes, "%u process%s could not record in '%s': %s", count, count > 1 ? "es" : "",
               service.folder, strerror(error));
    service.unrecorded[error] = 0;
  }
  g_mutex_unlock(&service.lock);
}
