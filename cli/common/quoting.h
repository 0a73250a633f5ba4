/* Quotes text for the programs that will read the command's output: spreadsheets, Markdown and
 * shells. */
#pragma once

#include <stdio.h>

/* Prints one CSV field, in quotes if need be, so that no spreadsheet takes it for a formula. */
void print_csv_field(FILE *out, const char *text);

/* Prints text so that Markdown shows it as it is, also in a table. */
void print_markdown_text(FILE *out, const char *text);

/* Returns the word, in quotes if a shell would need them. The caller frees it. */
char *shell_word(const char *word);

/* Joins a NULL-terminated list of words into a shell command. The caller frees it. */
char *shell_words(char *const *words);
