/* Reads a text file that the user supplies, in whichever encoding an editor has saved it. */
#pragma once

/* Returns the contents as UTF-8 with no byte-order mark. If the file is unreadable, is not text, or
 * is larger than `most_mib`, it returns NULL and sets `error` to a message. The caller frees
 * both. */
char *read_text_file(const char *path, unsigned most_mib, char **error);
