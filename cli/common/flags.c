#include "flags.h"

#include <getopt.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_FLAG = 256 };
static const double LONGEST_SECONDS = 1e7;

static char *describe_unknown(const struct command *command, const char *word) {
  struct span typed = {word + strspn(word, "-"), 0};
  typed.length = strcspn(typed.start, "=");
  const char *nearest = "help";
  for (const struct flag *flag = command->flags; flag->name; flag++)
    if (name_distance(typed, flag->name) < name_distance(typed, nearest)) nearest = flag->name;
  if (typed.length < 2)
    return g_strdup_printf("'%s' is not a flag of '%s'; its flags are whole words", word,
                           command->name);
  if (name_matches(typed, nearest) && g_str_has_prefix(word, "--") && strchr(word, '='))
    return g_strdup_printf("--%s takes no value", nearest);
  return g_strdup_printf("'%s' is not a flag of '%s'; the nearest is --%s", word, command->name,
                         nearest);
}

char **flags_parse(const struct command *command, char **words, const char *values[MOST_FLAGS],
                   char **error) {
  struct option options[MOST_FLAGS + 2] = {{"help", no_argument, NULL, 'h'}};
  for (int i = 0; command->flags[i].name; i++)
    options[i + 1] = (struct option){command->flags[i].name, command->flags[i].value != NULL, NULL,
                                     FIRST_FLAG + i};
  *error = NULL;
  opterr = optind = 0;
  int count = (int)g_strv_length(words), found;
  while ((found = getopt_long(count, words, command->runs_program ? "+:h" : ":h", options, NULL)) !=
         -1) {
    if (found >= FIRST_FLAG && optarg && values[found - FIRST_FLAG]) {
      *error = g_strdup_printf("--%s is given twice", command->flags[found - FIRST_FLAG].name);
      return NULL;
    }
    if (found >= FIRST_FLAG) {
      values[found - FIRST_FLAG] = optarg ? optarg : "";
      continue;
    }
    char letter[] = {'-', (char)optopt, '\0'};
    if (found == ':') *error = g_strdup_printf("%s needs a value", words[optind - 1]);
    if (found == '?')
      *error =
          describe_unknown(command, optopt && optopt < FIRST_FLAG ? letter : words[optind - 1]);
    return NULL;
  }
  return words + optind;
}

void flags_print_help(const struct command *command, FILE *out) {
  fprintf(out, "Usage: swaplock %s [FLAGS]%s%s\n\n%s.\n\nFlags:\n", command->name,
          *command->operands ? " " : "", command->operands, command->summary);
  for (const struct flag *flag = command->flags; flag->name; flag++) {
    g_autofree char *usage = g_strdup_printf("--%s %s", flag->name, flag->value ? flag->value : "");
    fprintf(out, "  %-24s %s\n", usage, flag->help);
  }
  fprintf(out, "\nExamples:\n%s", command->examples);
}

static char *trimmed(const char *typed) {
  struct span span = span_trimmed(span_of(typed));
  return g_strndup(span.start, span.length);
}

/* Parses a time such as "30", "500ms" or "2m". Returns seconds, or NaN if it is invalid or out of
 * range. */
static double seconds_in(const char *typed) {
  g_autofree char *text = trimmed(typed);
  char *unit;
  double seconds = g_ascii_strtod(text, &unit);
  seconds *= unit == text                       ? NAN
             : !*unit || strcmp(unit, "s") == 0 ? 1
             : strcmp(unit, "ms") == 0          ? 1e-3
             : strcmp(unit, "m") == 0           ? 60
                                                : NAN;
  return seconds >= 0 && seconds <= LONGEST_SECONDS ? seconds : NAN;
}

double flag_seconds(const char *flag, const char *typed) {
  if (!(seconds_in(typed) > 0))
    fail(EXIT_USAGE,
         "%s='%s' is not valid; give seconds above 0, such as 30 or 0.5, or 500ms or 2m", flag,
         typed);
  return seconds_in(typed);
}

double flag_time(const char *flag, const char *typed) {
  if (isnan(seconds_in(typed)))
    fail(EXIT_USAGE,
         "%s='%s' is not valid; give seconds from the start, such as 30 or 0.5, or 500ms or 2m",
         flag, typed);
  return seconds_in(typed);
}

double flag_percent(const char *flag, const char *typed) {
  g_autofree char *text = trimmed(typed);
  char *rest;
  double percent = g_ascii_strtod(text, &rest);
  if (rest == text || (*rest && strcmp(g_strchug(rest), "%") != 0) ||
      !(percent >= 0 && percent <= 100))
    fail(EXIT_USAGE, "%s='%s' is not valid; give a percentage from 0 to 100, such as 5 or 0.5",
         flag, typed);
  return percent;
}

unsigned flag_count(const char *flag, const char *typed, unsigned least, unsigned most) {
  g_autofree char *text = trimmed(typed);
  guint64 count;
  if (!g_ascii_string_to_unsigned(text, 10, least, most, &count, NULL))
    fail(EXIT_USAGE, "%s='%s' is not valid; give a whole number from %u to %u", flag, typed, least,
         most);
  return (unsigned)count;
}

unsigned flag_choice(const char *flag, const char *typed, const char *const *choices) {
  struct span span = span_trimmed(span_of(typed));
  const char *nearest = choices[0];
  for (unsigned i = 0; choices[i]; i++) {
    if (name_matches(span, choices[i])) return i;
    if (name_distance(span, choices[i]) < name_distance(span, nearest)) nearest = choices[i];
  }
  fail(EXIT_USAGE, "%s='%s' is not valid; the nearest is '%s'. Choices: %s.", flag, typed, nearest,
       g_strjoinv(", ", (char **)choices));
}

unsigned flag_option(const char *flag, const char *typed, enum option_id option) {
  char buffer[1024];
  struct text message = TEXT_IN(buffer);
  unsigned value = 0;
  if (option_parse(option, flag, typed, &value, &message)) return value;
  fputs(message.bytes, stderr);
  exit(EXIT_USAGE);
}
