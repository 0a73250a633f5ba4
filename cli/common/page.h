/* Writes a self-contained HTML page. The style and scripts in cli/pages/ are built into the
 * command, and draw the page from the JSON that it carries. */
#pragma once

#include <jansson.h>
#include <stdio.h>

enum page { REPORT_PAGE, COMPARE_PAGE };

/* Prints the page around `data`, and frees `data`. Fails if it is NULL. */
void print_page(FILE *out, enum page page, json_t *data);
