#include "titles.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

char *object_title(const struct object *object, bool with_pid) {
  GString *title = g_string_new("");
  if (with_pid) g_string_append_printf(title, "[%u] ", object->process->pid);
  if (object->count > 1) g_string_append_printf(title, "%" PRIu64 " x ", object->count);
  g_string_append_printf(title, "%s %s", object->family ? object->family : kind_name(object->kind),
                         object->name);
  if (object->home != HOME_CHOSEN)
    g_string_append_printf(title, " (%s: stayed with glibc)", home_name(object->home));
  return g_string_free(title, false);
}

char *thread_title(uint32_t tid, const char *name) {
  return g_strdup_printf(*name ? "thread %u (%s)" : "thread %u", tid, name);
}

char *process_title(const struct process *process) {
  GString *title = g_string_new("");
  if (process->is_only_sampled) {
    g_string_printf(title, "process %u, sampled from outside: %s", process->pid, process->command);
    return g_string_free(title, false);
  }
  g_string_printf(title, "process %u, using %s", process->pid,
                  strcmp(process->lock, "pthread") == 0 ? "glibc's mutex" : process->lock);
  if (strcmp(process->wait_policy, "park") != 0)
    g_string_append_printf(title, ", wait %s", process->wait_policy);
  if (strcmp(process->semaphores, "lock") != 0)
    g_string_append_printf(title, ", sem %s", process->semaphores);
  if (strcmp(process->rwlocks, "pthread") != 0)
    g_string_append_printf(title, ", rwlock %s", process->rwlocks);
  if (strcmp(process->barriers, "pthread") != 0)
    g_string_append_printf(title, ", barrier %s", process->barriers);
  if (process->state != EXITED)
    g_string_append(title, process->state == RUNNING ? ", running" : ", ended without exit()");
  g_string_append_printf(title, ": %s", process->command);
  return g_string_free(title, false);
}

static void drop(GString *text, const char *pattern, long width) {
  if (g_utf8_strlen(text->str, -1) <= width) return;
  g_autoptr(GRegex) regex = g_regex_new(pattern, 0, 0, NULL);
  g_autofree char *shorter = g_regex_replace_literal(regex, text->str, -1, 0, "", 0, NULL);
  if (shorter) g_string_assign(text, shorter);
}

char *fit_text(const char *text, long width) {
  GString *fitted = g_string_new(text);
  drop(fitted, "\\b(\\w+::)+(?=\\w+::[\\w~])", width);
  drop(fitted, "(?<=\\w) \\([^ ()]+\\+0x[0-9a-f]+\\)", width);
  long length = g_utf8_strlen(fitted->str, -1), head = MAX(width - 3, 0) / 2,
       tail = MAX(width - 3, 0) - head;
  if (length <= width) return g_string_free(fitted, false);
  g_autofree char *whole = g_string_free(fitted, false);
  return g_strdup_printf("%.*s...%s", (int)(g_utf8_offset_to_pointer(whole, head) - whole), whole,
                         g_utf8_offset_to_pointer(whole, length - tail));
}

void print_line(FILE *out, bool whole, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *line = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_autofree char *fitted = fit_text(line, whole ? G_MAXLONG : line_width(out));
  fprintf(out, "%s\n", fitted);
}

unsigned print_wrapped(FILE *out, const char *text) {
  long width = isatty(fileno(out)) ? line_width(out) : G_MAXLONG;
  for (unsigned lines = 1;; lines++) {
    const char *end =
        g_utf8_strlen(text, -1) > width ? g_utf8_offset_to_pointer(text, width) : NULL;
    while (end && end > text && *end != ' ') end--;
    if (!end || end == text) return fprintf(out, "%s\n", text), lines;
    fprintf(out, "%.*s\n", (int)(end - text), text);
    text = end + 1;
  }
}

unsigned print_unseen(FILE *out, const GPtrArray *reasons, bool whole) {
  enum { REASONS_SHOWN = 4 };
  unsigned lines = 0,
           shown = whole || reasons->len <= REASONS_SHOWN ? reasons->len : REASONS_SHOWN - 1;
  for (unsigned i = 0; i < shown; i++) {
    g_autofree char *line = g_strdup_printf("Not seen: %s.", (char *)reasons->pdata[i]);
    lines += print_wrapped(out, line);
  }
  if (shown == reasons->len) return lines;
  fprintf(out, "Not seen: %u more things, which the JSON lists.\n", reasons->len - shown);
  return lines + 1;
}
