#include "clock.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "proc.h"

uint64_t machine_now_ns(void) {
  static int (*read_clock)(clockid_t, struct timespec *);
  if (!read_clock) read_clock = dlsym(dlopen("libc.so.6", RTLD_LAZY), "clock_gettime");
  struct timespec now = {0};
  (void)read_clock(CLOCK_MONOTONIC, &now);
  return (uint64_t)(now.tv_sec * 1000000000 + now.tv_nsec - own_clock_offset_ns());
}

int64_t own_clock_offset_ns(void) {
  static bool known;
  static int64_t offset;
  g_autofree char *offsets = known ? NULL : proc_read("self/timens_offsets");
  char *at = offsets ? strchr(offsets, ' ') : NULL;
  if (at) offset = strtoll(at, &at, 10) * 1000000000;
  if (at) offset += strtoll(at, NULL, 10);
  known = true;
  return offset;
}

double now_seconds(void) { return (double)machine_now_ns() / 1e9; }
