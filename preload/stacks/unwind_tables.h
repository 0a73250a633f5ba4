/* Reads a module's .eh_frame, as DWARF 4 (section 6.4) and the Linux Standard Base describe it. It
 * follows only what a backtrace needs, and never reads outside the module's segments. */
#pragma once

#include "preload/runtime/loaded_modules.h"

/* An address, as an offset from something that the unwinder knows. */
struct place {
  enum { PLACE_UNKNOWN, PLACE_UNCHANGED, FROM_FRAME, FROM_STACK_POINTER, FROM_FRAME_POINTER } base;
  int32_t offset;
};

/* How to get from a function to its caller. */
struct frame_rules {
  struct place frame;  /* DWARF's CFA: the caller's stack pointer */
  bool frame_is_saved; /* `frame` is where the CFA is stored, not the CFA itself */
  bool is_signal_frame;
  struct place return_address, frame_pointer; /* where they are saved */
};

/* Finds the rules for the instruction at `pc`. Returns false if the tables have none, or are
 * broken. */
bool frame_rules_at(const struct loaded_module *module, uintptr_t pc, struct frame_rules *rules);
