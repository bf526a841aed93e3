#include "base/sort.h"
#include "graph/names.h"
#include "io/bytes/windows.h"
#include "io/guess/table.h"

#include <xxhash.h>

enum { RARE_GAP = 16, PAIR_BITS = 44 };

static void add_row(profile_t *profile, text_t line, char separator) {
    const size_t row = profile->rows++;
    for (size_t i = 0; i < profile->width; i++) {
        profile_column_t *column = &profile->columns[i];
        field_t field = {.text = {"", 0}};
        take_field(&line, separator, &field);
        uint64_t value = 0;
        const content_t content = content_of(field.text, &value);
        const uint64_t salt = content == HOLDS_NOTHING ? row * PROFILE_COLUMNS + i : 0; // so that none match
        const uint64_t hash = XXH3_64bits_withSeed(field.text.data, field.text.size, salt);
        column->keys[row] = content == HOLDS_INTEGERS ? value + SIGN_BIAS : hash;
        column->cells[content]++;
        profile->has_other_data |= i && content != HOLDS_INTEGERS;
        column->zeros += content == HOLDS_INTEGERS && value == 0;
        column->falls += row && column->keys[row] < column->keys[row - 1];
        if (content == HOLDS_NOTHING)
            continue;
        value = content == HOLDS_INTEGERS ? value + SIGN_BIAS : field.text.size;
        column->spelling |= spelling_of(field.text);
        column->least = LESSER(column->least, value);
        column->greatest = GREATER(column->greatest, value);
    }
}

static void add_lines(table_t *table, text_t text, size_t most_rows) {
    const size_t end = LESSER(table->profile.rows + most_rows, table->profile.capacity);
    for (text_t line; table->profile.rows < end && take_table_line(&table->dialect, &text, &line);)
        if (text_compare(line, table->dialect.header) != 0)
            add_row(&table->profile, line, table->dialect.separator);
}

static void add_window(void *context, char *lines, size_t size) {
    table_t *table = context;
    if (table->input->long_separator)
        mask_separator(lines, size, table->input->long_separator);
    add_lines(table, (text_t){lines, size}, table->profile.capacity / WINDOW_COUNT);
}

static void sum_up(profile_t *profile) {
    const size_t rows = profile->rows;
    for (profile_column_t *column = profile->columns; column < profile->columns + profile->width; column++) {
        for (content_t content = 0; content < HOLDS_NOTHING; content++)
            if (column->cells[content] > column->cells[column->content])
                column->content = content;
        if (column->content == HOLDS_INTEGERS && 20 * column->cells[HOLDS_REALS] > rows)
            column->content = HOLDS_REALS;
        memcpy(column->sorted, column->keys, rows * sizeof(uint64_t));
        memmove(column->sorted, radix_sort(column->sorted, profile->keys, rows, 64), rows * sizeof(uint64_t));
        column->high = column->greatest;
        if (rows && column->content == HOLDS_INTEGERS)
            column->high = GREATER(LESSER(column->sorted[rows * 9 / 10], column->greatest), column->least);
        for (size_t at = 0, earlier = 0; at < rows; at++) {
            earlier = at && column->sorted[at] == column->sorted[at - 1] ? earlier + 1 : 0;
            column->distinct += earlier == 0;
            column->repeat_chance += 2 * (double)earlier / (double)GREATER(rows * (rows - 1), 1);
        }
    }
}

status_t profile_rows(table_t *table, bool in_windows, size_t rows, uint64_t most_unpacked) {
    profile_t *profile = &table->profile;
    RELEASE(profile->keys);
    *profile = (profile_t){.width = LESSER(table->width, PROFILE_COLUMNS), .capacity = rows};
    TRY(ALLOCATE_UNSET(profile->keys, (profile->width + 1) * 2 * rows)); // two spare arrays come first
    for (size_t i = 0, at = 2 * rows; i < profile->width; i++, at += 2 * rows)
        profile->columns[i] =
            (profile_column_t){profile->keys + at, profile->keys + at + rows, .least = UINT64_MAX};
    if (in_windows)
        TRY(visit_windows(table->input->comm, &table->input->sources, most_unpacked, add_window, table));
    add_lines(table, table->body, profile->rows < FIRST_ROWS / 8 ? rows : 0);
    sum_up(profile);
    return OK;
}

relation_t relate_columns(const profile_t *profile, const size_t columns[2]) {
    const profile_column_t *a = &profile->columns[columns[0]], *b = &profile->columns[columns[1]];
    const size_t rows = profile->rows;
    const uint64_t low = GREATER(a->least, b->least), high = LESSER(a->high, b->high);
    const double span = (double)(GREATER(a->high, b->high) - LESSER(a->least, b->least)) + 1;
    relation_t relation = {.range_overlap = low <= high ? ((double)(high - low) + 1) / span : 0};
    for (uint64_t i = 0, j = 0, before = 0; i < rows && j < rows;) {
        const uint64_t key = LESSER(a->sorted[i], b->sorted[j]);
        size_t in_a = 0, in_b = 0;
        for (; i < rows && a->sorted[i] == key; i++)
            in_a++;
        for (; j < rows && b->sorted[j] == key; j++)
            in_b++;
        relation.shared += in_a && in_b;
        relation.rare += in_a && in_b && before && key - before > RARE_GAP;
        relation.chance_loops += (double)(in_a * in_b) / (double)rows;
        before = key;
    }
    for (size_t row = 0; row < rows; row++) {
        const uint64_t first = a->keys[row], second = b->keys[row];
        relation.loops += first == second;
        relation.rises += first < second;
        const uint64_t hash = mix64(mix64(LESSER(first, second)) + GREATER(first, second));
        profile->keys[row] = hash >> (65 - PAIR_BITS) << 1 | (first < second);
    }
    const uint64_t *pairs = radix_sort(profile->keys, profile->keys + rows, rows, PAIR_BITS);
    for (size_t row = 1; row < rows; row++) {
        relation.repeats += pairs[row] == pairs[row - 1];
        relation.mutual += (pairs[row] ^ pairs[row - 1]) == 1 ? 2 : 0;
    }
    return relation;
}
