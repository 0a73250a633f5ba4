#include "labels.h"

#include <glib.h>
#include <stdio.h>

#include "config/text.h"

struct label duration_label(uint64_t ns) {
  struct label label;
  struct text text = TEXT_IN(label.text);
  text_add_duration(&text, ns);
  return label;
}

struct label percent_label(uint64_t part, uint64_t whole) {
  struct label label;
  struct text text = TEXT_IN(label.text);
  text_add_percent(&text, part, whole);
  return label;
}

struct label magnitude_label(double value) {
  static const char *const suffixes[] = {"", "k", "M", "G", "T"};
  size_t step = 0;
  for (; value >= 999.5 && step + 1 < G_N_ELEMENTS(suffixes); step++) value /= 1000;
  struct label label;
  snprintf(label.text, sizeof label.text, "%.3g%s", value, suffixes[step]);
  return label;
}
