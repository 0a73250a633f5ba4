/* DRD's half of annotate.c. It is a separate file because DRD's header and helgrind's define the
 * same names. */
#pragma once

#include "annotate.h"

bool drd_is_running(void);
void drd_tell(enum annotation annotation, const void *object, size_t value);
