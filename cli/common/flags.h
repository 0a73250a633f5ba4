/* Command lines. Each command has one table of flags, which also makes its help. */
#pragma once

#include "config/options.h"
#include "messages.h"

struct flag {
  const char *name;
  const char *value; /* its name in the help; NULL if the flag takes none */
  const char *help;
};

struct command {
  const char *name, *operands, *summary, *examples;
  const struct flag *flags; /* ends with an empty one */
  bool runs_program;        /* so the first operand ends the flags */
  int (*run)(const char **values, char **operands);
};
extern const struct command list_command, run_command, report_command, top_command, compare_command,
    diff_command, check_command, attach_command, shake_command;

enum { MOST_FLAGS = 32 };

/* Sets each flag's value, which is "" if it takes none, and returns the operands. On an error it
 * returns NULL and a message; the message is NULL too if the user asked for help. */
char **flags_parse(const struct command *command, char **words, const char *values[MOST_FLAGS],
                   char **error);

void flags_print_help(const struct command *command, FILE *out);

/* These fail with a message that names the flag. */
double flag_seconds(const char *flag, const char *typed);
double flag_time(const char *flag, const char *typed); /* seconds, which may be 0 */
double flag_percent(const char *flag, const char *typed);
unsigned flag_count(const char *flag, const char *typed, unsigned least, unsigned most);
unsigned flag_choice(const char *flag, const char *typed, const char *const *choices);
unsigned flag_option(const char *flag, const char *typed, enum option_id option);
