/* The file behind a recording. No descriptor stays open: the program might close or count it. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Both return the chunk's mapping, or NULL after saying why not. */
char *recording_file_create(size_t size);
char *recording_file_extend(uint64_t offset, size_t size);

/* Gives the file its final name, so that a reader never meets one without a header. */
void recording_file_publish(void);
