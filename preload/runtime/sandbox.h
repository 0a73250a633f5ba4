/* The seccomp filters that the program has installed. The library runs them itself before it makes
 * a system call that it can do without, because the penalty for a wrong one may be death. */
#pragma once

#include <linux/filter.h>

#include "locks/core/atomics.h"

struct sandbox_filter {
  struct sandbox_filter *next;
  shared_u32 length; /* 0 once it is withdrawn */
  struct sock_filter steps[];
};

/* Returns whether every known filter lets this system call through. */
bool sandbox_allows(long number, const long arguments[6]);

/* Adds a filter, which must never be freed. Call it before the kernel installs the filter, since
 * that may bind every thread at once. */
void sandbox_add(struct sandbox_filter *filter);

/* Disables a filter that the kernel has refused. It accepts NULL. */
void sandbox_withdraw(struct sandbox_filter *filter);
