#include "pauses.h"

#include "config/options.h"
#include "locks/core/host.h"
#include "preload/runtime/clock.h"
#include "preload/runtime/settings.h"

/* One long pause waits for a partner that comes late. Many short ones serve a loop in which only
 * some turns take the right locks. */
enum { MOST_PLACES = 64, LONG_PAUSE_MS = 2000, SHORT_PAUSE_MS = 10, SHORT_PAUSES = 300 };

/* One end of an edge, as CHECK_VARIABLE describes it. */
struct end {
  uint32_t signature, lock;
};

static struct place {
  struct end held, asked;
  shared_u64 paused_with; /* the lock that was held during the last long pause here */
} places[MOST_PLACES];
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
    struct place *place = &places[pause_count];
    uint32_t *const fields[] = {&place->held.signature, &place->asked.signature, &place->held.lock,
                                &place->asked.lock};
    for (size_t i = 0; i < sizeof fields / sizeof *fields && (!i || *at == ':'); i++)
      *fields[i] = read_number(&at);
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

static bool fits(struct end end, const struct lock_use *use) {
  return (!end.lock || end.lock == lock_signature(use->address)) &&
         end.signature == signature_of(use->stack);
}

/* Returns how long to pause, or 0. Of a crowd that takes turns at one lock, only the first thread
 * pauses for long, or the rest of the cycle might never get its turn. */
static long pause_ms(const struct lock_use *asked) {
  static THREAD_LOCAL unsigned short_pauses;
  static THREAD_LOCAL bool has_paused_long;
  for (struct place *place = places; place < places + pause_count; place++) {
    if (short_pauses == SHORT_PAUSES || !fits(place->asked, asked)) continue;
    FOR_EACH_HELD (lock) {
      if (!fits(place->held, &lock->use)) continue;
      if (has_paused_long || shared_swap(&place->paused_with, lock->use.number) == lock->use.number)
        return short_pauses++, SHORT_PAUSE_MS;
      has_paused_long = true;
      return LONG_PAUSE_MS;
    }
  }
  return 0;
}

void pause_before(const struct lock_use *asked) {
  long ms = process.has_threads ? pause_ms(asked) : 0;
  if (ms) sleep_for((uint64_t)ms * 1000000);
}
