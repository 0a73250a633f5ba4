#include "output.h"

#include <inttypes.h>

#include "cli/common/json.h"
#include "cli/profile/stacks.h"
#include "cli/report/not_seen.h"
#include "cli/report/titles.h"
#include "suppress.h"

enum { CHECK_FORMAT = 1, STACK_SHOWN = 3 };

/* A library's frames come first: the innermost few, and the one through which it was entered. */
static char *stack_text(const GPtrArray *frames) {
  g_autoptr(GPtrArray) own = own_frames(frames);
  unsigned in_library = frames->len - own->len;
  if (in_library <= STACK_SHOWN + 1) return frames_text(frames, 0, in_library + STACK_SHOWN);
  g_autofree char *inner = frames_text(frames, 0, STACK_SHOWN),
                  *outer = frames_text(frames, in_library - 1, STACK_SHOWN);
  return g_strconcat(inner, " < ... < ", outer, NULL);
}

static void print_place(FILE *out, const char *verb, const struct step *lock, bool to_read,
                        const GPtrArray *frames) {
  g_autofree char *where = stack_text(frames);
  fprintf(out, "    %s %s %s%s\n      in %s\n", verb, kind_name(lock->kind), lock->lock,
          lock->kind != KIND_RWLOCK ? ""
          : to_read                 ? " to read"
                                    : " to write",
          where);
}

static void print_steps(FILE *out, const struct cycle *cycle, bool is_real) {
  FOR_EACH_VALUE (struct step, step, cycle->steps) {
    g_autofree char *thread = thread_title(step->tid, step->thread_name);
    fprintf(out, "  %s\n", thread);
    print_place(out, is_real ? "holds" : "took", step, step->holds_to_read, step->held_at);
    print_place(out, is_real ? "and waits for" : "and then asked for", step_after(cycle, step),
                step->asks_to_read, step->asked_at);
  }
}

static void print_suppression(FILE *out, char *line) {
  g_autofree char *own = line;
  fprintf(out, "  To hide this, put this line in a file for --suppress:\n    %s\n\n", own);
}

static void print_cycle(FILE *out, const struct cycle *cycle, unsigned number) {
  static const char *const marks[] = {
      [NOT_TRIED] = "", [NOT_CONFIRMED] = ", not confirmed", [CONFIRMED] = ", confirmed"};
  unsigned length = cycle->steps->len;
  fprintf(out, "Possible deadlock %u%s: ", number, marks[cycle->confirmation]);
  if (length > 1)
    fprintf(out, "a cycle of %u locks in process %u\n", length, cycle->pid);
  else
    fprintf(out, "a thread of process %u asks for a lock that it holds%s\n", cycle->pid,
            g_array_index(cycle->steps, struct step, 0).asks_to_read
                ? ", and a writer may come between"
                : "");
  print_steps(out, cycle, false);
  if (cycle->needs_peers)
    fputs("  One thread took more than one of these steps. But another thread runs the same code, "
          "as in\n"
          "  a pool, and could have run one of them instead.\n",
          out);
  if (cycle->locks_uncertain)
    fputs("  So many locks came and went that they were not told apart. The steps use "
          "locks that\n"
          "  were first used at the same places, though perhaps not the very same ones.\n",
          out);
  if (cycle->deadlock) {
    fprintf(out, "  The deadlock itself, in process %u:\n", cycle->deadlock->pid);
    print_steps(out, cycle->deadlock, true);
  }
  print_suppression(out, line_hiding_cycle(cycle));
}

static void print_misuse(FILE *out, const struct misuse *misuse) {
  g_autofree char *text = misuse_text(misuse), *where = frames_text(misuse->frames, 0, STACK_SHOWN);
  fprintf(out, "Misuse: %s\n      %sin %s", text, misuse_names_the_taking(misuse) ? "taken " : "",
          where);
  fprintf(out, misuse->times > 1 ? " (%" PRIu64 " times)\n" : "\n", misuse->times);
  print_suppression(out, line_hiding_misuse(misuse));
}

void print_verdicts(FILE *out, const struct verdicts *verdicts) {
  unsigned number = 0, misuses = verdicts->misuses->len;
  FOR_EACH (struct cycle, cycle, verdicts->cycles) print_cycle(out, cycle, ++number);
  FOR_EACH (struct misuse, misuse, verdicts->misuses) print_misuse(out, misuse);
  FOR_EACH (char, note, verdicts->notes)
    if (!g_ptr_array_find(verdicts->unseen, note, NULL)) fprintf(out, "Note: %s.\n", note);
  (void)print_unseen(out, verdicts->unseen, false);
  bool hung = json_array_size(verdicts->hangs);
  fprintf(out,
          "swaplock: %sfound %u possible deadlock%s and %u misuse%s among %" PRIu64 " lock order%s",
          hung ? "the program hung, as explained above. Also " : "", number, number == 1 ? "" : "s",
          misuses, misuses == 1 ? "" : "s", verdicts->orders, verdicts->orders == 1 ? "" : "s");
  if (verdicts->suppressed) fprintf(out, "; %u more suppressed", verdicts->suppressed);
  fputs(verdicts->unseen->len ? "; the check is incomplete.\n" : ".\n", out);
}

static json_t *frames_json(const GPtrArray *frames) {
  json_t *stack = json_array();
  FOR_EACH (struct frame, frame, frames)
    (void)json_array_append_new(stack, json_pack("{ss? ss? so? ss}", "function", frame->function,
                                                 "file", frame->file, "line",
                                                 frame->file ? json_integer(frame->line) : NULL,
                                                 "text", frame->text));
  return stack;
}

static json_t *cycle_json(const struct cycle *cycle) {
  json_t *locks = json_array(), *edges = json_array();
  FOR_EACH_VALUE (struct step, step, cycle->steps) {
    (void)json_array_append_new(locks, json_string(step->lock));
    (void)json_array_append_new(
        edges,
        json_pack("{sI ss ss ss so so}", "tid", as_json_int(step->tid), "thread", step->thread_name,
                  "held", step->lock, "asked", step_after(cycle, step)->lock, "held_stack",
                  frames_json(step->held_at), "asked_stack", frames_json(step->asked_at)));
  }
  g_autofree char *line = line_hiding_cycle(cycle);
  return json_pack(
      "{so so sI so ss sb sb}", "locks", locks, "confirmed",
      cycle->confirmation == NOT_TRIED ? json_null()
                                       : json_boolean(cycle->confirmation == CONFIRMED),
      "pid", as_json_int(cycle->pid), "edges", edges, "suppression", line, "needs_another_worker",
      cycle->needs_peers, "locks_uncertain", cycle->locks_uncertain);
}

static json_t *misuse_json(const struct misuse *misuse) {
  g_autofree char *line = line_hiding_misuse(misuse), *text = misuse_text(misuse);
  return json_pack("{ss ss ss sI sI sI so ss}", "kind", misuse_name(misuse->type), "lock",
                   misuse->lock, "text", text, "pid", as_json_int(misuse->pid), "tid",
                   as_json_int(misuse->tid), "times", as_json_int(misuse->times), "stack",
                   frames_json(misuse->frames), "suppression", line);
}

json_t *verdicts_json(const struct verdicts *verdicts) {
  json_t *cycles = json_array(), *misuses = json_array();
  FOR_EACH (struct cycle, cycle, verdicts->cycles)
    (void)json_array_append_new(cycles, cycle_json(cycle));
  FOR_EACH (struct misuse, misuse, verdicts->misuses)
    (void)json_array_append_new(misuses, misuse_json(misuse));
  g_autoptr(GPtrArray) notes = array_copy(verdicts->notes);
  FOR_EACH (char, reason, verdicts->unseen) add_note(notes, "%s", reason);
  return json_pack("{si sb so so so sO so sI}", "format", CHECK_FORMAT, "complete",
                   !verdicts->unseen->len, "unseen", texts_json(verdicts->unseen), "cycles", cycles,
                   "misuse", misuses, "hangs", verdicts->hangs, "notes", texts_json(notes),
                   "suppressed", as_json_int(verdicts->suppressed));
}
