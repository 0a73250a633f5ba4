/* Parses command lines. Each subcommand is a struct command with one table of flags, from which its
 * help is made too. */
#pragma once

#include "config/options.h"
#include "messages.h"

struct flag {
  const char *name;
  const char *value; /* its name in the help; NULL if the flag takes none */
  const char *help;
};

/* A subcommand. main.c lists them all. */
struct command {
  const char *name, *operands, *summary, *examples;
  const struct flag *flags; /* ends with an empty one */
  bool runs_program;        /* so the first operand ends the flags */
  /* Does the work and returns the exit status. `values` is as flags_parse() sets it. */
  int (*run)(const char **values, char **operands);
};
extern const struct command list_command, run_command, report_command, top_command, compare_command,
    diff_command, check_command, attach_command, shake_command;

enum { MOST_FLAGS = 32 };

/* Parses `words`, of which the first is the subcommand's name, and returns the operands. A flag
 * that is given sets the element of `values` at its index in the table, to "" if it takes no value.
 * On an error it returns NULL and sets `error` to a message, which the caller frees. If the user
 * asked for help, both are NULL. */
char **flags_parse(const struct command *command, char **words, const char *values[MOST_FLAGS],
                   char **error);

void flags_print_help(const struct command *command, FILE *out);

/* These convert what the user typed for a flag, or fail with a message that names the flag. */
double flag_seconds(const char *flag, const char *typed); /* above 0 */
double flag_time(const char *flag, const char *typed);    /* seconds, which may be 0 */
double flag_percent(const char *flag, const char *typed);
unsigned flag_count(const char *flag, const char *typed, unsigned least, unsigned most);

/* Returns the index of what was typed in `choices`, which ends with NULL. */
unsigned flag_choice(const char *flag, const char *typed, const char *const *choices);

/* Returns the value of one of the library's options, as config/options.h parses it. */
unsigned flag_option(const char *flag, const char *typed, enum option_id option);
