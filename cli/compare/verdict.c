#include "verdict.h"

#include <math.h>
#include <stdbool.h>

static const double CHANCE_OF_ANY_ERROR = 0.05, WIDEST_TIE = 1.1;

/* P(|T| < t) for t = sqrt(degrees) tan(angle). Abramowitz and Stegun, 26.7.3 and 26.7.4. */
static double t_within(double angle, size_t degrees) {
  bool odd = degrees % 2;
  double term = odd ? cos(angle) : 1, sum = 0;
  for (size_t power = odd; power + 2 <= degrees; power += 2) {
    sum += term;
    term *= cos(angle) * cos(angle) * (double)(power + 1) / (double)(power + 2);
  }
  return odd ? (angle + sin(angle) * sum) / M_PI_2 : sin(angle) * sum;
}

double t_critical(double chance, size_t degrees) {
  double low = 0, high = M_PI_2;
  for (int step = 0; step < 50; step++) {
    double middle = (low + high) / 2;
    *(t_within(middle, degrees) < 1 - chance ? &low : &high) = middle;
  }
  return sqrt((double)degrees) * tan(high);
}

struct estimate estimate_speedup(const double *ratios, size_t rounds, size_t intervals) {
  if (!rounds) return (struct estimate){NAN, NAN, NAN, TIE};
  double mean = 0, squares = 0, n = (double)rounds;
  for (size_t i = 0; i < rounds; i++) mean += log(ratios[i]) / n;
  if (rounds == 1) return (struct estimate){exp(mean), NAN, NAN, TIE};
  for (size_t i = 0; i < rounds; i++) squares += pow(log(ratios[i]) - mean, 2);
  double margin =
      t_critical(CHANCE_OF_ANY_ERROR / (double)intervals, rounds - 1) * sqrt(squares / (n - 1) / n);
  margin = fmin(margin, 20); /* a factor of 500 million says "unknown" well enough, and is finite */
  return (struct estimate){exp(mean), exp(mean - margin), exp(mean + margin),
                           mean > margin    ? FASTER
                           : mean < -margin ? SLOWER
                                            : TIE};
}

const char *verdict_name(enum verdict verdict) {
  return verdict == FASTER ? "faster" : verdict == SLOWER ? "slower" : "tie";
}

const char *verdict_in_words(const struct estimate *estimate) {
  bool is_narrow = estimate->low >= 1 / WIDEST_TIE && estimate->high <= WIDEST_TIE;
  return estimate->verdict == TIE && !is_narrow ? "inconclusive" : verdict_name(estimate->verdict);
}
