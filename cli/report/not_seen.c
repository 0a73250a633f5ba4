#include "not_seen.h"

#include "cli/common/terminal.h"

unsigned print_unseen(FILE *out, const GPtrArray *reasons, bool whole) {
  enum { REASONS_SHOWN = 4 };
  unsigned lines = 0,
           shown = whole || reasons->len <= REASONS_SHOWN ? reasons->len : REASONS_SHOWN - 1;
  for (unsigned i = 0; i < shown; i++) {
    g_autofree char *line = g_strdup_printf("Not seen: %s.", (char *)reasons->pdata[i]);
    lines += print_wrapped(out, line);
  }
  if (shown == reasons->len) return lines;
  fprintf(out, "Not seen: %u more things, which the JSON lists.\n", reasons->len - shown);
  return lines + 1;
}
