/* Tells from names which frames of a stack are not the program's own work, so that a report can
 * leave them out. */
#pragma once

#include "frames.h"

/* Returns whether the frame is plumbing: code of the C++ or Rust standard library, or of Boost. */
bool frame_is_plumbing(const struct frame *frame);

/* Returns whether the frame only passes a lock call on, as std::mutex::lock does. */
bool frame_is_wrapper(const struct frame *frame);

/* Returns whether a file name is that of libc, libpthread, libstdc++ or libswaplock, which are the
 * libraries that start threads. */
bool module_is_start_up(const char *name);

/* Returns whether the frame, at the outer end of a stack, only starts a program or a thread. */
bool frame_is_start_up(const struct frame *frame);
