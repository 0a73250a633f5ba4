#include "pauses.h"

#include "config/options.h"
#include "locks/core/host.h"
#include "preload/runtime/clock.h"
#include "preload/runtime/settings.h"

/* One long pause waits for a partner that comes late. Many short ones serve a loop in which only
 * some turns take the right locks. */
enum { MOST_PLACES = 64, LONG_PAUSE_MS = 2000, SHORT_PAUSE_MS = 10, SHORT_PAUSES = 300 };

static struct { uint32_t held, asked; } places[MOST_PLACES];
unsigned pause_count;

static uint32_t read_number(const char **at) {
  uint32_t number = 0;
  for (++*at; **at >= '0' && **at <= '9'; ++*at) number = number * 10 + (uint32_t)(**at - '0');
  return number;
}

void pauses_start(void) {
  const char *at = config_variable(settings_environment(), CHECK_VARIABLE);
  while (*at && *at != ' ') at++;
  for (; *at == ' ' && pause_count < MOST_PLACES; pause_count++) {
    places[pause_count].held = read_number(&at);
    if (*at == ':') places[pause_count].asked = read_number(&at);
  }
}

static uint32_t signature_of(uint32_t stack_id) {
  const struct stack_entry *stack = stack_id ? entry_at(stack_id) : NULL;
  uint32_t signature = 0;
  for (unsigned i = 0; stack && i < stack->depth && i < SIGNED_FRAMES; i++) {
    const struct module_entry *module = stack->module[i] ? entry_at(stack->module[i]) : NULL;
    signature = stack_signature(signature, module ? stack->pc[i] - module->bias : 0);
  }
  return signature;
}

static bool is_at_a_place(const struct held_lock *asked) {
  uint32_t signature = signature_of(asked->stack);
  for (unsigned place = 0; place < pause_count; place++)
    for (uint32_t i = 0; places[place].asked == signature && i < held.count; i++)
      if (places[place].held == signature_of(held.locks[i].stack)) return true;
  return false;
}

void pause_before(const struct held_lock *asked) {
  static THREAD_LOCAL unsigned pauses;
  if (!process.has_threads || pauses > SHORT_PAUSES || !is_at_a_place(asked)) return;
  long ms = pauses++ ? SHORT_PAUSE_MS : LONG_PAUSE_MS;
  struct timespec length = {ms / 1000, ms % 1000 * 1000000};
  struct deadline end = {CLOCK_MONOTONIC,
                         time_shifted(length, (struct timespec){0}, clock_read(CLOCK_MONOTONIC))};
  while (host_sleep(&(uint32_t){0}, 0, &end, 0) != SLEEP_TIMED_OUT) {
  }
}
