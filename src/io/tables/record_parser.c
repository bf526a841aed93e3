#include "io/tables/record_parser.h"
#include "io/tables/plain_text.h"
#include "io/weights.h"

#include <inttypes.h>

// Whether the cell at `c` is a zero, as programs write it: 0, 0.0 or 0.0e+00.
static inline bool is_plain_zero(const char *c, char separator) {
    if (*c != '0')
        return false;
    while (*c == '0' || *c == '.')
        c++;
    return !is_digit(*c) && (*c != ',' || separator == ',');
}

// The fast path. Takes lines that begin with two plain ids, and stops at the first that needs more thought.
// `gap` is the size of the separator. A bare table has no tags and no bounds, and its ends come in order.
ALWAYS_INLINE status_t take_plain_lines(const record_format_t *format, size_t gap, bool is_bare,
                                        yield_t *yield, text_t *rest) {
    const char separator = format->dialect.separator, also = (char)(separator == BLANKS ? '\t' : separator);
    const uint64_t base = !is_bare && format->bounded, first_count = format->bounds[0],
                   second_count = format->bounds[1];
    const bool reversed = !is_bare && format->dialect.columns[0] == 1;
    const char *line = rest->data, *const end = line + rest->size;
    const size_t longest_rest = format->dialect.widest ? 2 * (format->dialect.longest_rest - 1) : SIZE_MAX;
    uint64_t records = 0, loops = 0, zeros = 0;
    for (; line < end; records++) {
        uint64_t first = 0, second = 0;
        const char *c = line;
        if (!is_bare && format->edge_tags && (*c == format->edge_tags[0] || *c == format->edge_tags[1]) &&
            c[1] == ' ')
            c += 2;
        c = read_plain_id(c, &first);
        if (UNLIKELY(!c || (*c != separator && *c != also)))
            break;
        if (UNLIKELY(gap > 1) && ((size_t)(end - c) <= gap || strspn(c + 1, " ") + 1 < gap))
            break;
        c = read_plain_id(c + gap, &second);
        if (UNLIKELY(!c || (base && (first - base >= first_count || second - base >= second_count))))
            break;
        if (*c != '\n') {
            if (*c != separator && *c != also && *c != '\r')
                break;
            const char *extra = c;
            // A weight of one digit is common, and a branch finds its end sooner than a search.
            c = *c == '\r' ? c : is_digit(c[1]) && c[2] == '\n' ? c + 2 : skip_plain_text(c + 1);
            if (*c == '"' || (size_t)(c - extra) > longest_rest)
                break;
            if (format->counts_zeros || format->dialect.doubts_zeros)
                zeros += format->counts_zeros ? only_zeros((text_t){extra, (size_t)(c - extra)})
                                              : c > extra && is_plain_zero(extra + gap, separator);
            c += c[0] == '\r' && c[1] == '\n';
        }
        TRY(pairs_add(&yield->edges, (reversed ? second : first) - base, (reversed ? first : second) - base));
        loops += first == second;
        line = c + 1;
    }
    yield->counts[RECORDS] += records;
    yield->counts[LOOPS] += loops;
    yield->counts[ZEROS] += zeros;
    *rest = line < end ? (text_t){line, (size_t)(end - line)} : (text_t){end, 0};
    return OK;
}

HOT_LOOP static status_t parse_plain_lines(const record_format_t *format, size_t gap, yield_t *yield,
                                           text_t *rest) {
    if (gap == 1 && !format->edge_tags && !format->bounded && format->dialect.columns[0] == 0)
        return take_plain_lines(format, 1, true, yield, rest);
    return take_plain_lines(format, gap, false, yield, rest);
}

// The fast path for weights. Takes lines of two plain ids and a plain decimal.
HOT_LOOP static status_t parse_plain_weights(const record_format_t *format, yield_t *yield, text_t *rest) {
    const char separator = format->dialect.separator, also = (char)(separator == BLANKS ? '\t' : separator);
    const uint64_t base = format->bounded;
    const bool reversed = format->dialect.columns[0] == 1;
    const char *line = rest->data, *const end = line + rest->size;
    uint64_t records = 0, loops = 0, zeros = 0;
    for (unsigned needed_places = 0; line < end; records++) {
        uint64_t ids[2] = {0, 0};
        decimal_t weight;
        const bool has_tag = format->edge_tags && *line == format->edge_tags[0] && line[1] == ' ';
        const char *c = read_plain_id(has_tag ? line + 2 : line, &ids[0]);
        c = c && (*c == separator || *c == also) ? read_plain_id(c + 1, &ids[1]) : NULL;
        c = c && (*c == separator || *c == also) ? read_plain_decimal(c + 1, &weight) : NULL;
        c = c && (*c == separator || *c == also) ? skip_plain_text(c + 1) : c;
        if (UNLIKELY(!c || !is_line_end(*c) ||
                     (base && (ids[0] - 1 >= format->bounds[0] || ids[1] - 1 >= format->bounds[1]))))
            break;
        // Zeros at the end matter only if they would make the scale finer.
        if (UNLIKELY(weight.places > needed_places)) {
            decimal_make(weight.digits, -weight.places, &weight);
            needed_places = ids[0] == ids[1] ? needed_places : GREATER(needed_places, weight.places);
        }
        TRY(pairs_add(&yield->edges, (reversed ? ids[1] : ids[0]) - base,
                      (reversed ? ids[0] : ids[1]) - base));
        TRY(pairs_weigh_as_typed(&yield->edges, weight));
        loops += ids[0] == ids[1];
        zeros += weight.digits == 0;
        line = c + 1;
        if (UNLIKELY(c[0] == '\r'))
            line += c[1] == '\n';
    }
    yield->counts[RECORDS] += records;
    yield->counts[LOOPS] += loops;
    yield->counts[ZEROS] += zeros;
    *rest = line < end ? (text_t){line, (size_t)(end - line)} : (text_t){end, 0};
    return OK;
}

static inline status_t ask_for_label(const parser_t *parser, chunk_t *chunk, text_t label, bool is_quoted,
                                     uint64_t *ticket) {
    const text_t *novel = parser->format.dialect.novel;
    if (novel[0].data)
        for (size_t i = 0; i < 2; i++)
            chunk->yield->counts[NOVEL_LABELS] +=
                label.size == novel[i].size && text_compare(label, novel[i]) == 0;
    const int mark = is_quoted || label.size > 4 ? -1 : missing_mark_index(label);
    if (mark >= 0)
        chunk->yield->counts[MISSING_MARKS + mark]++;
    return dictionary_ask(parser->dictionary, chunk->thread, label, ticket);
}

static status_t read_label(const parser_t *parser, chunk_t *chunk, const field_t *field, uint64_t *id) {
    if (memchr(field->text.data, '\0', field->text.size))
        return FAIL_IN(chunk, field->text.data,
                       "the line holds NUL bytes; the file is damaged, or needs --encoding");
    SCOPED(bytes_free) bytes_t scratch = {0};
    text_t label;
    TRY(field_value(field, &scratch, &label));
    if (field->is_quoted && parser->format.dialect.guarded_labels)
        label = without_formula_guard(label);
    if (label.size > LONGEST_LABEL)
        return FAIL_IN(chunk, field->text.data,
                       "a label is longer than the limit of %d bytes; check the separator and the columns",
                       LONGEST_LABEL);
    return ask_for_label(parser, chunk, label, field->is_quoted, id);
}

static status_t read_number(const parser_t *parser, chunk_t *chunk, text_t text, size_t column,
                            uint64_t *id) {
    const record_format_t *format = &parser->format;
    uint64_t *counts = chunk->yield->counts;
    const number_kind_t kind = parse_id(text, id);
    if (kind == NUMBER_NONE) {
        const bool may_be_label = !format->bounded && parser->input->options->ids == IDS_AUTO;
        chunk->fault_kind = may_be_label ? FAULT_LABEL : FAULT_PLAIN;
        if (!format->bounded && missing_mark_index(text) >= 0)
            return FAIL_IN(chunk, text.data,
                           "'%s' is not a whole number (if it marks a missing end, say --missing %s)",
                           excerpt(text).text, missing_mark_argument(missing_mark_index(text)));
        return FAIL_IN(chunk, text.data, "'%s' is not a whole number of 64 bits%s", excerpt(text).text,
                       may_be_label ? "" : "; correct the line");
    }
    if (format->bounded && (kind == NUMBER_NEGATIVE || --*id >= format->bounds[column]))
        return FAIL_IN(chunk, text.data,
                       "vertex %s is outside the header's range of 1 to %" PRIu64
                       "; correct the file, or read its pairs with --format edgelist",
                       excerpt(text).text, format->bounds[column]);
    counts[ROUNDED_IDS] += is_rounded(text);
    counts[MINUS_ONES] += column == 1 && kind == NUMBER_NEGATIVE && *id == UINT64_MAX;
    counts[NEGATIVE_IDS] += kind == NUMBER_NEGATIVE;
    counts[HUGE_IDS] += kind == NUMBER_HUGE;
    counts[PADDED_IDS] += !format->bounded && text.size > 1 && text.data[0] == '0' && is_digit(text.data[1]);
    return OK;
}

status_t read_end(const parser_t *parser, chunk_t *chunk, const field_t *field, size_t column, end_t *end) {
    const dialect_t *dialect = &parser->format.dialect;
    *end = (end_t){.is_there = !is_missing(dialect, field->text)};
    if (!end->is_there)
        return OK;
    return dialect->labels ? read_label(parser, chunk, field, &end->id)
                           : read_number(parser, chunk, field->text, column, &end->id);
}

static status_t keep_edge(const parser_t *parser, const chunk_t *chunk, end_t first, end_t second) {
    if (first.is_there && second.is_there)
        return pairs_add(&chunk->yield->edges, first.id, second.id);
    const end_t lone = first.is_there ? first : second;
    return lone.is_there && !parser->format.bounded
               ? pairs_add(&chunk->yield->lone[second.is_there], lone.id, lone.id)
               : OK;
}

status_t add_edge(const parser_t *parser, const chunk_t *chunk, end_t first, end_t second) {
    if (!parser->format.dialect.labels)
        return keep_edge(parser, chunk, first, second);
    const narrow_pair_t tickets = {first.is_there ? (uint32_t)first.id : NO_VERTEX,
                                   second.is_there ? (uint32_t)second.id : NO_VERTEX};
    return bytes_append(&chunk->yield->waiting, &tickets, sizeof tickets);
}

static status_t keep_waiting_edges(const parser_t *parser, const chunk_t *chunk) {
    bytes_t *waiting = &chunk->yield->waiting;
    const decimal_t *weight = ITEMS(chunk->yield->waiting_weights, decimal_t);
    const uint32_t *entries = NULL;
    TRY(dictionary_answer(parser->dictionary, chunk->thread, &entries));
    for (size_t i = 0; i < ITEM_COUNT(*waiting, narrow_pair_t); i++) {
        const narrow_pair_t tickets = ITEMS(*waiting, narrow_pair_t)[i];
        const bool has_first = tickets.first != NO_VERTEX, has_second = tickets.second != NO_VERTEX;
        const end_t first = {has_first ? entries[tickets.first] : 0, has_first},
                    second = {has_second ? entries[tickets.second] : 0, has_second};
        chunk->yield->counts[LOOPS] +=
            has_first && has_second && first.id == second.id && !parser->format.parse_line;
        TRY(keep_edge(parser, chunk, first, second));
        TRY(weight && has_first && has_second ? pairs_weigh_as_typed(&chunk->yield->edges, *weight++) : OK);
    }
    waiting->size = chunk->yield->waiting_weights.size = 0;
    return OK;
}

// Finds the end of a label of printable ASCII with no quote or blank in it, 8 bytes at a time.
static inline const char *skip_plain_label(const char *c, char separator) {
    const uint64_t ones = 0x0101010101010101ULL;
    for (;; c += 8) {
        uint64_t word = 0;
        memcpy(&word, c, sizeof word);
        const uint64_t stops =
            ((word - '#' * ones) | ((word ^ (uint8_t)separator * ones) - ones) | word) & 0x80 * ones;
        if (stops)
            return c + __builtin_ctzll(stops) / 8;
    }
}

// The fast path for labels. Takes lines that are two plain ones, until a batch of lookups is full.
static status_t parse_plain_labels(const parser_t *parser, chunk_t *chunk, text_t *rest) {
    const dialect_t *dialect = &parser->format.dialect;
    const char separator = dialect->separator, also = (char)(separator == BLANKS ? '\t' : separator);
    const char *line = rest->data, *const end = line + rest->size;
    while (line < end && ITEM_COUNT(chunk->yield->waiting, uint32_t) < LOOKUPS_A_BATCH) {
        const char *middle = skip_plain_label(line, separator);
        if (middle == line || (*middle != separator && *middle != also) ||
            is_comment((text_t){line, 1}, dialect->comments))
            break;
        const char *stop = skip_plain_label(middle + 1, separator);
        const text_t whole = {line, (size_t)(stop - line)};
        if (stop == middle + 1 || !is_line_end(*stop) || whole.size > LONGEST_LABEL ||
            (whole.size == dialect->header.size && text_compare(whole, dialect->header) == 0))
            break;
        const text_t labels[] = {{line, (size_t)(middle - line)}, {middle + 1, (size_t)(stop - middle - 1)}};
        uint64_t tickets[2];
        for (size_t i = 0; i < 2; i++)
            TRY(ask_for_label(parser, chunk, labels[dialect->columns[i]], false, &tickets[i]));
        TRY(add_edge(parser, chunk, (end_t){tickets[0], true}, (end_t){tickets[1], true}));
        chunk->yield->counts[RECORDS]++;
        line = stop + 1 + (stop[0] == '\r' && stop[1] == '\n');
    }
    *rest = line < end ? (text_t){line, (size_t)(end - line)} : (text_t){end, 0};
    return OK;
}

static status_t split_line(const parser_t *parser, chunk_t *chunk, const size_t columns[2], text_t line,
                           char separator, cells_t *cells) {
    *cells = (cells_t){0};
    for (field_t field; take_field(&line, separator, &field); cells->width++) {
        if (field.is_unclosed) {
            chunk->fault_kind = parser->quotes_span_lines ? FAULT_PLAIN : FAULT_OPEN_QUOTE;
            return FAIL_IN(
                chunk, field.text.data,
                "a quote opens here and never closes; close it, or double it inside a quoted field");
        }
        cells->filled += field.text.size > 0;
        cells->last = field.text;
        if (cells->width == parser->format.dialect.value_column)
            cells->value = field.text;
        for (size_t i = 0; i < 2; i++)
            if (cells->width == columns[i]) {
                cells->ids[i] = field;
                cells->after_ids = line;
            }
    }
    return OK;
}

status_t split_row(const parser_t *parser, chunk_t *chunk, const size_t columns[2], text_t line,
                   cells_t *cells) {
    const dialect_t *dialect = &parser->format.dialect;
    TRY(split_line(parser, chunk, columns, line, dialect->separator, cells));
    const bool has_blanks_for_tabs = cells->filled == 1 && dialect->separator == '\t' && !dialect->labels &&
                                     (!dialect->missing || cells->width == 1);
    TRY(has_blanks_for_tabs ? split_line(parser, chunk, columns, line, BLANKS, cells) : OK);
    if (dialect->weight_key)
        cells->value = value_in_dictionary(line, dialect->weight_key);
    return OK;
}

static status_t refuse_short_line(const parser_t *parser, chunk_t *chunk, text_t line, const cells_t *cells) {
    const size_t *columns = parser->format.dialect.columns;
    if (cells->width == 1)
        return FAIL_IN(chunk, line.data,
                       "the line '%s' has one field, and an edge needs two; complete or remove it%s",
                       excerpt(line).text,
                       parser->format.bounded ? ""
                                              : ", or use --skip-lines for counts at the top, --separator, "
                                                "--format adjlist if each row is a vertex and its "
                                                "neighbours, or --missing '' for lone vertices");
    return FAIL_IN(chunk, line.data, "the line '%s' has no vertex in column %zu; complete or remove it%s",
                   excerpt(line).text, columns[cells->ids[0].text.size > 0] + 1,
                   parser->format.bounded
                       ? ""
                       : ", say --missing '' to keep the other end, or choose others with --columns");
}

// Strips a DIMACS line's tag. False if the line is about something other than an edge.
static bool strip_tag(const char *edge_tags, text_t *line) {
    *line = trim(*line);
    if (!edge_tags || line->size < 2 || !is_blank(line->data[1]) || is_digit(line->data[0]))
        return true;
    if (is_comment(*line, edge_tags))
        *line = (text_t){line->data + 2, line->size - 2};
    return !is_comment(*line, "ndvx");
}

static status_t weigh_edge(const parser_t *parser, chunk_t *chunk, text_t line, text_t value) {
    const dialect_t *dialect = &parser->format.dialect;
    decimal_t weight;
    chunk->fault = line.data;
    TRY(read_weight(parser->input->options, value, dialect->separator, &weight));
    return dialect->labels ? bytes_append(&chunk->yield->waiting_weights, &weight, sizeof weight)
                           : pairs_weigh_as_typed(&chunk->yield->edges, weight);
}

static status_t parse_edge(const parser_t *parser, chunk_t *chunk, text_t line) {
    const record_format_t *format = &parser->format;
    const dialect_t *dialect = &format->dialect;
    uint64_t *counts = chunk->yield->counts;
    cells_t cells;
    TRY(split_row(parser, chunk, parser->in_vertex_list ? (size_t[]){0, 0} : dialect->columns, line, &cells));
    if (cells.filled == 0)
        return OK;
    if (!dialect->missing && (!cells.ids[0].text.size || !cells.ids[1].text.size))
        return refuse_short_line(parser, chunk, line, &cells);
    end_t ends[2];
    for (size_t i = 0; i < 2; i++)
        TRY(read_end(parser, chunk, &cells.ids[i], i, &ends[i]));
    if (parser->in_vertex_list)
        return add_edge(parser, chunk, ends[0], (end_t){0});
    const bool drops_zeros = parser->input->options->drop_zeros;
    const text_t value = format->counts_zeros && !dialect->has_weights ? cells.after_ids : cells.value;
    const bool is_zero =
        (format->counts_zeros || drops_zeros || dialect->doubts_zeros) && value.data && only_zeros(value);
    counts[RECORDS]++;
    counts[ZEROS] += is_zero;
    counts[LOOPS] += !dialect->labels && ends[0].id == ends[1].id;
    counts[WIDE_ROWS] +=
        dialect->widest && cells.filled > dialect->widest && !text_ends(cells.last, "}") &&
        content_of(cells.last, &(uint64_t){0}) == (dialect->labels ? HOLDS_LABELS : HOLDS_INTEGERS);
    if (!is_zero || !drops_zeros) {
        TRY(add_edge(parser, chunk, ends[0], ends[1]));
        return dialect->has_weights && ends[0].is_there && ends[1].is_there
                   ? weigh_edge(parser, chunk, line, value)
                   : OK;
    }
    TRY(add_edge(parser, chunk, ends[0], (end_t){0}));
    return add_edge(parser, chunk, (end_t){0}, ends[1]);
}

static status_t parse_line(const parser_t *parser, chunk_t *chunk, text_t line) {
    const record_format_t *format = &parser->format;
    const dialect_t *dialect = &format->dialect;
    if (dialect_skips(dialect, line)) {
        const text_t comment = trim(line);
        chunk->yield->counts[DOUBTFUL_COMMENTS] += dialect->labels && comment.size > 1 &&
                                                   !is_blank(comment.data[1]) &&
                                                   memchr(comment.data, dialect->separator, comment.size);
        return OK;
    }
    // Files that were joined end to end repeat their header.
    if ((dialect->header.data && text_compare(line, dialect->header) == 0) ||
        (format->edge_tags && !strip_tag(format->edge_tags, &line)))
        return OK;
    if (!format->parse_line)
        return parse_edge(parser, chunk, line);
    chunk->yield->counts[RECORDS]++;
    return format->parse_line(parser, chunk, line);
}

status_t parse_record_chunk(void *context, chunk_t *chunk) {
    const parser_t *parser = context;
    const dialect_t *dialect = &parser->format.dialect;
    const bool plain = !parser->in_vertex_list && !parser->format.parse_line &&
                       dialect->columns[0] + dialect->columns[1] == 1 &&
                       !parser->input->options->drop_zeros &&
                       !(dialect->doubts_zeros && dialect->value_column != 2) &&
                       !(dialect->missing && (dialect->labels || is_digit(dialect->missing[0])));
    const size_t gap = parser->input->long_separator ? strlen(parser->input->long_separator) : 1;
    const bool has_plain_weights = plain && !dialect->labels && dialect->value_column == 2 &&
                                   !dialect->weight_key && gap == 1 && !parser->input->options->fatal_weight;
    const char separators[] = {dialect->separator, '\0'};
    for (text_t rest = chunk->text, line;;) {
        if (ITEM_COUNT(chunk->yield->waiting, uint32_t) >= LOOKUPS_A_BATCH)
            TRY(keep_waiting_edges(parser, chunk));
        if (dialect->has_weights)
            TRY(has_plain_weights ? parse_plain_weights(&parser->format, chunk->yield, &rest) : OK);
        else if (plain && dialect->labels && !parser->format.edge_tags)
            TRY(parse_plain_labels(parser, chunk, &rest));
        else if (plain && !dialect->labels)
            TRY(parse_plain_lines(&parser->format, gap, chunk->yield, &rest));
        if (!(parser->quotes_span_lines && !is_comment(rest, dialect->comments)
                  ? take_record(&rest, separators, &line)
                  : take_line(&rest, &line)))
            return dialect->labels ? keep_waiting_edges(parser, chunk) : OK;
        if (text_starts(line, "\xef\xbb\xbf"))
            line = (text_t){line.data + 3, line.size - 3};
        TRY(parse_line(parser, chunk, line));
    }
}
