/* How much faster than native a lock is, and how sure that is.
 *
 * Each round gives one ratio, so that drift cancels. Student's t on the logarithms of the ratios
 * gives the interval, and Bonferroni's correction widens it for the number of intervals, so that
 * all of them hold together 19 times in 20. */
#pragma once

#include <stddef.h>

enum verdict { TIE, FASTER, SLOWER };

struct estimate {
  double speedup;   /* NaN without a round */
  double low, high; /* NaN without two */
  enum verdict verdict;
};

/* Estimates the speedup from one ratio for each round, where above 1 is faster. `intervals` is how
 * many intervals the whole comparison has. */
struct estimate estimate_speedup(const double *ratios, size_t rounds, size_t intervals);

/* Returns the value that Student's t with these degrees of freedom exceeds, either way, with this
 * chance. */
double t_critical(double chance, size_t degrees);

/* Returns "faster", "slower" or "tie". */
const char *verdict_name(enum verdict verdict);

/* Returns the same, except that a tie whose interval reaches beyond a tenth either way is
 * "inconclusive". */
const char *verdict_in_words(const struct estimate *estimate);
