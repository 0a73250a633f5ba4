#include "run_client.h"

#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "preload/runtime/kernel.h"
#include "preload/runtime/settings.h"
#include "preload/runtime/thread.h"

enum { PATIENCE_SECONDS = 5 }; /* the command may have been stopped */

static long connect_to_run(long fd) {
  const struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  (void)kernel(setsockopt, fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
  long result = kernel(setsockopt, fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  /* The kernel picks a name for the answer to go to. */
  if (result == 0) result = kernel(bind, fd, &address, sizeof address.sun_family);
  memcpy(address.sun_path + 1, settings.run_socket.name, sizeof settings.run_socket.name);
  size_t length = offsetof(struct sockaddr_un, sun_path) + 1 + sizeof settings.run_socket.name;
  return result < 0 ? result : kernel(connect, fd, &address, length);
}

static long receive_answer(long fd) {
  int error = 0;
  union descriptor_message control = {.words = {0}};
  struct msghdr message = {.msg_iov = &(struct iovec){&error, sizeof error},
                           .msg_iovlen = 1,
                           .msg_control = &control,
                           .msg_controllen = sizeof control};
  long result = kernel(recvmsg, fd, &message, MSG_CMSG_CLOEXEC);
  if (result < 0 || error) return result < 0 ? result : -error;
  return message.msg_flags & MSG_CTRUNC ? -EMFILE : DESCRIPTOR_IN(control);
}

long ask_run(enum run_operation operation, uint64_t serial) {
  if (!settings.run_socket.name[0]) return -ENOENT;
  struct run_request request = {.serial = serial, .pid = process.pid, .operation = operation};
  memcpy(request.secret, settings.run_socket.secret, sizeof request.secret);
  long fd = kernel(socket, AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (fd < 0) return fd;
  long result = connect_to_run(fd);
  if (result >= 0) result = kernel(sendto, fd, &request, sizeof request, MSG_NOSIGNAL, NULL, 0);
  if (result >= 0) result = receive_answer(fd);
  (void)kernel(close, fd);
  return result;
}
