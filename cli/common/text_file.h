/* Reads a text file however an editor has saved it. */
#pragma once

/* Returns its contents as UTF-8 with no byte-order mark. If it is unreadable, no text, or larger
 * than `most_mib`, it returns NULL and sets `error` to a message. The caller frees both. */
char *read_text_file(const char *path, unsigned most_mib, char **error);
