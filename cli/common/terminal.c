#include "terminal.h"

#include <glib.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { PIPE_WIDTH = 120, NARROWEST = 40 };

long line_width(FILE *out) {
  struct winsize size;
  return ioctl(fileno(out), TIOCGWINSZ, &size) == 0 && size.ws_col ? MAX(size.ws_col, NARROWEST)
                                                                   : PIPE_WIDTH;
}

bool wants_colour(FILE *out) {
  const char *refusal = getenv("NO_COLOR");
  return isatty(fileno(out)) && !(refusal && *refusal) && g_strcmp0(getenv("TERM"), "dumb") != 0;
}

void print_clipped(FILE *out, const char *text, long width) {
  if (g_utf8_strlen(text, -1) <= width)
    fprintf(out, "%s\n", text);
  else
    fprintf(out, "%.*s...\n", (int)(g_utf8_offset_to_pointer(text, MAX(width - 3, 0)) - text),
            text);
}

unsigned print_wrapped(FILE *out, const char *text) {
  long width = isatty(fileno(out)) ? line_width(out) : G_MAXLONG;
  for (unsigned lines = 1;; lines++) {
    const char *end =
        g_utf8_strlen(text, -1) > width ? g_utf8_offset_to_pointer(text, width) : NULL;
    while (end && end > text && *end != ' ') end--;
    if (!end || end == text) return fprintf(out, "%s\n", text), lines;
    fprintf(out, "%.*s\n", (int)(end - text), text);
    text = end + 1;
  }
}
