/* The entry point of the swaplock command. It picks the subcommand, parses its flags and runs it.
 * Each subcommand is a struct command, in the file of its name. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/flags.h"
#include "common/launch.h"
#include "common/memory.h"

static const struct command *const commands[] = {&compare_command, &run_command,   &attach_command,
                                                 &check_command,   &shake_command, &report_command,
                                                 &top_command,     &diff_command,  &list_command};

static void print_overview(FILE *out) {
  fputs("Usage: swaplock COMMAND [FLAGS]\n\n"
        "Runs unmodified programs on other lock algorithms, and profiles their "
        "contention.\n\nCommands:\n",
        out);
  for (size_t i = 0; i < G_N_ELEMENTS(commands); i++)
    fprintf(out, "  %-9s %s\n", commands[i]->name, commands[i]->summary);
  fputs("\nExamples:\n"
        "  swaplock run -- ./app        where does it wait?\n"
        "  swaplock compare -- ./app    which algorithm is fastest?\n"
        "  swaplock check -- ./app      could it deadlock?\n"
        "  swaplock shake -- ./test     why does it fail now and then?\n"
        "  LD_PRELOAD=$(swaplock --print-library) LOCK=ttas ./app\n"
        "\nVariables that the library reads:\n"
        "  LOCK                the lock algorithm; see 'swaplock list'\n",
        out);
  for (const struct option_spec *spec = option_specs; spec < option_specs + OPTION_COUNT; spec++) {
    g_autofree char *choices = g_strjoinv("|", (char **)spec->choices);
    fprintf(out, "  %-19s %s%s%s\n", spec->variable, spec->help, *choices ? ": " : "", choices);
  }
  fputs("\n'swaplock COMMAND --help' lists a command's flags. 'swaplock --version' says the "
        "version,\n"
        "and 'swaplock --print-library' where the library is.\n",
        out);
}

static const struct command *find_command(const char *typed) {
  const char *names[G_N_ELEMENTS(commands) + 1] = {0};
  for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) names[i] = commands[i]->name;
  return commands[flag_choice("COMMAND", typed, names)];
}

static int dispatch(char **words) {
  if (strcmp(words[0], "--version") == 0 || strcmp(words[0], "-V") == 0)
    return puts("swaplock " VERSION) < 0;
  if (strcmp(words[0], "--print-library") == 0) return puts(library_path()) < 0;
  if (strcmp(words[0], "--help") == 0 || strcmp(words[0], "-h") == 0 ||
      strcmp(words[0], "help") == 0) {
    if (words[1])
      flags_print_help(find_command(words[1]), stdout);
    else
      print_overview(stdout);
    return EXIT_SUCCESS;
  }
  const struct command *command = find_command(words[0]);
  const char *values[MOST_FLAGS] = {0};
  char *error, **operands = flags_parse(command, words, values, &error);
  if (error) fail(EXIT_USAGE, "%s. See 'swaplock %s --help'.", error, command->name);
  if (!operands) {
    flags_print_help(command, stdout);
    return EXIT_SUCCESS;
  }
  if (!*operands && *command->operands)
    fail(EXIT_USAGE, "'%s' needs %s. See 'swaplock %s --help'.", command->name, command->operands,
         command->name);
  if (*operands && !*command->operands)
    fail(EXIT_USAGE, "'%s' takes no '%s'. See 'swaplock %s --help'.", command->name, *operands,
         command->name);
  return command->run(values, operands);
}

int main(int argc, char **argv) {
  /* Fill any closed standard stream, or a file that is opened later would take its place. */
  for (int fd; (fd = open("/dev/null", O_RDWR | O_CLOEXEC)) >= 0 &&
               (fd <= STDERR_FILENO || close(fd) != 0);) {
  }
  if (argc < 2) {
    print_overview(stderr);
    return EXIT_USAGE;
  }
  watch_memory();
  int status = dispatch(argv + 1);
  if (fflush(stdout) != 0 || ferror(stdout))
    fail(EXIT_FAILURE, "cannot write 'standard output': %s", strerror(errno));
  return status;
}
