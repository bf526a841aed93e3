#include "io/bytes/pieces.h"

#include "base/events.h"
#include "base/memory.h"
#include "base/threads.h"
#include "io/bytes/chunks.h"
#include "io/tables/fields.h"

#define PIECE_BYTES (256 * KIB)
enum { PIECES_A_THREAD = 4 };

typedef struct {
    _Alignas(64) text_t text;
    bytes_t out;
} piece_t;

typedef struct {
    const piece_plan_t *plan;
    bytes_t buffer;
    uint64_t offset; // of the buffer
    piece_t *pieces;
    size_t most;
} walk_t;

bool take_row_and_end(text_t *rest, char separator, text_t *row, text_t *whole) {
    const text_t before = *rest;
    if (!(separator && !is_comment(*rest, "#") ? take_record(rest, (char[]){separator, '\0'}, row)
                                               : take_line(rest, row)))
        return false;
    *whole = (text_t){before.data, before.size - rest->size};
    return true;
}

static void clear_piece(piece_t *piece) {
    bytes_free(&piece->out);
}

static void walk_free(walk_t *walk) {
    RELEASE_EACH(walk->pieces, walk->most, clear_piece);
    bytes_free(&walk->buffer);
}

// The first row's end from PIECE_BYTES on. If that is the text's end, the row may go on.
static size_t piece_size(text_t text, char separator) {
    const size_t skipped = separator ? 0 : LESSER(PIECE_BYTES - 1, text.size);
    text_t rest = {text.data + skipped, text.size - skipped}, row, whole;
    while (text.size - rest.size < PIECE_BYTES && take_row_and_end(&rest, separator, &row, &whole)) {
    }
    return text.size - rest.size;
}

static status_t run_piece(void *context, size_t index, int thread) {
    (void)thread;
    const walk_t *walk = context;
    piece_t *piece = &walk->pieces[index];
    const char *fault = piece->text.data;
    piece->out.size = 0;
    const status_t status = walk->plan->task(walk->plan->context, piece->text, &piece->out, &fault);
    return status == BAD_INPUT
               ? blame_offset(walk->plan->source, walk->offset + (uint64_t)(fault - walk->buffer.data))
               : status;
}

// Leaves in the buffer what is no whole piece yet.
static status_t run_buffer(walk_t *walk, bool ended) {
    const piece_plan_t *plan = walk->plan;
    bytes_t *buffer = &walk->buffer;
    TRY(bytes_reserve(buffer, CHUNK_PADDING + 1));
    memset(buffer->data + buffer->size, '\n', CHUNK_PADDING + 1);
    size_t used = walk->offset < plan->start ? LESSER(plan->start - walk->offset, buffer->size) : 0;
    for (size_t count = walk->most; count == walk->most;) {
        for (count = 0; count < walk->most && used < buffer->size; count++) {
            const size_t size =
                piece_size((text_t){buffer->data + used, buffer->size - used}, plan->separator);
            if (used + size == buffer->size && !ended)
                break;
            walk->pieces[count].text = (text_t){buffer->data + used, size};
            used += size;
        }
        TRY(run_tasks(plan->threads, count, run_piece, walk));
        if (plan->take)
            for (size_t i = 0; i < count; i++)
                TRY(plan->take(plan->sink, (text_t){walk->pieces[i].out.data, walk->pieces[i].out.size}));
    }
    buffer->size -= used;
    memmove(buffer->data, buffer->data + used, buffer->size);
    walk->offset += used;
    return event_poll();
}

status_t run_pieces(const piece_plan_t *plan) {
    SCOPED(stream_close) stream_t stream = {0};
    SCOPED(walk_free) walk_t walk = {plan, .most = PIECES_A_THREAD * (size_t)plan->threads};
    TRY(ALLOCATE(walk.pieces, walk.most));
    TRY(stream_open(&stream, plan->source));
    for (bool ended = false; !ended; event_progress(stream_disk_position(&stream), plan->source->size)) {
        const status_t status =
            stream_read(&stream, &walk.buffer, GREATER(walk.most * PIECE_BYTES, walk.buffer.size), &ended);
        TRY(status == BAD_INPUT ? blame_offset(plan->source, walk.offset + walk.buffer.size) : status);
        TRY(run_buffer(&walk, ended));
    }
    return OK;
}
