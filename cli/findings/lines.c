#include "lines.h"

#include <string.h>

#include "cli/common/printable.h"
#include "cli/profile/stacks.h"

enum { SHARED_FRAMES_SHOWN = 3 };
static const double NEGLIGIBLE_SHARE = 0.02; /* a rarer stack does not count as a branch */

static const char *text_at(const GPtrArray *frames, unsigned depth) {
  return depth < frames->len ? ((struct frame *)frames->pdata[depth])->text : NULL;
}

static int compare_callers(const void *a, const void *b) {
  const struct caller *first = a, *second = b;
  return first->ns != second->ns ? COMPARE(second->ns, first->ns)
                                 : strcmp(first->text, second->text);
}

/* Returns the first depth at which stacks with more than a negligible share of the time differ from
 * the heaviest one, or 0. */
static unsigned branching_depth(const struct line *line, const GPtrArray *stacks,
                                const GPtrArray *heaviest) {
  for (unsigned depth = 1; depth < heaviest->len; depth++) {
    double elsewhere = 0;
    for (unsigned i = 0; i < stacks->len; i++)
      if (text_at(stacks->pdata[i], depth) != text_at(heaviest, depth))
        elsewhere += g_array_index(line->charges, struct charge, i).ns;
    if (elsewhere > NEGLIGIBLE_SHARE * line->ns) return depth;
  }
  return 0;
}

static void add_caller(struct line *line, const GPtrArray *stack, unsigned depth, double ns) {
  const char *frame = text_at(stack, depth);
  const char *text = keep_text(g_strconcat(depth > SHARED_FRAMES_SHOWN ? "... < " : "",
                                           frame ? frame : "the start of a thread", NULL));
  FOR_EACH_VALUE (struct caller, caller, line->callers) {
    if (caller->text != text) continue;
    caller->ns += ns;
    return;
  }
  g_array_append_vals(line->callers, &(struct caller){text, ns}, 1);
}

static int compare_charges(const void *a, const void *b) {
  return COMPARE(((const struct charge *)b)->ns, ((const struct charge *)a)->ns);
}

static void find_callers(struct line *line) {
  g_array_sort(line->charges, compare_charges);
  g_autoptr(GPtrArray) stacks = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
  double nested_ns = 0;
  FOR_EACH_VALUE (struct charge, charge, line->charges) {
    g_ptr_array_add(stacks, own_frames_of_site(charge->site));
    if (charge->through) nested_ns += charge->ns;
    if (!line->through) line->through = charge->through;
  }
  if (nested_ns < line->ns / 2) line->through = NULL;
  unsigned depth = branching_depth(line, stacks, stacks->pdata[0]);
  line->text = keep_text(frames_text(
      stacks->pdata[0], 0, depth ? MIN(depth, SHARED_FRAMES_SHOWN) : SHARED_FRAMES_SHOWN));
  for (unsigned i = 0; depth && i < stacks->len; i++)
    add_caller(line, stacks->pdata[i], depth, g_array_index(line->charges, struct charge, i).ns);
  g_array_sort(line->callers, compare_callers);
}

static void line_free(void *argument) {
  struct line *line = argument;
  g_array_unref(line->charges);
  g_array_unref(line->callers);
  g_free(line);
}

static int compare_lines(const void *a, const void *b) {
  const struct line *first = *(struct line *const *)a, *second = *(struct line *const *)b;
  return first->ns != second->ns ? COMPARE(second->ns, first->ns)
                                 : strcmp(first->text, second->text);
}

GPtrArray *roll_up(const GArray *charges) {
  GPtrArray *lines = g_ptr_array_new_with_free_func(line_free);
  g_autoptr(GHashTable) by_text = g_hash_table_new(NULL, NULL);
  FOR_EACH_VALUE (struct charge, charge, charges) {
    if (!(charge->ns > 0)) continue;
    g_autoptr(GPtrArray) frames = own_frames_of_site(charge->site);
    struct line *line = g_hash_table_lookup(by_text, text_at(frames, 0));
    if (!line) {
      line = g_new(struct line, 1);
      *line = (struct line){.frame = frames->len ? frames->pdata[0] : NULL,
                            .charges = g_array_new(false, false, sizeof(struct charge)),
                            .callers = g_array_new(false, false, sizeof(struct caller))};
      g_hash_table_insert(by_text, (void *)text_at(frames, 0), line);
      g_ptr_array_add(lines, line);
    }
    line->ns += charge->ns;
    g_array_append_val(line->charges, *charge);
  }
  FOR_EACH (struct line, line, lines) find_callers(line);
  g_ptr_array_sort(lines, compare_lines);
  return lines;
}
