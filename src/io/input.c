#include "io/input.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#define HEAD_BYTES (256 * KIB)

// The least that the job keeps for a vertex: its name, row, counters and result.
enum { LEAST_VERTEX_BYTES = 32 };

status_t read_front(const source_t *source, size_t size, bytes_t *front, bool *ended) {
    SCOPED(stream_close) stream_t stream = {0};
    front->size = 0;
    status_t status = stream_open(&stream, source);
    if (status == OK)
        status = stream_read(&stream, front, size, ended);
    return status == BAD_INPUT ? blame_offset(source, front->size) : status;
}

bool take_content_line(text_t *rest, const char *markers, text_t *line) {
    while (take_line(rest, line))
        if (trim(*line).size && !is_comment(*line, markers))
            return true;
    return false;
}

static void find_head(input_t *input) {
    text_t head = {input->start.data, input->start.size}, line;
    while (text_starts(head, "\xef\xbb\xbf"))
        head = (text_t){head.data + 3, head.size - 3};
    if (!input->head_is_all) {
        head.size -= head.size && head.data[head.size - 1] == '\r';
        while (head.size && !is_line_end(head.data[head.size - 1]))
            head.size--;
    }
    for (uint64_t skipped = 0; skipped < input->options->skip_lines && take_line(&head, &line);)
        skipped++;
    input->head = head;
}

// It reads on until there are lines to judge by, however long the opening comments are.
static status_t read_enough(input_t *input) {
    for (size_t size = HEAD_BYTES;; size = 4 * size + (4 * size == LONGEST_LINE ? HEAD_BYTES : 0)) {
        TRY(read_front(input->source, size, &input->start, &input->head_is_all));
        find_head(input);
        text_t rest = input->head, line;
        const bool has_content = take_content_line(&rest, "#%", &line);
        if (input->head_is_all || (has_content && rest.size) ||
            memchr(input->start.data, '\0', input->start.size))
            return OK;
        if (size > LONGEST_LINE)
            return has_content ? OK
                               : FAIL_IN_HEAD(input, rest.data,
                                              "no line of data ends within the limit of %s; check that this "
                                              "is a text graph file",
                                              size_text(LONGEST_LINE).text);
    }
}

void use_long_separator(input_t *input, const char *separator) {
    input->long_separator = separator;
    mask_separator(input->start.data + head_offset(input, input->head.data), input->head.size, separator);
}

char given_separator(const input_t *input) {
    const char *given = input->options->separator;
    return (char)(input->long_separator ? '\t' : given ? given[0] : 0);
}

static void use_given_separator(input_t *input) {
    if (input->options->separator && input->options->separator[1])
        use_long_separator(input, input->options->separator);
}

status_t read_head(input_t *input) {
    TRY(read_enough(input));
    use_given_separator(input);
    return OK;
}

// Collective. Only a file's readers open it, so the first of them tells the rest what its head holds.
static status_t share_head(input_t *input, source_t *file) {
    comm_t *comm = input->comm;
    const int root = file->first_reader;
    input->source = file;
    if (file->readers == comm->size)
        return read_head(input);
    TRY(comm->rank == root ? read_enough(input) : OK);
    struct {
        source_t source;
        size_t size;
        bool is_all;
    } told = {*file, input->start.size, input->head_is_all};
    TRY(comm_broadcast(comm, root, &told, sizeof told));
    told.source.stamp = file->stamp;
    *file = told.source;
    input->head_is_all = told.is_all;
    TRY(comm->rank == root ? OK : bytes_resize(&input->start, told.size));
    TRY(comm_broadcast(comm, root, input->start.data, told.size));
    find_head(input);
    use_given_separator(input);
    return OK;
}

static bool has_three_rows(text_t head) {
    size_t rows = 0;
    for (text_t line; rows < 3 && take_content_line(&head, "%#", &line);)
        rows++;
    return rows == 3;
}

status_t input_open(input_t *input, comm_t *comm, const char *path, const read_options_t *options) {
    input->comm = comm;
    input->options = options;
    TRY(locate_sources(comm, path, options->member, options->encoding, &input->sources));
    // Some of a folder's files may be empty, or hold only the header.
    source_t *files = ITEMS(input->sources.files, source_t);
    size_t fullest = 0;
    for (size_t i = 0; i < ITEM_COUNT(input->sources.files, source_t); i++) {
        TRY(share_head(input, &files[i]));
        if (has_three_rows(input->head))
            return OK;
        fullest = files[i].size > files[fullest].size ? i : fullest;
    }
    return share_head(input, &files[fullest]);
}

status_t input_finish(const input_t *input, status_t status) {
    if (status != OK && status != BAD_INPUT)
        return status;
    TRY(check_unchanged(&input->sources));
    return status == OK ? comm_meet(input->comm) : status;
}

void input_close(input_t *input) {
    sources_free(&input->sources);
    bytes_free(&input->start);
    *input = (input_t){0};
}

bool name_ends(const input_t *input, const char *ending) {
    const source_t *source = input->source;
    return text_ends(without_compression(source->member[0] ? source->member : source->name), ending);
}

status_t check_declared(const input_t *input, const char *position, uint64_t vertices, uint64_t entries,
                        uint64_t least_entry_bytes) {
    const comm_t *comm = input->comm;
    if (divide_up(vertices, (uint64_t)comm->size) >
        LESSER(MAX_LOCAL_VERTICES, comm->memory_bytes / LEAST_VERTEX_BYTES))
        return FAIL_IN_HEAD(
            input, position,
            "the header declares %" PRIu64
            " vertices, more than the memory of this job can hold; correct the header, or use more nodes",
            vertices);
    if (source_is_plain(input->source) && entries > input->source->size / least_entry_bytes)
        return FAIL_IN_HEAD(input, position,
                            "the header declares %" PRIu64
                            " entries, but a file of %s holds fewer; it is truncated or its header is wrong, "
                            "so fetch it again",
                            entries, size_text(input->source->size).text);
    return OK;
}

void parsed_free(parsed_t *parsed) {
    pairs_free(&parsed->edges);
    pairs_free(&parsed->lone[0]);
    pairs_free(&parsed->lone[1]);
    strings_free(&parsed->labels);
    dictionary_free(&parsed->dictionary);
}

void describe(parsed_t *parsed, const char *format, ...) {
    char piece[DESCRIPTION_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(piece, sizeof piece, format, arguments);
    va_end(arguments);
    const size_t used = strlen(parsed->description);
    snprintf(parsed->description + used, sizeof parsed->description - used, "%s%s", used ? ", " : "", piece);
}

status_t yields_open(yields_t *yields, int threads) {
    TRY(ALLOCATE(yields->threads, (size_t)threads));
    yields->count = threads;
    return OK;
}

status_t yields_merge(comm_t *comm, yields_t *yields, parsed_t *parsed, uint64_t totals[YIELD_COUNTS]) {
    memset(totals, 0, YIELD_COUNTS * sizeof *totals);
    for (yield_t *yield = yields->threads; yield < yields->threads + yields->count; yield++) {
        TRY(pairs_absorb(&parsed->edges, &yield->edges));
        for (size_t side = 0; side < 2; side++)
            TRY(pairs_absorb(&parsed->lone[side], &yield->lone[side]));
        for (size_t i = 0; i < YIELD_COUNTS; i++)
            totals[i] += yield->counts[i];
    }
    return comm_reduce(comm, REDUCE_SUM, totals, YIELD_COUNTS);
}

static void yield_free(yield_t *yield) {
    bytes_free(&yield->waiting);
    bytes_free(&yield->waiting_weights);
    pairs_free(&yield->edges);
    pairs_free(&yield->lone[0]);
    pairs_free(&yield->lone[1]);
}

void yields_free(yields_t *yields) {
    RELEASE_EACH(yields->threads, yields->count, yield_free);
}

status_t parse_counted(const input_t *input, scan_plan_t plan, counter_t counter, parsed_t *parsed,
                       uint64_t totals[YIELD_COUNTS]) {
    SCOPED(yields_free) yields_t yields = {0};
    TRY(yields_open(&yields, plan.threads));
    plan.yields = yields.threads;
    parsed->id_space = IDS_ARE_POSITIONS;
    TRY(scan_counted(input->comm, &plan, counter));
    return yields_merge(input->comm, &yields, parsed, totals);
}

status_t separate_sides(const input_t *input, parsed_t *parsed, uint64_t first_side, uint64_t second_side) {
    if (!parsed->two_sided)
        describe(parsed, "bipartite with the second side numbered from %" PRIu64,
                 first_side + parsed->first_name);
    parsed->first_side = first_side;
    parsed->declared = first_side + second_side;
    return pairs_shift(&parsed->edges, input->comm->threads, (pair_t){0, first_side});
}
