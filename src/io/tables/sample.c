#include "io/tables/sample.h"

#include "io/tables/word_set.h"

status_t sample_open(sample_t *sample) {
    TRY(ALLOCATE(sample->cells, (size_t)SAMPLE_ROWS * SAMPLE_COLUMNS));
    for (size_t i = 0; i < SAMPLE_ROWS; i++)
        sample->rows[i].cells = sample->cells + i * SAMPLE_COLUMNS;
    return OK;
}

void sample_close(sample_t *sample) {
    RELEASE(sample->cells);
}

void split_row(row_t *row, char separator) {
    text_t rest = row->line;
    row->width = row->filled = 0;
    for (field_t field; row->width < SAMPLE_COLUMNS && take_field(&rest, separator, &field);) {
        row->cells[row->width++] = field.text;
        row->filled += field.text.size > 0;
    }
}

size_t split_sample(sample_t *sample, char separator) {
    size_t rows_of_width[SAMPLE_COLUMNS + 1] = {0};
    sample->width = 0;
    for (size_t i = 0; i < sample->count; i++) {
        split_row(&sample->rows[i], separator);
        const size_t width = sample->rows[i].width;
        if (++rows_of_width[width] >= rows_of_width[sample->width])
            sample->width = width;
    }
    return rows_of_width[sample->width];
}

typedef struct {
    size_t split;   // rows with two cells or more
    size_t numeric; // rows that begin with two ids
    size_t regular; // rows of the commonest width
} evidence_t;

static evidence_t weigh(sample_t *sample, char separator) {
    evidence_t evidence = {.regular = split_sample(sample, separator)};
    for (const row_t *row = sample->rows; row < sample->rows + sample->count; row++) {
        evidence.split += row->width >= 2;
        evidence.numeric += is_id(cell(row, 0)) && is_id(cell(row, 1));
    }
    return evidence;
}

// Whether all commas are decimal ones, in columns after the ids, as in "a b 0,5".
static bool commas_are_decimal(sample_t *sample) {
    split_sample(sample, BLANKS);
    for (const row_t *row = sample->rows; row < sample->rows + sample->count; row++)
        for (size_t i = 0; i < row->width; i++)
            if (memchr(row->cells[i].data, ',', row->cells[i].size) &&
                (i < 2 || !looks_numeric(row->cells[i])))
                return false;
    return true;
}

char choose_separator(sample_t *sample) {
    // Rarer characters first: where two fit, the commoner is more likely part of the text.
    static const char candidates[] = {'\t', ';', '|', ','};
    char best = BLANKS;
    evidence_t most = {0};
    for (size_t i = 0; i < COUNT_OF(candidates); i++) {
        const evidence_t evidence = weigh(sample, candidates[i]);
        const bool fits = evidence.numeric || 2 * evidence.split >= sample->count;
        if (fits && evidence.split &&
            (evidence.numeric > most.numeric ||
             (evidence.numeric == most.numeric && evidence.regular > most.regular))) {
            best = candidates[i];
            most = evidence;
        }
    }
    // A few rows that only blanks explain are more likely rows with a missing cell.
    if (3 * weigh(sample, BLANKS).numeric >
        4 * most.numeric + (best == '\t' && most.split == sample->count ? 3 : 0))
        return BLANKS;
    return (char)(best == ',' && commas_are_decimal(sample) ? BLANKS : best);
}

size_t count_shared(const sample_t *sample, size_t column, size_t other) {
    word_set_t values = {0}, shared = {0};
    for (size_t row = sample->first; row < sample->count; row++)
        add_word(&values, cell(&sample->rows[row], column));
    for (size_t row = sample->first; row < sample->count; row++) {
        const text_t value = cell(&sample->rows[row], other);
        if (value.size && has_word(&values, value))
            add_word(&shared, value);
    }
    return shared.count;
}

size_t count_distinct(const sample_t *sample, size_t column) {
    return count_shared(sample, column, column);
}

bool all_cells(const sample_t *sample, size_t column, bool (*test)(text_t text)) {
    for (size_t row = sample->first; row < sample->count; row++)
        if (cell(&sample->rows[row], column).size && !test(cell(&sample->rows[row], column)))
            return false;
    return true;
}

char commonest_separator(text_t text) {
    static const char candidates[] = "\t;|,";
    size_t lines = 0, with[COUNT_OF(candidates)] = {0}, best = 0;
    for (text_t line; lines < SAMPLE_ROWS && take_line(&text, &line);) {
        if (trim(line).size == 0 || is_comment(line, "#%"))
            continue;
        lines++;
        for (size_t i = 0; candidates[i]; i++)
            with[i] += memchr(line.data, candidates[i], line.size) != NULL;
    }
    for (size_t i = 1; candidates[i]; i++)
        best = with[i] > with[best] ? i : best;
    return (char)(with[best] && 4 * with[best] >= lines ? candidates[best] : BLANKS);
}
