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

bool sandbox_allows(long number, const long arguments[6]);

/* Call before the kernel hears of the filter, since it may bind every thread at once. */
void sandbox_add(struct sandbox_filter *filter);
/* For one that the kernel has then refused. NULL does nothing. */
void sandbox_withdraw(struct sandbox_filter *filter);
