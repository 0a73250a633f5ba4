#include "options.h"

#include <limits.h>
#include <string.h>

#include "locks/registry.h"

#define PREFIX "SWAPLOCK_"
enum { LONGEST_QUOTE = 80, MOST_SLIPS = 2 };

const struct option_spec option_specs[OPTION_COUNT] = {
    [OPTION_LOCK] = {PREFIX "LOCK", "the lock algorithm; wins over LOCK", .type = TYPE_LOCK},
    [OPTION_WAIT] = {PREFIX "WAIT", "how a thread waits for a lock",
                     .choices = {"park", "yield", "spin"}, .type = TYPE_CHOICE},
    [OPTION_STATS] = {PREFIX "STATS", "how much is measured", .choices = {"off", "on", "full"},
                      .type = TYPE_CHOICE, .preset = STATS_ON},
    [OPTION_LOG] = {PREFIX "LOG", "a file for the exit summary; %p is the pid", .type = TYPE_PATH},
    [OPTION_RECORD] = {PREFIX "RECORD", "a folder for live recordings", .type = TYPE_PATH},
    [OPTION_RECORD_MB] = {PREFIX "RECORD_MB", "most MiB of statistics per process",
                          .type = TYPE_NUMBER, .preset = 256, .least = 1, .most = 2048},
    [OPTION_SEATS] = {PREFIX "SEATS", "most seats per mutex", .type = TYPE_NUMBER, .preset = 64,
                      .least = 2, .most = 1024},
    [OPTION_UNSAFE] = {PREFIX "UNSAFE", "allow a lock that can admit two holders",
                       .choices = {"0", "1"}, .type = TYPE_CHOICE},
    [OPTION_DELAY_US] = {PREFIX "DELAY_US", "the delay of fischer, in microseconds",
                         .type = TYPE_NUMBER, .preset = 10000000, .most = 100000000},
    [OPTION_SEM] = {PREFIX "SEM", "the design of semaphores",
                    .choices = {"lock", "fifo", "binary", "pthread"}, .type = TYPE_CHOICE},
    [OPTION_RWLOCK] = {PREFIX "RWLOCK", "the design of reader-writer locks",
                       .choices = {"pthread", "readers", "writers", "fair"}, .type = TYPE_CHOICE},
    [OPTION_BARRIER] = {PREFIX "BARRIER", "the design of barriers",
                        .choices = {"pthread", "turnstile"}, .type = TYPE_CHOICE},
    [OPTION_SHAKE] = {PREFIX "SHAKE", "a seed for random delays, as in 'swaplock shake'",
                      .type = TYPE_NUMBER, .preset = NO_SEED, .most = LARGEST_SEED},
};

const char *option_choice(enum option_id option, unsigned index) {
  const struct option_spec *spec = &option_specs[option];
  if (spec->type == TYPE_LOCK) return index < lock_count ? lock_registry[index].name : NULL;
  return index < sizeof spec->choices / sizeof *spec->choices ? spec->choices[index] : NULL;
}

static void add_quote(struct text *message, struct span span) {
  char buffer[LONGEST_QUOTE];
  struct text quote = TEXT_IN(buffer);
  text_add_bytes(&quote, span.start, span.length);
  text_add_escaped(message, quote.bytes);
  if (quote.length < span.length) text_add(message, "...");
}

static void blame(struct text *message, const char *source, struct span typed) {
  text_add(message, "swaplock: ");
  text_add(message, source);
  text_add(message, "='");
  add_quote(message, typed);
  text_add(message, "' ");
}

static bool parse_choice(enum option_id option, const char *source, struct span typed,
                         unsigned *value, struct text *message) {
  const char *choice, *nearest = option_choice(option, 0);
  for (unsigned i = 0; (choice = option_choice(option, i)); i++) {
    const char *alias = option == OPTION_LOCK ? lock_registry[i].alias : NULL;
    if (name_matches(typed, choice) || (alias && name_matches(typed, alias))) {
      *value = i;
      return true;
    }
    if (name_distance(typed, choice) < name_distance(typed, nearest)) nearest = choice;
    if (alias && name_distance(typed, alias) < name_distance(typed, nearest)) nearest = alias;
  }
  blame(message, source, typed);
  text_add(message, "is not valid; the nearest is '");
  text_add(message, nearest);
  text_add(message, "'. Choices:");
  for (unsigned i = 0; (choice = option_choice(option, i)); i++) {
    text_add(message, i ? ", " : " ");
    text_add(message, choice);
  }
  if (strcmp(source, "LOCK") == 0 && memchr(typed.start, '/', typed.length))
    text_add(message, ". If LOCK names a lock file, choose the algorithm with " PREFIX "LOCK");
  text_add(message, ".\n");
  return false;
}

static bool parse_number(const struct option_spec *spec, const char *source, struct span typed,
                         unsigned *value, struct text *message) {
  uint64_t number = 0;
  size_t digits = 0;
  for (; digits < typed.length && typed.start[digits] >= '0' && typed.start[digits] <= '9';
       digits++)
    if (number <= spec->most) number = number * 10 + (uint64_t)(typed.start[digits] - '0');
  uint64_t nearest = number < spec->least ? spec->least : number > spec->most ? spec->most : number;
  if (digits && digits == typed.length && number == nearest) {
    *value = (unsigned)number;
    return true;
  }
  blame(message, source, typed);
  text_add(message, "is not valid; the nearest is ");
  text_add_number(message, nearest);
  text_add(message, ". Choices: a whole number from ");
  text_add_number(message, spec->least);
  text_add(message, " to ");
  text_add_number(message, spec->most);
  text_add(message, ".\n");
  return false;
}

bool option_parse(enum option_id option, const char *source, const char *typed, unsigned *value,
                  struct text *message) {
  struct span span = span_trimmed(span_of(typed));
  const struct option_spec *spec = &option_specs[option];
  if (spec->type == TYPE_NUMBER) return parse_number(spec, source, span, value, message);
  if (spec->type != TYPE_PATH) return parse_choice(option, source, span, value, message);
  if (span.length <= LONGEST_PATH) return true;
  blame(message, source, span);
  text_add(message, "is too long for a path.\n");
  return false;
}

const char *config_variable(char *const *environment, const char *variable) {
  size_t length = strlen(variable);
  for (; *environment; environment++)
    if (strncmp(*environment, variable, length) == 0 && (*environment)[length] == '=')
      return *environment + length + 1;
  return NULL;
}

/* Returns the variable's value, or NULL if it is unset or blank. */
static const char *lookup(char *const *environment, const char *variable) {
  const char *value = config_variable(environment, variable);
  return value && span_trimmed(span_of(value)).length ? value : NULL;
}

static void read_tree(const char *value, struct config *config) {
  unsigned pid = 0;
  for (; value && *value >= '0' && *value <= '9'; value++)
    pid = pid * 10 + (unsigned)(*value - '0');
  for (unsigned i = 0; pid && *value == ':' && i < lock_count; i++) {
    if (strcmp(value + 1, lock_registry[i].name) != 0) continue;
    config->first_pid = pid;
    config->inherited_lock = i;
  }
}

static bool resembles(struct span typed, const char *name) {
  unsigned edits = name ? name_distance(typed, name) : UINT_MAX;
  return edits <= MOST_SLIPS && 2 * edits < typed.length;
}

/* Returns whether a value of LOCK is a script's own, such as the name of its lock file. A value
 * that is close to a lock's name counts as a typing mistake instead. */
static bool is_scripts_own(const char *value) {
  struct span typed = span_trimmed(span_of(value));
  if (memchr(typed.start, '/', typed.length)) return true;
  for (unsigned i = 0; i < lock_count; i++)
    if (resembles(typed, lock_registry[i].name) || resembles(typed, lock_registry[i].alias))
      return false;
  return true;
}

static void warn_if_unknown(const char *assignment, struct text *message) {
  struct span name = {assignment, strcspn(assignment, "=")};
  if (name.length < strlen(PREFIX) ||
      !name_matches((struct span){assignment, strlen(PREFIX)}, PREFIX))
    return;
  const char *nearest = option_specs[0].variable;
  for (const struct option_spec *spec = option_specs; spec < option_specs + OPTION_COUNT; spec++) {
    if (strlen(spec->variable) == name.length && !memcmp(spec->variable, assignment, name.length))
      return;
    if (name_distance(name, spec->variable) < name_distance(name, nearest))
      nearest = spec->variable;
  }
  text_add(message, "swaplock: warning: ");
  add_quote(message, name);
  text_add(message, " is not an option, and is ignored; the nearest is ");
  text_add(message, nearest);
  text_add(message, ".\n");
}

static bool options_agree(const struct config *config, struct text *message) {
  const struct lock_entry *lock = &lock_registry[config->value[OPTION_LOCK]];
  if (lock->unsafe && !config->value[OPTION_UNSAFE]) {
    text_add(message, "swaplock: the lock '");
    text_add(message, lock->name);
    text_add(message, "' can admit two holders. Set " PREFIX "UNSAFE=1 to run it anyway.\n");
    return false;
  }
  if (config->path[OPTION_RECORD].length && config->value[OPTION_STATS] == STATS_OFF)
    text_add(message,
             "swaplock: warning: " PREFIX "STATS is off, so " PREFIX "RECORD records nothing.\n");
  return true;
}

bool config_parse(char *const *environment, struct config *config, struct text *message) {
  *config = (struct config){0};
  read_tree(lookup(environment, TREE_VARIABLE), config);
  for (enum option_id option = 0; option < OPTION_COUNT; option++) {
    const char *source = option_specs[option].variable, *typed = lookup(environment, source);
    config->value[option] = option_specs[option].preset;
    if (!typed && option == OPTION_LOCK) {
      const char *value = config_variable(environment, source = "LOCK");
      if (value && config->first_pid && is_scripts_own(value))
        config->value[option] = config->inherited_lock;
      else
        typed = lookup(environment, source);
    }
    if (!typed) continue;
    if (!option_parse(option, source, typed, &config->value[option], message)) return false;
    if (option_specs[option].type == TYPE_PATH) config->path[option] = span_trimmed(span_of(typed));
  }
  if (!options_agree(config, message)) return false;
  for (; *environment; environment++) warn_if_unknown(*environment, message);
  return true;
}
