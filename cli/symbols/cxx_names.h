/* What function names say. */
#pragma once

#include "frames.h"

/* Demangled, without parameters, template arguments or the compiler's suffixes. Free it. */
char *readable_name(const char *symbol);

/* Whether the frame only passes a lock call on, as std::mutex::lock does. */
bool frame_is_wrapper(const struct frame *frame);

/* Whether it only starts a program or a thread. */
bool frame_is_start_up(const struct frame *frame);

/* Part of the standard library of C++ or Rust, or of Boost. */
bool frame_is_plumbing(const struct frame *frame);
bool module_is_start_up(const char *name);
