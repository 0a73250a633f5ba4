#include "environment.h"

#include <string.h>

#include "glibc.h"
#include "kernel.h"
#include "loader.h"
#include "memory.h"
#include "settings.h"
#include "thread.h"

enum { MOST_CHANGES = 4, LONGEST_ASSIGNMENT = 2 * PATH_MAX, AUXILIARY_WORDS = 128 };

struct changes {
  char *assignments[MOST_CHANGES];
  unsigned count;
};

static struct text begin_change(struct changes *changes, const char *variable) {
  static char buffers[MOST_CHANGES][LONGEST_ASSIGNMENT];
  struct text text = TEXT_IN(buffers[changes->count]);
  changes->assignments[changes->count++] = text.bytes;
  text_add(&text, variable);
  text_add(&text, "=");
  return text;
}

static void change_tree(struct changes *changes) {
  const struct config *config = &settings.config;
  if (config->first_pid && config->inherited_lock == config->value[OPTION_LOCK]) return;
  struct text text = begin_change(changes, TREE_VARIABLE);
  text_add_number(&text, config->first_pid ? config->first_pid : process.pid);
  text_add(&text, ":");
  text_add(&text, settings.lock->name);
}

/* Replaces an option's relative path by `absolute`. Percent signs in its first `literal` bytes are
 * doubled, so that a child does not expand them. */
static void change_path(struct changes *changes, enum option_id option, const char *absolute,
                        size_t literal) {
  struct span typed = settings.config.path[option];
  if (!typed.length || typed.start[0] == '/') return;
  struct text text = begin_change(changes, option_specs[option].variable);
  for (size_t i = 0; absolute[i]; i++)
    text_add_bytes(&text, absolute[i] == '%' && i < literal ? "%%" : &absolute[i],
                   absolute[i] == '%' && i < literal ? 2 : 1);
  if (text.length > LONGEST_PATH) changes->count--; /* a child would refuse it */
}

/* LD_PRELOAD has no quoting, so a folder with a separator in its name cannot be named. */
static void change_preload(struct changes *changes) {
  static const char separators[] = ": ";
  static char folder[PATH_MAX];
  const char *own = loader_own_name(), *list = config_variable(environ, "LD_PRELOAD");
  if (!list || own[0] == '/' || strlen(list) > PATH_MAX / 2 ||
      kernel(getcwd, folder, sizeof folder) < 0 || folder[strcspn(folder, separators)])
    return;
  for (const char *entry = list; *entry;) {
    size_t length = strcspn(entry, separators);
    if (length == strlen(own) && memcmp(entry, own, length) == 0 && strrchr(own, '/')) {
      struct text text = begin_change(changes, "LD_PRELOAD");
      text_add_bytes(&text, list, (size_t)(entry - list));
      text_add(&text, folder);
      text_add(&text, "/");
      text_add(&text, entry);
      return;
    }
    entry += length ? length : 1;
  }
}

/* Sets one variable in a list of `count`, and returns the new count. */
static size_t assign(char **variables, size_t count, char *assignment) {
  size_t name_length = strcspn(assignment, "=") + 1, i = 0;
  while (i < count && strncmp(variables[i], assignment, name_length) != 0) i++;
  variables[i] = assignment;
  return i < count ? count : count + 1;
}

/* Some programs look for the kernel's auxiliary vector just past the environment. */
static void copy_auxiliary_vector(char **to, char *const *from) {
  for (unsigned i = 0; i + 2 < AUXILIARY_WORDS && from[i]; i += 2) {
    to[i] = from[i];
    to[i + 1] = from[i + 1];
  }
}

/* setenv would call malloc, so this makes a new list of its own. */
void environment_prepare_for_children(void) {
  struct changes changes = {0};
  if (settings_environment() != environ) return;
  change_tree(&changes);
  change_path(&changes, OPTION_LOG, settings.log_path, settings.log_pattern_start);
  change_path(&changes, OPTION_RECORD, settings.record_path, 0);
  change_preload(&changes);
  size_t old_count = 0;
  while (environ[old_count]) old_count++;
  size_t size = (old_count + MOST_CHANGES + 1 + AUXILIARY_WORDS) * sizeof *environ;
  char **variables = changes.count ? memory_map(size) : NULL;
  if (!variables) return;
  memcpy(variables, environ, old_count * sizeof *environ);
  size_t count = old_count;
  for (unsigned i = 0; i < changes.count; i++)
    count = assign(variables, count, changes.assignments[i]);
  if (environ == loader_first_environment())
    copy_auxiliary_vector(variables + count + 1, environ + old_count + 1);
  environ = variables;
}
