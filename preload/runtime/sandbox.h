/* The seccomp filters that the program has installed. The library runs them itself before it makes
 * a system call that it can do without, because the penalty for a wrong one may be death. */
#pragma once

#include <stdbool.h>

struct sock_fprog;
struct sandbox_filter;

bool sandbox_allows(long number, const long arguments[6]);

/* Call before the kernel hears of the filter, since it may bind every thread at once. */
struct sandbox_filter *sandbox_add(const struct sock_fprog *program);
/* For one that the kernel has then refused. NULL does nothing. */
void sandbox_withdraw(struct sandbox_filter *filter);
