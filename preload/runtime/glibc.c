#include "glibc.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <stdbool.h>

struct glibc glibc;

/* A lookup that succeeds allocates nothing, so it cannot call back into a lock. */
void glibc_resolve(void) {
  static atomic_bool resolved;
  if (resolved) return;
#define RESOLVE(name) glibc.name = (__typeof__(glibc.name))dlsym(RTLD_NEXT, #name);
  GLIBC_CALLS(RESOLVE)
  resolved = true;
}
