/* Copies the libraries that a report could not find by their paths: those that are deleted, in
 * memory, or in a chroot or another mount namespace. That is possible only while the process lives.
 */
#pragma once

#include <sys/types.h>

/* For the process that `thread` belongs to. Each file is copied once, to below `folder`. */
void keep_unreachable_files(pid_t thread, const char *folder);
