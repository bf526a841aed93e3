// Matrix Market, in coordinate and array form. Every stored entry is an edge, whatever its value.
#include "base/events.h"
#include "io/tables/records.h"
#include "io/weights.h"

#include <inttypes.h>

typedef struct {
    const input_t *input;
    bool is_array, is_triangle, skips_diagonal;
    uint64_t rows, columns, entries;
    text_t size_line;
    const char *body;
} mtx_t;

// Some collections write the banner with one % only.
static bool find_banner(const input_t *input, text_t *banner) {
    for (text_t rest = input->head; take_content_line(&rest, "", banner) && is_comment(*banner, "%");) {
        while (banner->size && (banner->data[0] == '%' || is_blank(banner->data[0])))
            *banner = (text_t){banner->data + 1, banner->size - 1};
        if (text_starts(*banner, "MatrixMarket"))
            return true;
    }
    return false;
}

static bool looks_like_matrix_market(const input_t *input) {
    text_t line, rest = input->head;
    if (find_banner(input, &line))
        return true;
    // With the banner lost, the size line of a square matrix still stands out above plain pairs.
    uint64_t size[3], entry[3];
    if (!take_content_line(&rest, "%", &line) || parse_counts(line, size, 3) != 3 || size[0] != size[1] ||
        !take_content_line(&rest, "%", &line))
        return false;
    return name_ends(input, ".mtx") ||
           (parse_counts(line, entry, 3) == 2 && (!input->head_is_all || count_entries(rest) + 1 == size[2]));
}

static status_t read_banner(mtx_t *matrix) {
    text_t banner, word;
    for (bool found = find_banner(matrix->input, &banner); found && take_word(&banner, &word);) {
        if (text_is(word, "vector"))
            return FAIL_IN_HEAD(matrix->input, word.data,
                                "this is a Matrix Market vector, not a graph; pass the matrix");
        if (reads_values(matrix->input->options) && is_among(word, "pattern complex skew-symmetric"))
            return FAIL_IN_HEAD(
                matrix->input, word.data,
                "a %s matrix has no weights, which are real and not negative; say --weight count",
                excerpt(word).text);
        matrix->is_array |= text_is(word, "array");
        matrix->skips_diagonal |= text_is(word, "skew-symmetric");
        matrix->is_triangle |= text_ends(word, "symmetric") || text_is(word, "hermitian");
    }
    return OK;
}

static status_t read_size(mtx_t *matrix) {
    const input_t *input = matrix->input;
    const size_t wanted = matrix->is_array ? 2 : 3;
    text_t rest = input->head, line = rest, comment = {"", 0};
    bool found = false;
    while (!found && take_content_line(&rest, "", &line)) {
        found = !is_comment(line, "%");
        comment = found ? comment : (text_t){trim(line).data + 1, trim(line).size - 1};
    }
    uint64_t size[3] = {0};
    matrix->size_line = line;
    matrix->body = rest.data;
    if (!found || parse_counts(line, size, 3) != wanted) {
        // People comment the size line out, to load the file as an edge list elsewhere.
        if (parse_counts(comment, size, 3) != wanted)
            return FAIL_IN_HEAD(
                input, line.data,
                "expected the Matrix Market size line 'rows columns%s'; add it, or use --format edgelist",
                matrix->is_array ? "" : " entries");
        matrix->body = found ? line.data : rest.data;
    }
    matrix->rows = size[0];
    matrix->columns = size[1];
    matrix->entries = size[2];
    if (matrix->is_triangle && size[0] != size[1])
        return FAIL_IN_HEAD(input, line.data,
                            "a symmetric matrix must be square; correct the banner or the size line");
    TRY(check_declared(input, line.data, GREATER(size[0], size[1]), 0, 1));
    if (matrix->is_array &&
        __builtin_mul_overflow(size[0], matrix->is_triangle ? size[0] + 1 : size[1], &matrix->entries))
        matrix->entries = UINT64_MAX;
    if (matrix->is_array && matrix->is_triangle)
        matrix->entries = matrix->entries / 2 - (matrix->skips_diagonal ? size[0] : 0);
    return check_declared(input, line.data, size[0] == size[1] ? size[0] : size[0] + size[1], matrix->entries,
                          2);
}

static uint64_t first_row(const mtx_t *matrix, uint64_t column) {
    return matrix->is_triangle ? column + matrix->skips_diagonal : 0;
}

// An array lists its values column by column; a symmetric one, only the lower triangle.
static status_t parse_array_chunk(void *context, chunk_t *chunk) {
    const mtx_t *matrix = context;
    uint64_t column = 0, row = first_row(matrix, 0) + chunk->first;
    for (text_t rest = chunk->text, line, word; take_content_line(&rest, "%#", &line); row++) {
        while (row >= matrix->rows)
            row += first_row(matrix, ++column) - matrix->rows;
        const bool is_zero = only_zeros(line);
        chunk->yield->counts[0] += is_zero;
        if (take_word(&line, &word) && !looks_numeric(word) && !text_ends(word, "inf") &&
            !text_ends(word, "nan"))
            return FAIL_IN(chunk, word.data, "'%s' is not a number; correct the line", excerpt(word).text);
        if (is_zero && matrix->input->options->drop_zeros)
            continue;
        chunk->fault = word.data;
        TRY(pairs_add(&chunk->yield->edges, row, column));
        TRY(weigh_by_text(matrix->input->options, word, BLANKS, &chunk->yield->edges));
    }
    return OK;
}

static status_t check_array_total(void *context, uint64_t total) {
    const mtx_t *matrix = context;
    return check_entry_count(matrix->input, matrix->entries, total);
}

static status_t read_array(mtx_t *matrix, parsed_t *parsed) {
    const input_t *input = matrix->input;
    scan_plan_t plan =
        plan_scan(input->comm, input->source, head_offset(input, matrix->body), parse_array_chunk, matrix);
    uint64_t totals[YIELD_COUNTS];
    TRY(parse_counted(input, plan, (counter_t){count_entries, check_array_total}, parsed, totals));
    parsed->declared = matrix->rows;
    parsed->first_name = 1;
    parsed->stored_zeros = totals[0];
    if (totals[0] && !input->options->drop_zeros && !reads_values(input->options))
        event_warning("%s: a dense array stores its zeros, and stored zeros are edges; say --drop-zeros to "
                      "leave them out",
                      input->source->name);
    return OK;
}

static status_t read_matrix_market(const input_t *input, parsed_t *parsed) {
    mtx_t matrix = {.input = input};
    TRY(read_banner(&matrix));
    TRY(read_size(&matrix));
    if (parsed->two_sided && matrix.is_triangle)
        return FAIL(BAD_USAGE, "%s: a symmetric matrix has one set of vertices; leave --bipartite out",
                    input->source->name);
    describe(parsed, "Matrix Market %s of %" PRIu64 " x %" PRIu64, matrix.is_array ? "array" : "coordinates",
             matrix.rows, matrix.columns);
    parsed->is_symmetric = matrix.is_triangle;
    if (matrix.is_array) {
        TRY(read_array(&matrix, parsed));
    } else {
        record_format_t format = bounded_records(matrix.body, "%#", matrix.rows, matrix.columns);
        format.counts_zeros = true;
        uint64_t records = 0;
        TRY(parse_records(input, &format, parsed, &records));
        TRY(check_entry_count(input, matrix.entries, records));
    }
    return matrix.rows == matrix.columns && !parsed->two_sided
               ? OK
               : separate_sides(input, parsed, matrix.rows, matrix.columns);
}

const format_info_t format_mtx = {.recognises = looks_like_matrix_market,
                                  .read = read_matrix_market,
                                  .traits =
                                      MAY_HAVE_SIDES | MAY_HAVE_ZEROS | MAY_HAVE_VALUES | MAY_LIST_BOTH_ENDS};
