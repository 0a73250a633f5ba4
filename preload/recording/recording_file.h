/* The file behind a recording. It has a descriptor only while it is being created: the program
 * might close one, count it, or be about to get that very number. No two of these calls may run at
 * once. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The first creates the file, and the second adds a chunk to it. Both return the chunk's mapping,
 * or NULL after reporting the error. */
char *recording_file_create(void);
char *recording_file_extend(uint64_t offset, size_t size);

/* Gives the file its final name, so that a reader never meets one without a header. If that fails,
 * the first chunk becomes plain memory, and it returns false. */
bool recording_file_publish(void);

/* Makes the file as long as it may ever be, as a hole. It can then grow with no right to its
 * folder. With `maps_it`, it can also grow with no right to call mremap. */
void recording_file_secure(bool maps_it);
