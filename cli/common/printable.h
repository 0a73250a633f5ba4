/* Makes text from outside safe to show. Every string that comes from a profiled program goes
 * through here on its way in, so reports need not escape it again. */
#pragma once

/* Returns a copy in which control characters and invalid UTF-8 are \xNN. The caller frees it. */
char *printable(const char *text);

/* Frees `text`, and returns a printable copy that is never freed. Equal texts give the same
 * pointer, so the results can be compared with ==. */
const char *keep_text(char *text);
