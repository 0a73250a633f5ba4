#include "service.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/fs.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "cli/common/interrupts.h"
#include "cli/common/launch.h"
#include "cli/common/temporary.h"
#include "config/run_socket.h"
#include "preload/recording/recording.h"

static struct {
  struct run_socket address;
  int socket;
  GMutex lock; /* guards the rest */
  char *folder;
  struct launch_list *launches;
  int launches_fd;
} service;

/* Carries out a request, and sets `fd` if the answer is a file. Returns 0 or an errno value. */
static int grant(const struct run_request *request, int *fd) {
  g_autofree char *path = g_strdup_printf("%s/%" PRIu32 "-%" PRIx64 RECORDING_SUFFIX,
                                          service.folder, request->pid, request->serial);
  g_autofree char *unfinished = g_strconcat(path, UNFINISHED_SUFFIX, NULL);
  if (request->operation == CREATE_RECORDING) {
    (void)g_mkdir_with_parents(service.folder, 0700);
    *fd = open(unfinished, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    return *fd < 0 ? errno : 0;
  }
  if (request->operation == PUBLISH_RECORDING) return rename(unfinished, path) == 0 ? 0 : errno;
  return (*fd = fcntl(service.launches_fd, F_DUPFD_CLOEXEC, 0)) < 0 ? errno : 0;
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

/* Opens the socket and starts its thread. If it cannot be bound, the run goes on, and only
 * processes that can reach the folder are recorded. */
static void start(void) {
  char *letters = (char *)&service.address;
  if (getrandom(letters, sizeof service.address, 0) != sizeof service.address)
    fail(EXIT_FAILURE, "cannot get random numbers: %s", strerror(errno));
  for (size_t i = 0; i < sizeof service.address; i++) letters[i] = (char)('a' + (letters[i] & 15));
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  memcpy(address.sun_path + 1, service.address.name, sizeof service.address.name);
  service.socket = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (bind(service.socket, (struct sockaddr *)&address,
           offsetof(struct sockaddr_un, sun_path) + 1 + sizeof service.address.name) == 0)
    start_quiet_thread(serve);
}

/* Maps `fd` as an empty list of launches, or closes it and returns false. Writing the zeros claims
 * the disk space, whose lack would later kill the program with SIGBUS. */
static bool map_launches(int fd) {
  static const struct launch_list empty;
  void *pages = fd >= 0 && write(fd, &empty, sizeof empty) == sizeof empty
                    ? mmap(NULL, sizeof empty, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0)
                    : MAP_FAILED;
  if (pages == MAP_FAILED && fd >= 0) (void)close(fd);
  if (pages == MAP_FAILED) return false;
  service.launches = pages;
  service.launches_fd = fd;
  service.launches->folder_hash = hash_text(0, service.folder);
  return true;
}

/* Replaces the list of launches with an empty one. On a full disk it is in memory, and processes
 * get it through the socket. */
static void renew_launches(void) {
  if (service.launches) {
    (void)munmap(g_steal_pointer(&service.launches), sizeof *service.launches);
    (void)close(service.launches_fd);
  }
  service.launches_fd = -1;
  g_autofree char *path = g_strdup_printf("%s/" LAUNCHES_PREFIX "%.*s", service.folder,
                                          (int)sizeof service.address.name, service.address.name);
  keep_until_exit(path);
  (void)g_mkdir_with_parents(service.folder, 0700);
  int fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  /* Without this, btrfs would need new space each time that a page is written back. */
  if (fd >= 0) (void)ioctl(fd, FS_IOC_SETFLAGS, &(long){FS_NOCOW_FL});
  if (map_launches(fd)) return;
  (void)unlink(path);
  (void)map_launches(memfd_create("launches", MFD_CLOEXEC));
}

char **with_recording(char **environment, const char *folder) {
  g_mutex_lock(&service.lock);
  if (!service.folder) start();
  g_free(service.folder);
  service.folder = g_strdup(folder);
  renew_launches();
  if (service.launches) service.launches->is_check = g_environ_getenv(environment, CHECK_VARIABLE);
  g_mutex_unlock(&service.lock);
  g_autofree char *address = g_strndup((char *)&service.address, sizeof service.address);
  environment = g_environ_setenv(environment, RUN_SOCKET_VARIABLE, address, true);
  return with_option(environment, OPTION_RECORD, folder);
}

struct launch_list *record_service_launches(void) {
  return service.launches;
}

void record_service_report(GPtrArray *notes) {
  for (int error = 0; service.launches && error < ERRNO_VALUES; error++) {
    unsigned count = service.launches->unrecorded[error];
    if (count)
      add_note(notes, "%u process%s could not record in '%s': %s", count, count > 1 ? "es" : "",
               service.folder, strerror(error));
  }
}
