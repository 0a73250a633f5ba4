#include "suppress.h"

#include <string.h>

#include "cli/common/printable.h"
#include "cli/common/text_file.h"
#include "cli/profile/stacks.h"
#include "cli/symbols/frames.h"
#include "config/names.h"

enum { LARGEST_FILE_MIB = 16 };

struct suppression {
  bool of_cycles;
  GPtrArray *patterns;
};

static char *trimmed(const char *text, size_t length) {
  struct span span = span_trimmed((struct span){text, length});
  return g_strndup(span.start, span.length);
}

static struct suppression *parse_line(const char *path, unsigned number, const char *line) {
  size_t length = strcspn(line, ":");
  struct span kind = span_trimmed((struct span){line, length});
  struct suppression suppression = {name_matches(kind, "cycle") || name_matches(kind, "deadlock"),
                                    g_ptr_array_new()};
  if (!line[length] || !(suppression.of_cycles || name_matches(kind, "misuse")))
    fail(EXIT_USAGE, "%s, line %u: '%.60s' must begin with 'cycle:' or 'misuse:'", path, number,
         line);
  g_auto(GStrv) patterns = g_strsplit(line + length + 1, ",", -1);
  for (char **typed = patterns; *typed || typed == patterns; typed++) {
    g_autofree char *pattern = *typed ? trimmed(*typed, strlen(*typed)) : NULL;
    if (!pattern || !*pattern)
      fail(EXIT_USAGE, "%s, line %u: a pattern is missing; * matches anything", path, number);
    g_ptr_array_add(suppression.patterns, g_steal_pointer(&pattern));
  }
  return copy_of(&suppression, sizeof suppression);
}

GPtrArray *suppressions_read(const char *path) {
  GPtrArray *suppressions = g_ptr_array_new();
  g_autofree char *error = NULL, *text = read_text_file(path, LARGEST_FILE_MIB, &error);
  if (!text) fail(EXIT_USAGE, "--suppress: %s", error);
  g_auto(GStrv) lines = g_regex_split_simple("\\r\\n|\\r|\\n", text, 0, 0);
  for (unsigned i = 0; lines[i]; i++) {
    g_autofree char *line = trimmed(lines[i], strcspn(lines[i], "#"));
    if (*line) g_ptr_array_add(suppressions, parse_line(path, i + 1, line));
  }
  return suppressions;
}

static void add_names(GPtrArray *names, const GPtrArray *frames) {
  FOR_EACH (struct frame, frame, frames) {
    const char *slash = frame->file ? strrchr(frame->file, '/') : NULL;
    const char *const all[] = {
        frame->function,
        frame->text,
        frame->module,
        frame->file,
        slash ? slash + 1 : NULL,
        frame->file ? keep_text(g_strdup_printf("%s:%u", slash ? slash + 1 : frame->file,
                                                (unsigned)frame->line))
                    : NULL};
    for (size_t i = 0; i < G_N_ELEMENTS(all); i++)
      if (all[i]) g_ptr_array_add(names, (void *)all[i]);
  }
}

static void add_lock_names(GPtrArray *names, enum object_kind kind, const char *name) {
  g_ptr_array_add(names, (void *)name);
  g_ptr_array_add(names, (void *)keep_text(g_strconcat(kind_name(kind), " ", name, NULL)));
}

static bool is_hidden(const GPtrArray *suppressions, bool is_cycle, const GPtrArray *names) {
  FOR_EACH (struct suppression, suppression, suppressions) {
    bool all_match = suppression->of_cycles == is_cycle;
    FOR_EACH (char, pattern, suppression->patterns) {
      bool matches = false;
      FOR_EACH (char, name, names) matches = matches || g_pattern_match_simple(pattern, name);
      all_match &= matches;
    }
    if (all_match) return true;
  }
  return false;
}

bool cycle_is_suppressed(const GPtrArray *suppressions, const struct cycle *cycle) {
  g_autoptr(GPtrArray) names = g_ptr_array_new();
  FOR_EACH_VALUE (struct step, step, cycle->steps) {
    add_lock_names(names, step->kind, step->lock);
    add_names(names, step->held_at);
    add_names(names, step->asked_at);
  }
  return is_hidden(suppressions, true, names);
}

static bool misuse_is_suppressed(const GPtrArray *suppressions, const struct misuse *misuse) {
  g_autoptr(GPtrArray) names = g_ptr_array_new();
  g_ptr_array_add(names, (void *)misuse_name(misuse->type));
  add_lock_names(names, misuse->kind, misuse->lock);
  add_names(names, misuse->frames);
  return is_hidden(suppressions, false, names);
}

void suppressions_apply(const GPtrArray *suppressions, struct verdicts *verdicts) {
  unsigned before = verdicts->cycles->len + verdicts->misuses->len;
  for (unsigned i = verdicts->cycles->len; i--;)
    if (cycle_is_suppressed(suppressions, verdicts->cycles->pdata[i]))
      g_ptr_array_remove_index(verdicts->cycles, i);
  for (unsigned i = verdicts->misuses->len; i--;)
    if (misuse_is_suppressed(suppressions, verdicts->misuses->pdata[i]))
      g_ptr_array_remove_index(verdicts->misuses, i);
  verdicts->suppressed += before - verdicts->cycles->len - verdicts->misuses->len;
}

/* Functions outlast edits, which lines do not. A character with a meaning in the file becomes
 * "any". */
static void add_pattern(GPtrArray *patterns, const struct frame *frame) {
  const char *name = !frame ? "*" : frame->function ? frame->function : frame->text;
  const char *pattern = frame ? keep_text(g_strdelimit(g_strdup(name), ",#*", '?')) : name;
  if (!g_ptr_array_find(patterns, pattern, NULL)) g_ptr_array_add(patterns, (void *)pattern);
}

static int compare_texts(const void *a, const void *b) {
  return strcmp(*(char *const *)a, *(char *const *)b);
}

static char *line_of(const char *lead, GPtrArray *patterns) {
  g_ptr_array_sort(patterns, compare_texts);
  g_ptr_array_add(patterns, NULL);
  g_autofree char *list = g_strjoinv(", ", (char **)patterns->pdata);
  return g_strconcat(lead, list, NULL);
}

/* A wrapper alone would hide every cycle, so it goes out to where the two stacks part. */
char *line_hiding_cycle(const struct cycle *cycle) {
  g_autoptr(GPtrArray) patterns = g_ptr_array_new();
  FOR_EACH_VALUE (struct step, step, cycle->steps) {
    g_autoptr(GPtrArray) held = own_frames(step->held_at), asked = own_frames(step->asked_at);
    unsigned depth = 0;
    while (depth < MIN(held->len, asked->len) && held->pdata[depth] == asked->pdata[depth]) depth++;
    if (depth >= MIN(held->len, asked->len)) depth = 0;
    add_pattern(patterns, asked->len ? asked->pdata[depth] : NULL);
    if (held->len) add_pattern(patterns, held->pdata[depth]);
  }
  return line_of("cycle: ", patterns);
}

char *line_hiding_misuse(const struct misuse *misuse) {
  g_autoptr(GPtrArray) patterns = g_ptr_array_new();
  g_autofree char *lead = g_strdup_printf("misuse: %s, ", misuse_name(misuse->type));
  add_pattern(patterns, misuse->frames->len ? misuse->frames->pdata[0] : NULL);
  return line_of(lead, patterns);
}
