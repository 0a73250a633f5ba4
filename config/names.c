#include "names.h"

#include <string.h>

enum { LONGEST_NAME = 31 };

struct span span_of(const char *string) {
  return (struct span){string, strlen(string)};
}

/* The length of the blank at the start or end of the span, or 0. */
static size_t blank_length(struct span span, bool at_end) {
  /* The last two are what pasting brings along: a no-break space and a byte-order mark. */
  static const char *const blanks[] = {" ", "\t", "\r", "\n", "\xc2\xa0", "\xef\xbb\xbf"};
  for (size_t i = 0; i < sizeof blanks / sizeof *blanks; i++) {
    size_t length = strlen(blanks[i]);
    if (length <= span.length &&
        memcmp(span.start + (at_end ? span.length - length : 0), blanks[i], length) == 0)
      return length;
  }
  return 0;
}

struct span span_trimmed(struct span span) {
  for (size_t length; (length = blank_length(span, false)); span.length -= length)
    span.start += length;
  for (size_t length; (length = blank_length(span, true));) span.length -= length;
  return span;
}

static int folded(char c) { return c == '_' ? '-' : c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; }

bool name_matches(struct span typed, const char *name) {
  if (typed.length != strlen(name)) return false;
  for (size_t i = 0; i < typed.length; i++)
    if (folded(typed.start[i]) != folded(name[i])) return false;
  return true;
}

static unsigned least(unsigned a, unsigned b) { return a < b ? a : b; }

unsigned name_distance(struct span typed, const char *name) {
  size_t rows = typed.length < LONGEST_NAME ? typed.length : LONGEST_NAME;
  size_t columns = strnlen(name, LONGEST_NAME);
  unsigned char cost[LONGEST_NAME + 1][LONGEST_NAME + 1];
  for (size_t i = 0; i <= rows; i++) {
    for (size_t j = 0; j <= columns; j++) {
      unsigned best = (unsigned)(i + j);
      if (i && j) {
        int a = folded(typed.start[i - 1]), b = folded(name[j - 1]);
        best = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
                     cost[i - 1][j - 1] + (unsigned)(a != b));
        if (i > 1 && j > 1 && a == folded(name[j - 2]) && b == folded(typed.start[i - 2]))
          best = least(best, cost[i - 2][j - 2] + 1U);
      }
      cost[i][j] = (unsigned char)best;
    }
  }
  return cost[rows][columns];
}
