/* Copies the libraries that a report could not find by their paths: those that are deleted, in
 * memory, or in a chroot or another mount namespace. The sampler does this, because it is possible
 * only while the process lives. */
#pragma once

#include <sys/types.h>

/* Copies such files of the thread's process into KEPT_FILES in `folder`. Each is copied once. */
void keep_unreachable_files(pid_t thread, const char *folder);
