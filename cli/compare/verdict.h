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

struct estimate estimate_speedup(const double *ratios, size_t rounds, size_t intervals);

/* The t that a variable with these degrees of freedom exceeds, either way, with this chance. */
double t_critical(double chance, size_t degrees);

const char *verdict_name(enum verdict verdict);
/* The same, except that a tie whose interval reaches beyond a tenth either way is "inconclusive".
 */
const char *verdict_in_words(const struct estimate *estimate);
