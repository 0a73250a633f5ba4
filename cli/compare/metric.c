#include "metric.h"

#include <string.h>

/* What stands between groups of three digits, besides a comma or a point. */
#define GROUP_MARKS "['_ ]|\\xc2\\xa0|\\xe2\\x80[\\xaf\\x99]"
/* Anything that might be one number, however it is spelt. */
#define ANY_NUMBER                                                                              \
  "[-+]?(?:\\d|\\.(?=\\d))(?:[.,'_]?\\d|(?:\\xc2\\xa0|\\xe2\\x80[\\xaf\\x99])\\d)*(?:[eE][-+]?" \
  "\\d+)?"

static GRegex *compiled(const char *pattern) { return g_regex_new(pattern, G_REGEX_RAW, 0, NULL); }

char *metric_init(struct metric *metric, const char *pattern) {
  g_autoptr(GError) error = NULL;
  metric->regex = g_regex_new(pattern, G_REGEX_MULTILINE, 0, &error);
  return error ? g_strdup(error->message) : NULL;
}

/* Parses a number that may have marks between groups of digits. Returns NULL or an error
 * message. */
static char *number_parse(const char *text, bool decimal_comma, double *value) {
  char point = decimal_comma ? ',' : '.', group = decimal_comma ? '.' : ',';
  g_autofree char *pattern =
      g_strdup_printf("^[-+]?(?=[%c]?\\d)(\\d*|[1-9]\\d{0,2}([%c]|" GROUP_MARKS
                      ")\\d{3}(\\2\\d{3})*)([%c]\\d*)?([eE][-+]?\\d+)?\\z",
                      point, group, point);
  if (!g_regex_match_simple(pattern, text, G_REGEX_RAW, 0))
    return g_strdup_printf("'%s' is %s", text,
                           !decimal_comma && strchr(text, ',')
                               ? "ambiguous; if its comma is a decimal point, add --decimal-comma"
                               : "not a number");
  g_autoptr(GString) plain = g_string_new("");
  for (const char *c = text; *c; c++)
    if (*c == point || g_ascii_isalnum(*c) || *c == '-' || *c == '+')
      g_string_append_c(plain, *c == point ? '.' : *c);
  *value = g_ascii_strtod(plain->str, NULL);
  return *value >= 1e-100 && *value <= 1e100
             ? NULL
             : g_strdup_printf("'%s' cannot be compared; a metric must be above 0, and finite",
                               text);
}

/* Returns the output as a terminal would show it: no colour codes, and every kind of line end a
 * newline. */
static char *as_shown(const char *output, size_t size) {
  g_autoptr(GString) text = g_string_sized_new(size);
  for (size_t i = 0; i < size; i++)
    if (output[i] && !(output[i] == '\r' && i + 1 < size && output[i + 1] == '\n'))
      g_string_append_c(text, output[i] == '\r' ? '\n' : output[i]);
  g_autoptr(GRegex) escapes = compiled(
      "^\\xef\\xbb\\xbf|\\x1b(\\[[0-?]*[ -/]*[@-~]|\\][^\\x07\\x1b]*(\\x07|\\x1b\\\\)|[()][0-~])");
  g_autofree char *shown = g_regex_replace_literal(escapes, text->str, -1, 0, "", 0, NULL);
  return g_utf8_make_valid(shown ? shown : text->str, -1);
}

struct range {
  int start, end;
};

/* Returns whether the number goes on in a way that ANY_NUMBER does not cover, and the pattern did
 * not see: "1 200", "1:30", "1m30s", ",5", or a minus sign from Unicode. */
static bool seems_partial(const char *text, struct range match, struct range number) {
  enum { LOOK = 8 };
  int from = MAX(number.start - LOOK, 0);
  g_autofree char *before = g_strndup(text + from, (size_t)(number.start - from)),
                  *after = g_strndup(text + number.end, LOOK);
  size_t digits = strspn(text + number.start, G_CSET_DIGITS);
  bool short_integer = digits <= 3 && digits == (size_t)(number.end - number.start);
  const struct {
    bool applies;
    const char *pattern, *side;
  } signs[] = {{true, "(\\xe2\\x88\\x92|(^|\\s),)\\z", before},
               {match.start == number.start, "\\d[:hm]\\z", before},
               {match.start == number.start && digits == 3, "(^|\\s)\\d{1,3} \\z", before},
               {match.end == number.end, "^[:hm]\\d", after},
               {match.end == number.end && short_integer, "^ \\d{3}(\\D|\\z)", after}};
  for (size_t i = 0; i < G_N_ELEMENTS(signs); i++)
    if (signs[i].applies && g_regex_match_simple(signs[i].pattern, signs[i].side, G_REGEX_RAW, 0))
      return true;
  return false;
}

/* Narrows `capture` to the one number that it is, or holds. Returns NULL or an error message. */
static char *locate_number(const char *text, struct range match, struct range *capture) {
  int line = capture->start, found = 0;
  while (line && text[line - 1] != '\n') line--;
  struct range number = {0}, only = {0};
  g_autoptr(GRegex) any_number = compiled(ANY_NUMBER);
  g_autoptr(GMatchInfo) numbers = NULL;
  for (g_regex_match_full(any_number, text, -1, line, 0, &numbers, NULL);
       g_match_info_matches(numbers); g_match_info_next(numbers, NULL)) {
    (void)g_match_info_fetch_pos(numbers, 0, &number.start, &number.end);
    if (number.start >= capture->end) break;
    if (number.end <= capture->start) continue;
    if (number.start < capture->start && strchr("+-", text[number.start]) && number.start &&
        g_ascii_isalnum(text[number.start - 1]))
      number.start++; /* a hyphen */
    /* The pattern may split digits on purpose, as in a CSV row, but not by accident. */
    bool split_before =
        number.start < capture->start &&
        (match.start == capture->start || g_ascii_isdigit(text[capture->start - 1]));
    bool split_after = number.end > capture->end &&
                       (match.end == capture->end || g_ascii_isdigit(text[capture->end]));
    if (split_before || split_after)
      return g_strdup_printf(
          "it takes only '%.*s' of '%.*s'; capture the whole number, as with (\\S+)",
          capture->end - capture->start, text + capture->start, number.end - number.start,
          text + number.start);
    only = (struct range){MAX(number.start, capture->start), MIN(number.end, capture->end)};
    found++;
  }
  if (found != 1)
    return g_strdup_printf("'%.*s' holds %s", capture->end - capture->start, text + capture->start,
                           found ? "several numbers; put one in parentheses" : "no number");
  *capture = only;
  if (!seems_partial(text, match, only)) return NULL;
  return g_strdup_printf("'%.*s' is ambiguous: it looks like part of a longer number or a time; "
                         "put what surrounds it in the pattern",
                         only.end - only.start, text + only.start);
}

/* Applies a suffix k, M or G, and returns an error message if the unit differs from earlier runs. A
 * program that prints "900 ms" in one run and "1.2 s" in the next has not become faster. */
static char *apply_unit(struct metric *metric, const char *after, double *value) {
  const char *prefix = *after && !g_ascii_isalpha(after[1]) ? strchr("kKMG", *after) : NULL;
  if (prefix) *value *= *prefix == 'G' ? 1e9 : *prefix == 'M' ? 1e6 : 1e3;
  after += prefix != NULL;
  after += strspn(after, " ");
  size_t length = 0;
  while (g_ascii_isalpha(after[length]) || after[length] & 0x80) length++;
  g_autofree char *unit = g_strndup(after, length);
  if (!metric->unit) metric->unit = g_strdup(unit);
  return strcmp(unit, metric->unit) == 0
             ? NULL
             : g_strdup_printf("the number is followed by '%s' here, but by '%s' in another run",
                               unit, metric->unit);
}

static char *read_match(struct metric *metric, const char *text, const GMatchInfo *info,
                        double *value, int *end) {
  struct range match, capture = {-1, -1};
  (void)g_match_info_fetch_pos(info, 0, &match.start, &match.end);
  for (int group = 1; capture.start < 0 && group < g_match_info_get_match_count(info); group++)
    (void)g_match_info_fetch_pos(info, group, &capture.start, &capture.end);
  if (capture.start < 0) capture = match;
  g_autofree char *whole =
      g_strstrip(g_strndup(text + capture.start, (size_t)MAX(capture.end - capture.start, 0)));
  g_autofree char *not_spaced =
      strchr(whole, ' ') ? number_parse(whole, metric->decimal_comma, value) : g_strdup("");
  char *error = not_spaced ? locate_number(text, match, &capture) : NULL;
  *end = capture.end;
  if (error || !not_spaced) return error;
  g_autofree char *number = g_strndup(text + capture.start, (size_t)(capture.end - capture.start));
  return number_parse(number, metric->decimal_comma, value);
}

char *metric_read(struct metric *metric, const char *output, size_t size, double *value) {
  g_autofree char *text = as_shown(output, size),
                  *error = g_strdup("it matches nothing in the output");
  g_autoptr(GMatchInfo) info = NULL;
  int end = 0;
  bool found = false;
  for (g_regex_match(metric->regex, text, 0, &info); g_match_info_matches(info);
       g_match_info_next(info, NULL)) {
    double earlier = found ? *value : 0;
    g_free(error);
    error = read_match(metric, text, info, value, &end);
    if (metric->pick == PICK_ONLY && found && !error && *value != earlier)
      return g_strdup_printf("it is ambiguous: it matches both %g and %g; make it more exact, or "
                             "add --pick first or --pick last",
                             earlier, *value);
    found = !error;
    if (metric->pick == PICK_FIRST || (metric->pick == PICK_ONLY && error)) break;
  }
  return error ? g_steal_pointer(&error) : apply_unit(metric, text + end, value);
}

bool metric_is_time(const struct metric *metric) {
  return metric->unit &&
         g_regex_match_simple(
             "^(([num]|\\x{b5}|\\x{3bc}|nano|micro|milli)?(s|secs?|seconds?)|min(ute)?s?|hours?)$",
             metric->unit, G_REGEX_CASELESS, 0);
}
