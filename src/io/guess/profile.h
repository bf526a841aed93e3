// What a table's columns hold, and how two of them go together, over a few thousand rows.
#pragma once
#include "io/tables/fields.h"

enum { FIRST_ROWS = 1024, PROFILE_LINES = 8192, PROFILE_COLUMNS = 64 };

typedef struct {
    uint64_t *keys, *sorted; // an integer's value, or another cell's hash; by row, and ascending
    size_t cells[CONTENT_KINDS], zeros, distinct, falls;
    uint64_t least, greatest; // of the integers; for other content, of the lengths
    uint64_t high;            // the greatest, but for the outliers that counts have
    unsigned spelling;        // of all its cells together
    content_t content;
    double repeat_chance; // that two rows have the same value
} profile_column_t;

typedef struct {
    size_t rows, width, capacity;
    profile_column_t columns[PROFILE_COLUMNS];
    uint64_t *keys;      // holds all the arrays
    bool has_other_data; // than integers, past the first column
} profile_t;

typedef struct {
    size_t shared, rare;    // values in both columns; those of them that lie too far from others for chance
    size_t loops, rises;    // rows whose second value equals the first, or is greater
    size_t repeats, mutual; // rows that another has too; rows whose reverse another has
    double chance_loops;    // if the rows were shuffled in one column
    double range_overlap;   // from 0 to 1
} relation_t;

relation_t relate_columns(const profile_t *profile, const size_t columns[2]);

static inline bool only_counts(const profile_t *profile, size_t column) { // as a row's number does
    return profile->columns[column].falls == 0 && profile->columns[column].distinct == profile->rows;
}
