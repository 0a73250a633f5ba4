/* Turns addresses of code into functions and source lines, from a module's symbols and debug
 * information. */
#pragma once

#include "module.h"

/* One function on a call stack. Its strings are never freed, and all but `module_path` are
 * printable. Equal texts are the same pointer. */
struct frame {
  const char *function, *file; /* NULL if unknown */
  const char *module, *module_path;
  uint64_t offset; /* of the return address, in the module's file */
  int line;
  const char *text; /* "function (file:line)", or as much of that as is known */
};

/* Returns the frames at a return address, innermost first: more than one where calls were inlined.
 * The address is one in the module's file, without the load bias. The module owns the array. */
const GPtrArray *module_frames(struct module *module, uint64_t address);
