/* How a process that cannot reach the folder of recordings asks the swaplock command for a file. It
 * sends datagrams to an abstract Unix socket, and each is answered with an errno value, or 0. */
#pragma once

#include <stdint.h>
#include <sys/socket.h>

#define RUN_SOCKET_VARIABLE "_SWAPLOCK_RUN"

/* The value of RUN_SOCKET_VARIABLE. Any user can see a socket's name, so each request must also
 * carry the secret. */
struct run_socket {
  char name[24], secret[32];
};

enum run_operation {
  CREATE_RECORDING,  /* the answer carries a descriptor */
  PUBLISH_RECORDING, /* the file now has its header, and gets its final name */
  SHARE_LAUNCHES,    /* the answer carries a descriptor of the list of launches */
};

struct run_request {
  char secret[32];
  uint64_t serial; /* with the pid, it names the file */
  uint32_t pid, operation;
};

/* The control data in which an answer carries a file descriptor. */
union descriptor_message {
  struct cmsghdr head;
  int words[CMSG_SPACE(sizeof(int)) / sizeof(int)];
};
#define DESCRIPTOR_IN(message) ((message).words[CMSG_LEN(0) / sizeof(int)])
