#include "narrate.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { COLUMN_WIDTH = 14 };

/* Each thread has a column, so that the interleaving shows. */
void narrate_text(int thread, const struct source *source, const char *format, ...) {
  char place[64] = "";
  if (source) snprintf(place, sizeof place, "%s:%d", strrchr(source->file, '/') + 1, source->line);
  printf("    %-24s%*sT%d ", place, thread * COLUMN_WIDTH, "", thread);
  va_list arguments;
  va_start(arguments, format);
  vprintf(format, arguments);
  va_end(arguments);
  putchar('\n');
}

struct phrase {
  char text[48];
};

static struct phrase value_of(uint64_t value) {
  struct phrase phrase;
  uint64_t offset = value - (uintptr_t)arena;
  if (value <= UINT32_MAX) value = (int32_t)value;
  snprintf(phrase.text, sizeof phrase.text, offset < ARENA_SIZE ? "@%ld" : "%ld",
           offset < ARENA_SIZE ? offset : value);
  return phrase;
}

static const char *name_of(const struct source *source) {
  return source->text + (source->text[0] == '&');
}

void narrate_drain(int thread, const struct store *store) {
  narrate_text(thread, NULL, "(%s = %s reaches memory)", name_of(store->source),
               value_of(store->value).text);
}

void narrate_step(int thread, struct step step, uint64_t result) {
  const struct source *at = step.source;
  const char *name = name_of(at);
  struct phrase a = value_of(step.a), got = value_of(result);
  switch (step.operation) {
  case OP_LOAD: narrate_text(thread, at, "reads %s: %s", name, got.text); break;
  case OP_STORE:
    narrate_text(thread, at, "writes %s = %s%s", name, a.text,
                 scenario->sequential ? "" : " into its buffer");
    break;
  case OP_SWAP:
    narrate_text(thread, at, "swaps %s into %s, which was %s", a.text, name, got.text);
    break;
  case OP_ADD:
    narrate_text(thread, at, "adds %s to %s, which was %s", a.text, name, got.text);
    break;
  case OP_OR:
  case OP_AND:
    narrate_text(thread, at, "%s bits of %s, which was %s",
                 step.operation == OP_OR ? "sets" : "clears", name, got.text);
    break;
  case OP_CAS:
    narrate_text(thread, at, "%s %s from %s to %s", result ? "changes" : "fails to change", name,
                 a.text, value_of(step.b).text);
    break;
  case OP_FENCE: narrate_text(thread, at, "fences"); break;
  case OP_RELAX: narrate_text(thread, NULL, "waits a little"); break;
  case OP_SLEEP:
    narrate_text(thread, NULL, result ? "falls asleep" : "finds no need to sleep");
    break;
  case OP_WAKE:
    narrate_text(thread, NULL, "wakes %s",
                 step.a == 1 ? "a sleeper, if there is one" : "all sleepers");
    break;
  case OP_CHOOSE: narrate_text(thread, NULL, "%s: %s", name, result ? "yes" : "no"); break;
  default: narrate_text(thread, NULL, "%s", ((const struct event *)step.address)->text);
  }
}
