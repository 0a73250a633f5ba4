/* The report as folded stacks, which flame graph tools read: one line for each call site. */
#include <inttypes.h>

#include "formats.h"
#include "titles.h"

static void print_folded_name(FILE *out, const char *name, char after) {
  for (; *name; name++) fputc(*name == ';' ? ':' : *name, out);
  fputc(after, out);
}

void report_folded(FILE *out, const struct findings *findings, bool holders) {
  g_autoptr(GPtrArray) locks = objects_in_findings(findings, true);
  FOR_EACH (struct object, object, locks) {
    g_autofree char *title = object_title(object, findings->profile.processes->len > 1);
    FOR_EACH (struct site, site, object->sites) {
      uint64_t ns =
          holders ? site->figures.blame_ns + site->figures.retry_blame_ns : lost_ns(&site->figures);
      if (!ns) continue;
      for (unsigned i = site->frames->len; i--;)
        print_folded_name(out, ((struct frame *)site->frames->pdata[i])->text, ';');
      print_folded_name(out, title, ' ');
      fprintf(out, "%" PRIu64 "\n", ns);
    }
  }
}
