/* Tests of the parts that are plain functions. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include "cli/compare/metric.h"
#include "cli/compare/verdict.h"
#include "cli/profile/profile.h"
#include "cli/sampler/callees.h"
#include "cli/symbols/cxx_names.h"
#include "config/options.h"
#include "locks/registry.h"

#include <cmocka.h> /* last, because it defines fail() */

#include "cli/common/labels.h"
#include "cli/common/printable.h"
#include "cli/symbols/frame_roles.h"

static char message_buffer[2048];

static bool parses(struct config *config, char **environment) {
  struct text message = TEXT_IN(message_buffer);
  return config_parse(environment, config, &message);
}
#define PARSES(config, ...) parses(config, (char *[]){__VA_ARGS__, NULL})

static const char *lock_for(char *assignment, char *other) {
  struct config config;
  assert_true(PARSES(&config, assignment, other));
  return lock_registry[config.value[OPTION_LOCK]].name;
}

static void names_are_read_as_people_type_them(void **state) {
  assert_string_equal(lock_for("LOCK= Fast_Mutex \r", NULL), "fast-mutex");
  assert_string_equal(lock_for("LOCK=\xef\xbb\xbfTTAS-backoff\xc2\xa0", NULL), "ttas");
  assert_string_equal(lock_for("LOCK=", NULL), "pthread");
  assert_string_equal(lock_for("LOCK=/var/run/x.lock", "SWAPLOCK_LOCK=filter"), "filter");
  assert_string_equal(lock_for("LOCK=mcs", "SWAPLOCK_LOCK= "), "mcs");
}

static void bad_values_are_refused_with_the_nearest(void **state) {
  static const struct {
    char *assignment;
    const char *says;
  } cases[] = {
      {"LOCK=tournamnet",
       "LOCK='tournamnet' is not valid; the nearest is 'tournament'. Choices: pthread,"},
      {"LOCK=/tmp/a", "with SWAPLOCK_LOCK"},
      {"LOCK=fischer", "SWAPLOCK_UNSAFE=1"},
      {"LOCK=\033[2J\n!", "'\\x1b[2J\\x0a!'"},
      {"SWAPLOCK_WAIT=spinn", "nearest is 'spin'. Choices: park, yield, spin."},
      {"SWAPLOCK_SEATS=1", "nearest is 2"},
      {"SWAPLOCK_SEATS=18446744073709551680", "nearest is 1024"},
      {"SWAPLOCK_SEATS=8x", "nearest is 8"},
  };
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    assert_false(PARSES(&(struct config){0}, cases[i].assignment));
    assert_non_null(strstr(message_buffer, cases[i].says));
    assert_ptr_equal(strchr(message_buffer, '\n'), message_buffer + strlen(message_buffer) - 1);
  }
  assert_true(PARSES(&(struct config){0}, "SWAPLOCK_STAT=off"));
  assert_non_null(
      strstr(message_buffer,
             "SWAPLOCK_STAT is not an option, and is ignored; the nearest is SWAPLOCK_STATS"));
}

static void figures_are_short_and_never_hide_a_share(void **state) {
  assert_string_equal(duration_label(999).text, "999 ns");
  assert_string_equal(duration_label(999600).text, "1.00 ms");
  assert_string_equal(duration_label(12340000000).text, "12.3 s");
  assert_string_equal(percent_label(1, 100000).text, "<0.1%");
  assert_string_equal(percent_label(0, 0).text, "0.0%");
  g_autofree char *safe = printable("caf\xc3\xa9\xff\xc2\x9b");
  assert_string_equal(safe, "caf\xc3\xa9\\xff\\xc2\\x9b");
}

static void quantiles_are_within_an_eighth(void **state) {
  for (uint64_t ns = 8; ns < 7000000000; ns += ns / 3) {
    struct times times = {.longest_ns = UINT64_MAX};
    times_add_weight(&times, histogram_bucket(ns), 51);
    times_add_weight(&times, histogram_bucket(1), 49);
    assert_in_range(times_quantile(&times, 0.5), ns - ns / 8, ns + ns / 8);
  }
}

static void cxx_names_are_shortened(void **state) {
  static const char *const cases[][2] = {
      {"_ZNSt10lock_guardISt5mutexEC2ERS0_", "std::lock_guard::lock_guard"},
      {"_ZN12_GLOBAL__N_15Cache3getEi.isra.0", "Cache::get"},
      {"_ZZ4mainENKUlvE_clEv", "lambda in main"},
      {"_Z3maxIiET_S0_S0_", "max"},
      {"_ZN1AlsEi", "A::operator<<"},
      {"plain.part.0", "plain"},
      {"each<main()::<lambda()> >", "each"},
      {"_ZN4shop5stock6refill17h0123456789abcdefE", "shop::stock::refill"},
      {"_ZN4shop4main28_$u7b$$u7b$closure$u7d$$u7d$17h0123456789abcdefE", "shop::main::{closure}"},
      {"_RNvMs_NtCs1_4shop5stockNtB4_5Shelf6refill", "shop::stock::Shelf::refill"},
      {"_RINvCs1_4shop4sortmRShEB2_", "shop::sort"},
      {"_RNvB_4loop", "_RNvB_4loop"},
      {"_RNvC99short", "_RNvC99short"},
  };
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autofree char *name = readable_name(cases[i][0]);
    assert_string_equal(name, cases[i][1]);
  }
  assert_true(frame_is_wrapper(&(struct frame){.function = "rocksdb::port::Mutex::Lock"}));
  assert_true(frame_is_wrapper(&(struct frame){.function = "rocksdb::MutexLock::MutexLock"}));
  assert_false(frame_is_wrapper(&(struct frame){.function = "hold_lock"}));
  assert_false(frame_is_wrapper(&(struct frame){.function = "Block::unlock_all"}));
}

static uint8_t code[0x3000];

static size_t read_code(pid_t thread, uint64_t address, void *bytes, size_t size) {
  if (thread || address > sizeof code - size) return 0;
  memcpy(bytes, code + address, size);
  return size;
}

/* In each case a call at 0x100 leads to a stub at 0x40, whose slot at 0x2010 has the answer. */
static void calls_are_followed_through_the_plt_on_both_cpus(void **state) {
  memcpy(code + 0x2010, &(uint64_t){0xabcdef}, 8);
  memcpy(code + 0x100, (uint8_t[]){0xe8, 0x3b, 0xff, 0xff, 0xff}, 5);
  memcpy(code + 0x40, (uint8_t[]){0xf3, 0x0f, 0x1e, 0xfa, 0xf2, 0xff, 0x25, 0xc5, 0x1f, 0, 0}, 11);
  assert_int_equal(x86_callee_before(read_code, 0, 0x105), 0xabcdef);
  code[0x45] = 0x90; /* now it is an ordinary function */
  assert_int_equal(x86_callee_before(read_code, 0, 0x105), 0x40);
  memcpy(code + 0x100, (uint32_t[]){0x97ffffd0}, 4); /* bl 0x40 */
  memcpy(code + 0x40, (uint32_t[]){0xd0000010, 0xf9400a11},
         8); /* adrp x16, 0x2000; ldr x17, [x16, 16] */
  assert_int_equal(arm_callee_before(read_code, 0, 0x104), 0xabcdef);
  assert_int_equal(arm_callee_before(read_code, 0, 0x204), 0);
}

static void metrics_are_read_or_refused(void **state) {
  static const struct {
    const char *pattern, *output;
    double value; /* 0: refused */
    const char *says;
  } cases[] = {
      {"(\\S+) ops", "did 1,234.5 ops", 1234.5},
      {"(\\S+) ops", "1,234,567 ops", 1234567},
      {"rate: (.*)$", "rate: 1.2e6\r\n", 1.2e6},
      {"rate: (.*)", "rate: 12 345 678", 12345678},
      {"^rate: (\\S+)$", "\033[1;32mrate: \033[0m42\033[m\r\n", 42},
      {"total .*", "total 17 items.", 17},
      {"is ([\\d.,]+)", "It is 17.", 17},
      {"^8,(\\d+),", "8,456,789", 456},
      {"n=(\\d+)", "n=5\nn=5", 5},
      {"(\\S+) ops", "1.5M ops", 1.5e6},
      {"(\\d+) [\xc2\xb5m]s", "\xff 5 \xc2\xb5s", 5},
      {"^8 (\\d+) ops", "8 200 ops", 200},
      {"(\\S+) ops", "1 200 ops", 0, "longer number"},
      {"took (\\d+)", "took 1:30", 0, "longer number"},
      {"(\\S+) ops",
       "\xe2\x88\x92"
       "5 ops",
       0, "longer number"},
      {"(\\S+) ops", "1,5 ops", 0, "--decimal-comma"},
      {"(\\S+) ops", "1.234,5 ops", 0, "ambiguous"},
      {"(\\S+) ops", "0,123 ops", 0, "ambiguous"},
      {"(\\S+) ops", "1.2.3 ops", 0, "not a number"},
      {"(\\d+) ops", "1,234 ops", 0, "only '234' of '1,234'"},
      {"rate ([\\d.]+)", "rate 1.2e6", 0, "only '1.2'"},
      {"n=(\\d+)", "n=5\nn=6", 0, "--pick"},
      {"ops.*", "ops 3 of 4", 0, "several"},
      {"(\\S+) ops", "0 ops", 0, "above 0"},
      {"(\\S+) ops", "-3 ops", 0, "above 0"},
      {"(\\S+) ops", "nan ops", 0, "no number"},
      {"ops", "nothing", 0, "matches nothing"},
  };
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    struct metric metric = {0};
    double value = 0;
    assert_null(metric_init(&metric, cases[i].pattern));
    g_autofree char *error = metric_read(&metric, cases[i].output, strlen(cases[i].output), &value);
    if (cases[i].says ? !error || !strstr(error, cases[i].says) : error || value != cases[i].value)
      fail_msg("'%s' gave %g, %s", cases[i].output, value, error);
  }
}

static void metrics_follow_their_flags_and_keep_their_unit(void **state) {
  struct metric metric = {.pick = PICK_LAST, .decimal_comma = true};
  double value;
  assert_null(metric_init(&metric, "=(\\S+)"));
  assert_null(metric_read(&metric, "=7k =1.234,5k", 13, &value));
  assert_true(value == 1234500);
  g_autofree char *error = metric_read(&metric, "=1,2ms", 6, &value);
  assert_non_null(strstr(error, "'ms' here, but by ''"));
}

static void t_matches_its_tables(void **state) {
  assert_float_equal(t_critical(0.05, 1), 12.706, 0.001);
  assert_float_equal(t_critical(0.05, 2), 4.303, 0.001);
  assert_float_equal(t_critical(0.01, 9), 3.250, 0.001);
  assert_float_equal(t_critical(0.001, 30), 3.646, 0.001);
}

enum noise { NORMAL, SKEWED, OUTLIERS, DRIFTING, NOISES };

static double simulated_time(GRand *random, enum noise noise, size_t round) {
  double normal = sqrt(-2 * log(1 - g_rand_double(random))) * cos(2 * M_PI * g_rand_double(random));
  if (noise == SKEWED) return 1 - 0.1 * log(1 - g_rand_double(random));
  if (noise == OUTLIERS && g_rand_double(random) < 0.1) return 3;
  return exp(0.03 * normal) * (noise == DRIFTING ? 1 + 0.1 * (double)round : 1);
}

/* The share of comparisons in which some lock gets the verdict. The first lock has the speedup. */
static double share_with(enum verdict verdict, enum noise noise, size_t locks, size_t rounds,
                         double speedup) {
  enum { COMPARISONS = 1500 };
  g_autoptr(GRand) random = g_rand_new_with_seed(1000 * noise + 30 * locks + rounds);
  int found = 0;
  for (int comparison = 0; comparison < COMPARISONS; comparison++) {
    double native[rounds], ratios[rounds];
    bool any = false;
    for (size_t round = 0; round < rounds; round++)
      native[round] = simulated_time(random, noise, round);
    for (size_t lock = 0; lock < locks; lock++) {
      for (size_t round = 0; round < rounds; round++)
        ratios[round] = (lock ? 1 : speedup) * native[round] / simulated_time(random, noise, round);
      any |= estimate_speedup(ratios, rounds, locks).verdict == verdict;
    }
    found += any;
  }
  return (double)found / COMPARISONS;
}

static void noise_names_a_winner_at_most_once_in_twenty(void **state) {
  static const size_t sizes[][2] = {{1, 10}, {7, 3}, {7, 10}, {24, 10}};
  for (enum noise noise = 0; noise < NOISES; noise++) {
    for (size_t i = 0; i < G_N_ELEMENTS(sizes); i++) {
      double share = share_with(FASTER, noise, sizes[i][0], sizes[i][1], 1);
      if (share > 0.05)
        fail_msg("noise %d, %zu locks, %zu rounds: %.3f", noise, sizes[i][0], sizes[i][1], share);
    }
  }
}

static void a_real_difference_is_found(void **state) {
  assert_true(share_with(FASTER, DRIFTING, 7, 10, 1.1) > 0.95);
  assert_true(share_with(SLOWER, NORMAL, 7, 10, 0.9) > 0.95);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(names_are_read_as_people_type_them),
      cmocka_unit_test(bad_values_are_refused_with_the_nearest),
      cmocka_unit_test(figures_are_short_and_never_hide_a_share),
      cmocka_unit_test(quantiles_are_within_an_eighth),
      cmocka_unit_test(cxx_names_are_shortened),
      cmocka_unit_test(calls_are_followed_through_the_plt_on_both_cpus),
      cmocka_unit_test(metrics_are_read_or_refused),
      cmocka_unit_test(metrics_follow_their_flags_and_keep_their_unit),
      cmocka_unit_test(t_matches_its_tables),
      cmocka_unit_test(noise_names_a_winner_at_most_once_in_twenty),
      cmocka_unit_test(a_real_difference_is_found)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
