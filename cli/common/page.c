#include "page.h"

#include <stdlib.h>

#include "json.h"

#define PAGE_FILE(file) ".incbin \"cli/pages/" file "\"\n"
#define EMBED(name, files)                                                    \
  __asm__(".pushsection .rodata\n" #name ":\n" files ".byte 0\n.popsection"); \
  extern const char(name)[]

EMBED(page_style, PAGE_FILE("style.css"));
EMBED(common_script, PAGE_FILE("common.js"));
EMBED(report_script, PAGE_FILE("selection.js") PAGE_FILE("findings.js") PAGE_FILE("timeline.js")
                         PAGE_FILE("flames.js") PAGE_FILE("report.js"));
EMBED(compare_script, PAGE_FILE("compare.js"));

void print_page(FILE *out, enum page page, json_t *data) {
  require_json(data);
  fprintf(out,
          "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
          "'unsafe-inline'; script-src 'unsafe-inline'\">\n"
          "<title>swaplock %s</title>\n<style>\n%s</style>\n<main></main>\n<noscript>This page "
          "needs JavaScript.</noscript>\n"
          "<script type=\"application/json\" id=\"data\">",
          page == REPORT_PAGE ? "report" : "comparison", page_style);
  /* Without a "<", no name can end the element. The scripts put names only into text nodes. */
  char *json = json_dumps(data, JSON_COMPACT | JSON_REAL_PRECISION(9));
  for (const char *c = json; c && *c; c++) *c == '<' ? fputs("\\u003c", out) : fputc(*c, out);
  fprintf(out, "</script>\n<script>\n%s%s</script>\n</html>\n", common_script,
          page == REPORT_PAGE ? report_script : compare_script);
  free(json);
  json_decref(data);
}
