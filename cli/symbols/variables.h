/* Names for the addresses of global locks. */
#pragma once

#include "module.h"

struct variable {
  const char *name; /* "module+0x1234" if no symbol covers the address */
  uint64_t start, size;
};
struct variable module_variable(struct module *module, uint64_t address);

/* What follows the variable's name to pick out the lock of that size at that offset, as in "[37]"
 * or
 * ".log_lock". It is empty for a structure's only lock, and NULL without debug information. */
char *variable_path(struct module *module, struct variable variable, uint64_t offset, size_t size);
