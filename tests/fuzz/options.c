/* Feeds everything that parses what users type: the environment, flags, and metrics. */
#include <stdlib.h>
#include <string.h>

#include "cli/common/flags.h"
#include "cli/compare/metric.h"

static void parse_environment(char **lines, uint8_t first_option) {
  g_auto(GStrv) environment = g_strdupv(lines);
  /* The first line is the value of a real variable, or few inputs would name one. */
  char *assignment =
      g_strconcat(option_specs[first_option % OPTION_COUNT].variable, "=", environment[0], NULL);
  g_free(environment[0]);
  environment[0] = assignment;
  char buffer[600];
  struct text message = TEXT_IN(buffer);
  struct config config;
  if (config_parse(environment, &config, &message) &&
      !option_choice(OPTION_LOCK, config.value[OPTION_LOCK]))
    abort();
  if (!g_utf8_validate(buffer, -1, NULL) || strpbrk(buffer, "\033\r\a")) abort();
}

static void parse_flags(char **lines, const struct command *command) {
  g_auto(GStrv) words = g_strdupv(lines);
  g_autofree char *error = NULL;
  (void)flags_parse(command, words, (const char *[MOST_FLAGS]){0}, &error);
}

static void parse_metric(const char *text, uint8_t mode) {
  struct metric metric = {.pick = mode % 3, .decimal_comma = mode & 4};
  double value = 0;
  if (metric_init(&metric, mode & 8 ? "=(.*)" : "(\\d+)|x(\\S*)")) abort();
  g_autofree char *error = metric_read(&metric, text, strlen(text), &value);
  if (!error && !(value > 0)) abort();
  g_regex_unref(metric.regex);
  g_free(metric.unit);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length) {
  if (length < 2 || !data[1]) return 0;
  g_autofree char *text = g_strndup((const char *)data + 1, length - 1);
  g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
  parse_environment(lines, data[0]);
  parse_flags(lines, data[0] & 1 ? &compare_command : &report_command);
  parse_metric(text, data[0]);
  return 0;
}
