/* Loops over GLib's arrays, and a comparison for sorting them. Nearly every file of the command
 * uses these. */
#pragma once

#include "old_glib.h"

/* Runs its body with `element` set to each pointer in a GPtrArray. */
#define FOR_EACH(type, element, array)                                          \
  for (__typeof__(type) **at_##element = (void *)(array)->pdata, *(element);    \
       at_##element && (void **)at_##element < (array)->pdata + (array)->len && \
       ((element) = *at_##element, true);                                       \
       at_##element++)

/* Runs its body with `element` pointing at each value in a GArray. The array must not grow
 * meanwhile. */
#define FOR_EACH_VALUE(type, element, array)                                              \
  for (__typeof__(type) *(element) = (void *)(array)->data;                               \
       (element) && (element) < (__typeof__(type) *)(void *)(array)->data + (array)->len; \
       (element)++)

/* Gives -1, 0 or 1, for sorting with the smallest first. */
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))
