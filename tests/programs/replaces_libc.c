/* Replaces functions of libc with ones that take a mutex, as tracers and fake clocks do. */
#include <dlfcn.h>
#include <sys/auxv.h>
#include <sys/syscall.h>

#include "tests/support/counting.h"

#define VISIBLE __attribute__((visibility("default")))

static pthread_mutex_t tracer_mutex = PTHREAD_MUTEX_INITIALIZER;

VISIBLE int clock_gettime(clockid_t clock, struct timespec *now) {
  lock_and_unlock(&tracer_mutex);
  return (int)syscall(SYS_clock_gettime, clock, now);
}

VISIBLE void *mmap(void *at, size_t size, int access, int flags, int fd, off_t offset) {
  lock_and_unlock(&tracer_mutex);
  return (void *)syscall(SYS_mmap, at, size, access, flags, fd, offset); // NOLINT
}

VISIBLE void *memmove(void *to, const void *from, size_t count) {
  lock_and_unlock(&tracer_mutex);
  for (size_t i = 0; i < count; i++) {
    size_t at = to < from ? i : count - 1 - i;
    ((volatile char *)to)[at] = ((const char *)from)[at];
  }
  return to;
}

VISIBLE void *memcpy(void *to, const void *from, size_t count) { return memmove(to, from, count); }

VISIBLE void *memset(void *to, int value, size_t count) {
  lock_and_unlock(&tracer_mutex);
  while (count--) ((volatile char *)to)[count] = (char)value;
  return to;
}

VISIBLE size_t strlen(const char *text) {
  lock_and_unlock(&tracer_mutex);
  return (size_t)(strchrnul(text, 0) - text);
}

/* These also give useless answers. */
VISIBLE void *dlsym(void *handle, const char *name) { return lock_and_unlock(&tracer_mutex); }
VISIBLE void *dlvsym(void *handle, const char *name, const char *version) {
  return lock_and_unlock(&tracer_mutex);
}
VISIBLE char *getenv(const char *name) { return lock_and_unlock(&tracer_mutex); }
VISIBLE unsigned long getauxval(unsigned long type) { return !lock_and_unlock(&tracer_mutex); }

int main(void) {
  count_in_threads();
  time_out_on_everything();
  pid_t child = fork();
  if (child == 0) _exit(!!lock_and_unlock(&counted_mutex));
  child_succeeds(child);
}
