#include "identity.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "preload/runtime/kernel.h"
#include "preload/runtime/loader.h"
#include "preload/runtime/request.h"

enum { LONGEST_COMMAND = 4000 };

static struct span command;

void identity_find_command(void) {
  const long *stack = loader_first_stack();
  char *const *words = stack && *stack ? (char *const *)stack + 1 : NULL;
  if (!words) return;
  command.start = words[0];
  for (; *words == command.start + command.length; words++) command.length += strlen(*words) + 1;
}

/* A server may have written a title over its arguments, and past them. This reads it as the kernel
 * does. */
struct span identity_command(void) {
  size_t length = command.length < LONGEST_COMMAND ? command.length : LONGEST_COMMAND;
  while (length && length < LONGEST_COMMAND && command.start[length - 1]) length++;
  while (length && !command.start[length - 1]) length--;
  return (struct span){command.start, length};
}

static int64_t read_number(const char **text) {
  while (**text == ' ') ++*text;
  bool negative = **text == '-';
  int64_t number = 0;
  for (*text += negative; **text >= '0' && **text <= '9'; ++*text)
    number = number * 10 + **text - '0';
  return negative ? -number : number;
}

/* The file begins "monotonic SECONDS NANOSECONDS". */
static int64_t clock_offset(void) {
  char line[64] = "";
  long fd = kernel(openat, AT_FDCWD, "/proc/self/timens_offsets", O_RDONLY | O_CLOEXEC);
  if (fd < 0) return 0;
  (void)kernel(read, fd, line, sizeof line - 1);
  (void)kernel(close, fd);
  const char *numbers = line + strcspn(line, " ");
  int64_t seconds = read_number(&numbers);
  return seconds * NS_PER_SECOND + read_number(&numbers);
}

void identity_ask_kernel(struct recording_header *header) {
  long parent = kernel(getppid);
  struct stat pids = {0};
  (void)kernel(newfstatat, AT_FDCWD, "/proc/self/ns/pid", &pids, 0);
  header->parent_pid = parent < 0 ? 0 : (uint32_t)parent;
  header->pid_namespace = pids.st_ino;
  header->clock_offset_ns = clock_offset();
}
