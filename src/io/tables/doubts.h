// Signs that a table's two columns are not the ends of its edges. Each gives a warning that names the option
// that settles it. Where the evidence is clear, a format's detection or columns.c has acted on it already.
#pragma once
#include "io/tables/dialect.h"

enum { MISSING_MARK_COUNT = 12 };

// What the row parser counts.
enum {
    RECORDS,
    ZEROS,
    NEGATIVE_IDS,
    HUGE_IDS,
    PADDED_IDS,
    ROUNDED_IDS,
    MINUS_ONES, // in the second column
    DOUBTFUL_COMMENTS,
    MISSING_MARKS, // a count for each mark
};
_Static_assert(MISSING_MARKS + MISSING_MARK_COUNT <= YIELD_COUNTS, "a yield holds all the counts");

// Which of the usual marks for a missing value the text is, or -1; and that mark as it is typed in a shell.
int missing_mark_index(text_t text);
const char *missing_mark_argument(int index);

// Whether a number has lost its last digits, as in 1.23457E+17.
bool is_rounded(text_t number);

// From the first rows. These come before the parse, since they may explain why that fails.
void doubt_header(const table_t *table);
void doubt_columns(const table_t *table);

// From the counts of the whole input.
void doubt_ids(const input_t *input, const dialect_t *dialect, const uint64_t totals[YIELD_COUNTS]);

// Collective. From the ranges of the parsed ids.
status_t doubt_sides(const table_t *table, const parsed_t *parsed);
