// Ligra's and PBBS's adjacency text: a title, n, m, n offsets, m targets from 0, and perhaps m weights.
// A target's source is known only from the offsets, so each rank reads those alongside its own chunks.
#include "io/tables/records.h"

#include <inttypes.h>

typedef struct {
    const input_t *input;
    bool weighted;
    uint64_t vertices, arcs, body;

    // The cursor in the offsets: `offsets_read` of them are behind it, the last being `next_start`.
    stream_t stream;
    bytes_t window;
    size_t used;
    bool ended;
    uint64_t offsets_read, next_start;
} ligra_t;

static void ligra_free(ligra_t *ligra) {
    stream_close(&ligra->stream);
    bytes_free(&ligra->window);
}

static bool looks_like_ligra(const input_t *input) {
    text_t rest = input->head, title;
    return take_word(&rest, &title) &&
           (text_is(title, "AdjacencyGraph") || text_is(title, "WeightedAdjacencyGraph"));
}

// The word lasts until the next call.
static status_t next_word(ligra_t *ligra, text_t *word) {
    for (bytes_t *window = &ligra->window;;) {
        text_t rest = {window->data + ligra->used, window->size - ligra->used};
        take_word(&rest, word);
        if (rest.size || ligra->ended) {
            ligra->used = (size_t)(rest.data - window->data);
            return OK;
        }
        memmove(window->data, word->data, word->size);
        window->size = word->size;
        ligra->used = 0;
        TRY(stream_read(&ligra->stream, window, 64 * KIB, &ligra->ended));
    }
}

// Moves the cursor until the arc lies before `next_start`. Its source is then two offsets back.
static status_t find_source(ligra_t *ligra, uint64_t arc, uint64_t *source) {
    while (ligra->next_start <= arc) {
        const uint64_t previous = ligra->next_start;
        text_t word;
        if (ligra->offsets_read++ == ligra->vertices) {
            ligra->next_start = ligra->arcs;
            continue;
        }
        TRY(next_word(ligra, &word));
        if (!parse_count(word, &ligra->next_start) || ligra->next_start < previous ||
            (ligra->offsets_read == 1 && ligra->next_start))
            return FAIL(BAD_INPUT,
                        "offset %" PRIu64 " is '%s', but offsets must rise from 0; correct the file",
                        ligra->offsets_read, excerpt(word).text);
    }
    *source = ligra->offsets_read - 2;
    return OK;
}

static status_t parse_chunk(void *context, chunk_t *chunk) {
    ligra_t *ligra = context;
    uint64_t index = chunk->first;
    for (text_t rest = chunk->text, word; take_word(&rest, &word) && index < ligra->vertices + ligra->arcs;
         index++) {
        const bool is_offset = index < ligra->vertices;
        uint64_t value = 0, source = 0;
        if (!parse_count(word, &value) || value >= (is_offset ? ligra->arcs + 1 : ligra->vertices))
            return FAIL_IN(chunk, word.data,
                           "'%s' is not %s in the range that the header declares; correct the line",
                           excerpt(word).text, is_offset ? "an offset" : "a vertex");
        if (is_offset)
            continue;
        chunk->fault = word.data;
        TRY(find_source(ligra, index - ligra->vertices, &source));
        TRY(pairs_add(&chunk->yield->edges, source, value));
    }
    return OK;
}

static status_t check_total(void *context, uint64_t total) {
    const ligra_t *ligra = context;
    return check_entry_count(ligra->input, ligra->vertices + ligra->arcs * (ligra->weighted ? 2 : 1), total);
}

static status_t open_cursor(ligra_t *ligra) {
    TRY(stream_open(&ligra->stream, ligra->input->source));
    do
        TRY(stream_read(&ligra->stream, &ligra->window, 64 * KIB, &ligra->ended));
    while (ligra->window.size < ligra->body && !ligra->ended);
    ligra->used = LESSER(ligra->body, ligra->window.size);
    return OK;
}

static status_t read_ligra(const input_t *input, parsed_t *parsed) {
    SCOPED(ligra_free) ligra_t ligra = {.input = input};
    text_t rest = input->head, title, vertices, arcs;
    if (!looks_like_ligra(input) || !take_word(&rest, &title) || !take_word(&rest, &vertices) ||
        !take_word(&rest, &arcs) || !parse_count(vertices, &ligra.vertices) ||
        !parse_count(arcs, &ligra.arcs) || ligra.arcs > UINT64_MAX / 4)
        return FAIL_IN_HEAD(input, rest.data,
                            "expected 'AdjacencyGraph' and the counts of vertices and arcs; correct them, or "
                            "choose another --format");
    TRY(check_declared(input, vertices.data, ligra.vertices, ligra.vertices + ligra.arcs, 2));
    ligra.weighted = text_starts(title, "Weighted");
    ligra.body = head_offset(input, rest.data);
    scan_plan_t plan = plan_scan(input->comm, input->source, ligra.body, parse_chunk, &ligra);
    plan.threads = 1; // the cursor only moves forwards
    plan.longest_line = LONGEST_ADJACENCY_LINE;
    uint64_t totals[YIELD_COUNTS];
    TRY(open_cursor(&ligra));
    TRY(parse_counted(input, plan, (counter_t){count_words, check_total}, parsed, totals));
    describe(parsed, "Ligra adjacency");
    parsed->declared = ligra.vertices;
    return OK;
}

const format_info_t format_ligra = {
    .recognises = looks_like_ligra, .read = read_ligra, .traits = MAY_LIST_BOTH_ENDS};
