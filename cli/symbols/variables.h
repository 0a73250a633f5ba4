/* Names a global lock after the variable that it lies in, down to the element or member. */
#pragma once

#include "module.h"

struct variable {
  const char *name; /* "module+0x1234" if no symbol covers the address */
  uint64_t start, size;
};

/* Returns the variable that covers an address in the module's file. */
struct variable module_variable(struct module *module, uint64_t address);

/* Returns what follows the variable's name to pick out the lock of `size` bytes at `offset`, such
 * as "[37]" or ".log_lock". The caller frees it. It is empty for a structure's only lock, and NULL
 * if the debug information is missing or does not lead to such a lock. */
char *variable_path(struct module *module, struct variable variable, uint64_t offset, size_t size);
