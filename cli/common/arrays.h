#pragma once

#include <glib.h>

/* Runs its body with `element` set to each pointer in a GPtrArray. */
#define FOR_EACH(type, element, array)                                          \
  for (__typeof__(type) **at_##element = (void *)(array)->pdata, *(element);    \
       at_##element && (void **)at_##element < (array)->pdata + (array)->len && \
       ((element) = *at_##element, true);                                       \
       at_##element++)

/* For sorting, smallest first. */
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))
