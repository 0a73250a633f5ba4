/* The command's temporary files. They are removed at exit, and also on a request to stop once
 * interrupts_begin() has been called. */
#pragma once

#include <errno.h>
#include <stdbool.h>

/* Returns the path of a private folder, which the first call makes. On a full disk the folder may
 * not exist, so that the program can still run. Any other error makes it fail. */
const char *scratch_folder(void);

/* Marks one file outside that folder for removal at exit. The file that was marked before is
 * removed at once. */
void keep_until_exit(const char *path);

/* Removes the folder and the marked file now. It does nothing in a forked child. */
void temporary_files_remove(void);

/* Removes a folder and all that is in it, and ignores errors. */
void remove_folder(const char *path);

static inline bool is_disk_full(int error) { return error == ENOSPC || error == EDQUOT; }
