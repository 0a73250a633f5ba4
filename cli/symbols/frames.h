/* Turns addresses of code into functions and lines. Every string here is printable, and lasts. */
#pragma once

#include "module.h"

struct frame {
  const char *function, *file; /* NULL if unknown */
  const char *module, *module_path;
  uint64_t offset;
  int line;
  const char *text; /* "function (file:line)", or as much of that as is known */
};

/* The frames at a return address, innermost first: more than one where calls were inlined. The
 * address is in the file's own terms. */
const GPtrArray *module_frames(struct module *module, uint64_t address);
