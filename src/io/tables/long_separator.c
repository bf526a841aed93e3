#include "io/tables/long_separator.h"

#include <ctype.h>

static bool is_sign(char c) {
    return ispunct((unsigned char)c) && !strchr("\"'._{}[]()", c);
}

// The row is one cell, or the run has come out as an empty cell or as a cell of its own.
static bool explains(const table_t *table, const row_t *row, text_t run) {
    if (!memmem(row->line.data, row->line.size, run.data, run.size))
        return false;
    const char separator = table->dialect.separator;
    if (row->width == 1)
        return run.size > 1;
    if (memchr(run.data, separator, run.size))
        return run.size > 1 &&
               row->cells[0].data + row->cells[0].size + run.size < row->line.data + row->line.size &&
               memcmp(row->cells[0].data + row->cells[0].size, run.data, run.size) == 0 &&
               run.data[run.size - 1] == separator;
    // Between labels with spaces, only an arrow or a double colon is surely no part of them.
    const bool is_plain = run.data[run.size - 1] == '>' || text_is(run, "--") || text_is(run, "::");
    for (size_t column = 1; separator == BLANKS && column + 1 < row->width && (column == 1 || is_plain);
         column++)
        if (text_compare(row->cells[column], run) == 0)
            return true;
    return false;
}

long_separator_t find_long_separator(const table_t *table) {
    const sample_t *sample = &table->sample;
    long_separator_t found = {""};
    if (sample->count == 0 || table->input->options->separator || table->input->options->columns)
        return found;
    const text_t last = sample->rows[sample->count - 1].line;
    for (size_t start = 1, end = 1; start < last.size; start = ++end) {
        while (end < last.size && is_sign(last.data[end]))
            end++;
        const text_t run = {last.data + start, end - start};
        if (run.size == 0 || run.size + 2 >= sizeof found.text || end == last.size)
            continue;
        bool explains_all = true;
        for (size_t row = 0; row < sample->count && explains_all; row++)
            explains_all = explains(table, &sample->rows[row], run);
        if (!explains_all)
            continue;
        const size_t blanks = last.data[start - 1] == ' ' && last.data[end] == ' ';
        memcpy(found.text, run.data - blanks, run.size + 2 * blanks);
        break;
    }
    return found;
}
