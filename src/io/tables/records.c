#include "io/tables/records.h"

#include "base/events.h"
#include "base/memory.h"
#include "base/threads.h"
#include "io/guess/table.h"
#include "io/tables/kept_table.h"
#include "io/tables/record_parser.h"
#include "io/weights.h"

#include <inttypes.h>

static void parser_free(parser_t *parser) {
    yields_free(&parser->yields);
    bytes_free(&parser->kept_files);
}

static const source_t *file_at(const input_t *input, uint64_t file) {
    return file < ITEM_COUNT(input->sources.files, source_t) ? &ITEMS(input->sources.files, source_t)[file]
                                                             : side_file(&input->sources, SIDE_VERTICES);
}

// Sets the parser up for a file, and finds where its rows begin. Most files open as the one that was
// examined.
static status_t find_body(parser_t *parser, const dialect_t *usual, const source_t *file, uint64_t *start) {
    const input_t *input = parser->input;
    *start = head_offset(input, usual->body);
    if (file == input->source)
        return OK;
    SCOPED(bytes_free) bytes_t front = {0};
    bool ended = false;
    TRY(read_front(file, 4 * *start, &front, &ended));
    if (usual->header.data && front.size >= *start && memcmp(front.data, input->start.data, *start) == 0)
        return OK;
    if (front.size < *start || (*start && memcmp(front.data, input->start.data, *start) != 0))
        *start = 0;
    if (parser->in_vertex_list || parser->format.parse_line || input->options->header == HEADER_NO ||
        input->options->skip_lines)
        return OK;
    return find_file_dialect(input, usual, file, start, &parser->format.dialect);
}

typedef struct {
    const dialect_t *usual;
    scan_plan_t *plans;
} planning_t;

static status_t plan_file(void *context, size_t index, int thread) {
    (void)thread;
    const planning_t *planning = context;
    scan_plan_t *plan = &planning->plans[index];
    return find_body(plan->context, planning->usual, plan->source, &plan->start);
}

// Each file has a parser of its own, since its columns may come in another order.
static status_t scan_files(parser_t *parser, fault_t *fault) {
    const input_t *input = parser->input;
    comm_t *comm = input->comm;
    const size_t file_count = ITEM_COUNT(input->sources.files, source_t);
    const bool has_list = parser->format.lists_vertices && side_file(&input->sources, SIDE_VERTICES);
    const char separators[] = {parser->format.dialect.separator, '\0'};
    SCRATCH(parser_t, parsers, file_count + 1);
    SCRATCH(scan_plan_t, plans, file_count + 1);
    size_t count = 0;
    for (size_t file = 0; file < file_count + has_list; file++) {
        if (!is_reader(file_at(input, file), comm->rank))
            continue;
        parsers[count] = *parser;
        parsers[count].in_vertex_list = file == file_count;
        scan_plan_t plan = plan_scan(comm, file_at(input, file), 0, parse_record_chunk, &parsers[count]);
        plan.file = file;
        plan.quoted_separators = parser->quotes_span_lines ? separators : NULL;
        plan.long_separator = input->long_separator;
        plan.longest_line = parser->format.parse_line ? LONGEST_ADJACENCY_LINE : LONGEST_LINE;
        plan.yields = parser->yields.threads;
        plans[count++] = plan;
    }
    TRY(run_tasks(comm->threads, count, plan_file, &(planning_t){&parser->format.dialect, plans}));
    for (size_t i = 0; i < count && input->options->keeps_rows; i++) {
        const size_t *columns = parsers[i].format.dialect.columns;
        const kept_file_t kept = {*plans[i].source, plans[i].file, plans[i].start, {columns[0], columns[1]}};
        TRY(plans[i].share == 0 && kept.file < file_count
                ? bytes_append(&parser->kept_files, &kept, sizeof kept)
                : OK);
    }
    scan_chunks(plans, count, fault);
    return agree_on_fault(comm, fault);
}

static status_t check_encoding(void *labels, size_t begin, size_t end, int thread) {
    (void)thread;
    while (begin < end && is_utf8(strings_at(labels, begin)))
        begin++;
    return begin < end ? BAD_INPUT : OK;
}

static status_t list_labels(const parser_t *parser, parsed_t *parsed) {
    TRY(dictionary_close(&parsed->dictionary, &parsed->labels));
    uint64_t foreign = run_ranges(parser->yields.count, strings_count(&parsed->labels), LOOKUPS_A_BATCH,
                                  check_encoding, &parsed->labels) != OK;
    TRY(comm_reduce(parser->input->comm, REDUCE_MAX, &foreign, 1));
    if (foreign)
        event_warning("%s: some labels are not UTF-8 and are passed on byte for byte; to convert them, name "
                      "the code page, as in --encoding cp1252",
                      parser->input->source->name);
    return OK;
}

// Reads the input once. Sets `*again` if it has changed the parser's settings and must start over.
static status_t attempt(parser_t *parser, parsed_t *parsed, uint64_t totals[YIELD_COUNTS], bool *again) {
    const input_t *input = parser->input;
    dialect_t *dialect = &parser->format.dialect;
    parser_free(parser);
    parsed_free(parsed);
    TRY(yields_open(&parser->yields, input->comm->threads));
    TRY(dialect->labels ? dictionary_open(&parsed->dictionary, input->comm->threads) : OK);
    fault_t fault = {0};
    TRY(scan_files(parser, &fault));
    *again = fault.failure.status != OK;
    if (*again) {
        TRY(blame_fault(input->comm, file_at(input, fault.file), &fault));
        if (fault.kind == FAULT_LABEL)
            event_warning("%s, so all ids are read as text labels; --ids integer makes this an error",
                          failure_message());
        dialect->labels |= fault.kind == FAULT_LABEL;
        parser->quotes_span_lines |= fault.kind == FAULT_OPEN_QUOTE;
        return fault.kind == FAULT_PLAIN ? BAD_INPUT : OK;
    }
    if (dialect->labels)
        TRY(list_labels(parser, parsed));
    TRY(yields_merge(input->comm, &parser->yields, parsed, totals));
    if (totals[NEGATIVE_IDS] && totals[HUGE_IDS]) {
        if (input->options->ids == IDS_INTEGER)
            return FAIL(BAD_INPUT,
                        "%s: negative ids and ids of 2^63 or more do not fit one 64-bit type; use --ids text",
                        input->source->name);
        event_warning("%s: there are negative ids and ids of 2^63 or more, so all are read as text labels",
                      input->source->name);
        *again = dialect->labels = true;
    }
    return OK;
}

status_t parse_records(const input_t *input, const record_format_t *format, parsed_t *parsed,
                       uint64_t *records) {
    SCOPED(parser_free)
    parser_t parser = {.input = input, .format = *format, .dictionary = &parsed->dictionary};
    parser.format.dialect.has_weights |= reads_values(input->options);
    parsed->has_values = parser.format.dialect.has_weights;
    uint64_t totals[YIELD_COUNTS] = {0};
    for (bool again = true; again;)
        TRY(attempt(&parser, parsed, totals, &again));
    if (parser.format.dialect.labels != format->dialect.labels) // that had a warning of its own
        memset(&totals[MISSING_MARKS], 0, MISSING_MARK_COUNT * sizeof *totals);
    doubt_counts(input, &parser.format.dialect, totals);
    parsed->id_space = format->bounded                ? IDS_ARE_POSITIONS
                       : parser.format.dialect.labels ? IDS_ARE_LABELS
                                                      : IDS_ARE_NUMBERS;
    parsed->number_kind = totals[NEGATIVE_IDS] ? NAMES_SIGNED : NAMES_UNSIGNED;
    parsed->declared = format->bounds[0];
    parsed->first_name = 1;
    parsed->stored_zeros = format->counts_zeros || input->options->drop_zeros ? totals[ZEROS] : 0;
    parsed->has_loops = totals[LOOPS];
    *records = totals[RECORDS];
    return format->is_table && input->options->keeps_rows
               ? keep_table(&parser, &parser.kept_files, &parsed->table)
               : OK;
}

record_format_t bounded_records(const char *body, const char *comments, uint64_t rows, uint64_t columns) {
    return (record_format_t){.dialect = {.separator = BLANKS,
                                         .columns = {0, 1},
                                         .value_column = 2,
                                         .comments = comments,
                                         .body = body},
                             .bounded = true,
                             .bounds = {rows, columns}};
}

status_t check_entry_count(const input_t *input, uint64_t declared, uint64_t found) {
    if (found == declared)
        return OK;
    return FAIL_AT(input->source, UINT64_MAX,
                   "the file ends after %" PRIu64 " entries, but its header declares %" PRIu64 "; %s", found,
                   declared, found < declared ? "it is truncated, so fetch it again" : "correct the header");
}
