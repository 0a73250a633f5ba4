/* Turns addresses into names and lines, with elfutils. Results are kept for the life of the
 * command, and every string in them is printable. */
#pragma once

#include "cli/common/messages.h"
#include "cli/recording/snapshot.h"

struct frame {
  const char *function, *file; /* NULL if unknown */
  const char *module;
  uint64_t offset;
  int line;
  const char *text; /* "function (file:line)", or as much of that as is known */
};

struct module;

/* With NULL, a stand-in for addresses that belong to no file. */
struct module *module_open(const struct recorded_module *entry);

/* Why the module's names cannot be trusted or found, or NULL. */
const char *module_problem(const struct module *module);

/* The frames at a return address, innermost first: more than one where calls were inlined. The
 * address is in the file's own terms, as is the next one's. */
const GPtrArray *module_frames(struct module *module, uint64_t address);

struct variable {
  const char *name; /* "module+0x1234" if no symbol covers the address */
  uint64_t start, size;
};
struct variable module_variable(struct module *module, uint64_t address);
