#include "io/bytes/chunks.h"

#include "base/events.h"
#include "base/meter.h"
#include "base/sort.h"
#include "base/threads.h"
#include "base/wait.h"
#include "io/bytes/shares.h"
#include "io/tables/fields.h"

#include <pthread.h>
#include <stdatomic.h>

#define CHUNK_BYTES (448 * KIB) // stays in a CPU's cache between reading and parsing
#define FINE_CHUNK_BYTES (32 * KIB)
enum { CHUNKS_A_SHARE = 48, CHUNKS_A_THREAD = 4 };

// What a thread keeps from chunk to chunk.
typedef struct {
    _Alignas(64) bytes_t buffer;
    bytes_t out;
    stream_t stream;
} desk_t;

typedef struct scanner scanner_t;

// All the files of one scan.
typedef struct {
    scanner_t *scanners;
    size_t count;
    desk_t *desks;
    atomic_size_t turns;   // that threads have taken at the scanners
    pthread_mutex_t mutex; // over the fault
    fault_t *fault;
} scan_t;

struct scanner {
    const scan_plan_t *plan;
    scan_t *scan;
    bool by_ranges;
    uint64_t chunk_bytes, next, end; // `next` and `end` count chunks
    atomic_uint_fast64_t taken;

    // For sources that are read from the front.
    pthread_mutex_t mutex;
    stream_t stream;
    bytes_t carried; // read, but not yet part of a chunk
    uint64_t offset; // of what is carried
    uint64_t chain;  // of the thread that read last
    bool ended;
};

scan_plan_t plan_scan(const comm_t *comm, const source_t *source, uint64_t start, chunk_parser_t *parse,
                      void *context) {
    return (scan_plan_t){.source = source,
                         .start = start,
                         .share = comm->rank - source->first_reader,
                         .shares = source->readers,
                         .threads = comm->threads,
                         .longest_line = LONGEST_LINE,
                         .parse = parse,
                         .context = context};
}

static status_t note_fault(const scanner_t *scanner, status_t status, uint64_t offset, int kind) {
    fault_t *fault = scanner->scan->fault;
    const uint64_t file = scanner->plan->file;
    pthread_mutex_lock(&scanner->scan->mutex);
    if (fault->failure.status == OK || file < fault->file || (file == fault->file && offset < fault->offset))
        *fault = (fault_t){file, offset, kind, failure_of(status)};
    pthread_mutex_unlock(&scanner->scan->mutex);
    return status;
}

// Chunks are handed out in order, so those of a file that come before its fault are all under way.
static bool is_past_fault(const scanner_t *scanner) {
    const fault_t *fault = scanner->scan->fault;
    pthread_mutex_lock(&scanner->scan->mutex);
    const bool is_past = fault->failure.status != OK &&
                         (fault->file <= scanner->plan->file || fault->failure.status != BAD_INPUT);
    pthread_mutex_unlock(&scanner->scan->mutex);
    return is_past;
}

static status_t too_long(const scan_plan_t *plan) {
    return FAIL(BAD_INPUT, "the line is longer than the limit of %s; check that this is a text graph file%s",
                size_text(plan->longest_line).text,
                plan->quoted_separators ? ", and that its quotes are closed" : "");
}

// The first line start in [from, size), or `size`. `from` is at least 1.
static size_t find_line_start(const bytes_t *buffer, size_t from) {
    while (from < buffer->size && !(buffer->data[from - 1] == '\n' ||
                                    (buffer->data[from - 1] == '\r' && buffer->data[from] != '\n')))
        from++;
    return LESSER(from, buffer->size);
}

// Reads the lines that start in the chunk's byte range.
static status_t read_range(const scanner_t *scanner, stream_t *stream, bytes_t *buffer, chunk_t *chunk,
                           uint64_t *offset) {
    const scan_plan_t *plan = scanner->plan;
    const size_t lead = chunk->index > 0; // the byte before tells whether a line starts here
    const size_t range_end = lead + scanner->chunk_bytes;
    stream->raw_position = *offset = plan->start + chunk->index * scanner->chunk_bytes - lead;
    bool ended = false;
    buffer->size = 0;
    TRY(bytes_reserve(buffer, range_end + 4 * KIB));
    TRY(stream_read(stream, buffer, range_end + KIB, &ended));
    const size_t first = lead ? find_line_start(buffer, lead) : 0;
    size_t last = first < range_end ? find_line_start(buffer, range_end) : first;
    while (first < range_end && last == buffer->size && !ended) {
        if (last - range_end > plan->longest_line + 2) {
            *offset += range_end - 1;
            return too_long(plan);
        }
        TRY(stream_read(stream, buffer, last / 2, &ended));
        last = find_line_start(buffer, last);
    }
    TRY(bytes_reserve(buffer, CHUNK_PADDING + 1));
    chunk->text = (text_t){buffer->data + first, last - first};
    *offset += first;
    return OK;
}

// How much of the text is whole lines for certain.
static size_t whole_lines(const scan_plan_t *plan, const bytes_t *buffer) {
    size_t size = buffer->size;
    if (plan->quoted_separators) {
        text_t rest = {buffer->data, size}, record = rest;
        while (take_record(&rest, plan->quoted_separators, &record)) {
        }
        return (size_t)(record.data - buffer->data);
    }
    size -= size && buffer->data[size - 1] == '\r'; // a line feed may follow
    while (size && !is_line_end(buffer->data[size - 1]))
        size--;
    return size;
}

static status_t read_next(scanner_t *scanner, bytes_t *buffer, chunk_t *chunk, uint64_t *offset) {
    const scan_plan_t *plan = scanner->plan;
    buffer->size = 0;
    *offset = scanner->offset;
    TRY(scanner->stream.source ? OK : stream_open(&scanner->stream, plan->source));
    TRY(bytes_append(buffer, scanner->carried.data, scanner->carried.size));
    size_t size = 0;
    while (size == 0 && !scanner->ended) {
        if (buffer->size > plan->longest_line + 2)
            return too_long(plan);
        const status_t status = stream_read(&scanner->stream, buffer,
                                            GREATER(scanner->chunk_bytes, buffer->size), &scanner->ended);
        if (status != OK) {
            *offset += buffer->size;
            return status;
        }
        size = scanner->ended ? buffer->size : whole_lines(plan, buffer);
    }
    scanner->carried.size = 0;
    TRY(bytes_append(&scanner->carried, buffer->data + size, buffer->size - size));
    TRY(bytes_reserve(buffer, CHUNK_PADDING + 1));
    const size_t before_start = *offset < plan->start ? LESSER(plan->start - *offset, size) : 0;
    chunk->text = (text_t){buffer->data + before_start, size - before_start};
    scanner->offset += size;
    *offset += before_start;
    event_progress(stream_disk_position(&scanner->stream), plan->source->size);
    return OK;
}

// Gets the next chunk of this share from the stream. Leaves its text NULL when there is none.
static status_t take_chunk(scanner_t *scanner, bytes_t *buffer, chunk_t *chunk, uint64_t *offset) {
    const scan_plan_t *plan = scanner->plan;
    status_t status = OK;
    meter_pause();
    pthread_mutex_lock(&scanner->mutex);
    meter_resume(scanner->chain);
    scanner->ended |= scanner->by_ranges || is_past_fault(scanner);
    while (!scanner->ended) {
        chunk->index = scanner->next++;
        status = read_next(scanner, buffer, chunk, offset);
        scanner->ended |= status != OK;
        if (status != OK || chunk->index % (uint64_t)plan->shares == (uint64_t)plan->share)
            break;
        chunk->text = (text_t){0};
    }
    if (scanner->ended) {
        stream_close(&scanner->stream);
        bytes_free(&scanner->carried);
    }
    meter_pause();
    scanner->chain = meter.chain;
    pthread_mutex_unlock(&scanner->mutex);
    meter_resume(0);
    return status;
}

// Reading gives up only on a line that is certainly too long. This finds those that are just too long.
static status_t check_line_lengths(const scan_plan_t *plan, chunk_t *chunk) {
    for (text_t rest = chunk->text, line; rest.size > plan->longest_line && take_line(&rest, &line);)
        if (line.size > plan->longest_line) {
            chunk->fault = line.data;
            return too_long(plan);
        }
    return OK;
}

static status_t parse_chunk(const scan_plan_t *plan, const bytes_t *buffer, chunk_t *chunk) {
    TRY(event_poll());
    TRY(check_line_lengths(plan, chunk));
    if (chunk->text.size == 0)
        return OK;
    char *text = buffer->data + (chunk->text.data - buffer->data);
    text[chunk->text.size] = '\n';
    if (plan->long_separator)
        mask_separator(text, chunk->text.size, plan->long_separator);
    chunk->first = plan->firsts ? plan->firsts[chunk->index] : 0;
    chunk->yield = plan->yields ? &plan->yields[chunk->thread] : NULL;
    return plan->parse(plan->context, chunk);
}

// `status` is that of reading the chunk, which begins at `offset`.
static status_t finish_chunk(scanner_t *scanner, chunk_t *chunk, uint64_t offset, status_t status) {
    const scan_plan_t *plan = scanner->plan;
    desk_t *desk = &scanner->scan->desks[chunk->thread];
    chunk->out = &desk->out;
    desk->out.size = 0;
    if (status == OK)
        status = parse_chunk(plan, &desk->buffer, chunk);
    if (plan->take && (chunk->text.data || status != OK)) {
        // After a fault, some chunk before this one may never be begun.
        for (wait_t wait = {0}; scanner->taken != chunk->index && !is_past_fault(scanner);)
            wait_a_little(&wait);
        if (status == OK && !is_past_fault(scanner))
            status = plan->take(plan->context, (text_t){desk->out.data, desk->out.size});
        scanner->taken++;
    }
    offset += chunk->fault ? (uint64_t)(chunk->fault - chunk->text.data) : 0;
    return status == OK ? OK : note_fault(scanner, status, offset, chunk->fault_kind);
}

static status_t scan_range(void *context, size_t index, int thread) {
    scanner_t *scanner = context;
    desk_t *desk = &scanner->scan->desks[thread];
    chunk_t chunk = {.index = scanner->next + index, .thread = thread};
    uint64_t offset = 0;
    event_progress(index, scanner->end - scanner->next);
    status_t status = desk->stream.source ? OK : stream_open(&desk->stream, scanner->plan->source);
    if (status == OK)
        status = read_range(scanner, &desk->stream, &desk->buffer, &chunk, &offset);
    return finish_chunk(scanner, &chunk, offset, status);
}

static void scan_stream(scanner_t *scanner, int thread) {
    for (bool goes_on = true; goes_on;) {
        chunk_t chunk = {.thread = thread};
        uint64_t offset = 0;
        const status_t status = take_chunk(scanner, &scanner->scan->desks[thread].buffer, &chunk, &offset);
        goes_on = finish_chunk(scanner, &chunk, offset, status) == OK && chunk.text.data;
    }
}

// A thread takes a file that no other has, and once there is none it helps with the rest.
static void scan_streams(void *context, int thread) {
    scan_t *scan = context;
    size_t turn = 0;
    while ((turn = atomic_fetch_add(&scan->turns, 1)) < scan->count)
        scan_stream(&scan->scanners[turn], thread);
    for (size_t i = 0; i < scan->count; i++)
        scan_stream(&scan->scanners[(turn + i) % scan->count], thread);
}

static status_t claim_chunks(scanner_t *scanner) {
    const scan_plan_t *plan = scanner->plan;
    const uint64_t size = plan->source->size - LESSER(plan->start, plan->source->size),
                   usual = size / (uint64_t)plan->shares + 1;
    // A share is rounded to whole chunks, so it should have many. So should each thread.
    const uint64_t chunks =
        (uint64_t)GREATER(plan->shares > 1 ? CHUNKS_A_SHARE : 1, CHUNKS_A_THREAD * plan->threads);
    const uint64_t fine = GREATER(usual / chunks, FINE_CHUNK_BYTES);
    scanner->chunk_bytes = LESSER(CHUNK_BYTES, LESSER(usual, fine));
    byte_share_t share = {0};
    TRY(find_byte_share(plan->source, plan->start, plan->share, plan->shares, &share));
    scanner->next = divide_up(share.begin, scanner->chunk_bytes);
    scanner->end = divide_up(share.end, scanner->chunk_bytes);
    return OK;
}

static void clear_desk(desk_t *desk) {
    bytes_free(&desk->buffer);
    bytes_free(&desk->out);
}

static void clear_scanner(scanner_t *scanner) {
    stream_close(&scanner->stream);
    bytes_free(&scanner->carried);
}

static void scan_ranges(scanner_t *scanner) {
    const status_t status = claim_chunks(scanner);
    if (status != OK)
        note_fault(scanner, status, 0, 0);
    else
        run_tasks(scanner->plan->threads, scanner->end - scanner->next, scan_range, scanner);
    for (int thread = 0; thread < scanner->plan->threads; thread++)
        stream_close(&scanner->scan->desks[thread].stream);
}

void scan_chunks(const scan_plan_t *plans, size_t count, fault_t *fault) {
    if (count == 0)
        return;
    scan_t scan = {.count = count, .mutex = PTHREAD_MUTEX_INITIALIZER, .fault = fault};
    status_t status = ALLOCATE(scan.desks, (size_t)plans->threads);
    status = status == OK ? ALLOCATE(scan.scanners, count) : status;
    bool has_streams = false;
    for (size_t i = 0; i < count && status == OK; i++) {
        const scan_plan_t *plan = &plans[i];
        // Many small files keep the threads busier whole.
        const bool is_small =
            count > 1 && plan->shares == 1 && plan->source->size < CHUNK_BYTES * (size_t)plan->threads;
        scanner_t *scanner = &scan.scanners[i];
        *scanner =
            (scanner_t){plan, &scan, source_is_plain(plan->source) && !plan->quoted_separators && !is_small,
                        CHUNK_BYTES, .mutex = PTHREAD_MUTEX_INITIALIZER};
        has_streams |= !scanner->by_ranges;
        if (scanner->by_ranges && !is_past_fault(scanner))
            scan_ranges(scanner);
    }
    if (status != OK)
        fault->failure = failure_of(status);
    else if (has_streams)
        run_together(threads_start(plans->threads), scan_streams, &scan);
    RELEASE_EACH(scan.desks, plans->threads, clear_desk);
    RELEASE_EACH(scan.scanners, count, clear_scanner);
}

status_t scan_alone(scan_plan_t plan) {
    fault_t fault = {0};
    plan.shares = 1;
    plan.longest_line = LONGEST_ADJACENCY_LINE;
    scan_chunks(&plan, 1, &fault);
    const status_t status = failure_raise(&fault.failure);
    return status == BAD_INPUT ? blame_offset(plan.source, fault.offset) : status;
}

status_t agree_on_fault(comm_t *comm, fault_t *fault) {
    if (fault->failure.status != OK && fault->failure.status != BAD_INPUT)
        return failure_raise(&fault->failure);
    for (int rank = 0; rank < comm->size; rank++)
        comm->told[rank] =
            (note_t){.words = {fault->failure.status == OK ? UINT64_MAX : fault->file, fault->offset}};
    TRY(comm_meet(comm));
    int first = 0;
    for (int rank = 1; rank < comm->size; rank++) {
        const uint64_t *place = comm->heard[rank].words, *best = comm->heard[first].words;
        if (place[0] < best[0] || (place[0] == best[0] && place[1] < best[1]))
            first = rank;
    }
    return comm->heard[first].words[0] == UINT64_MAX ? OK : comm_broadcast(comm, first, fault, sizeof *fault);
}

status_t blame_fault(comm_t *comm, const source_t *source, fault_t *fault) {
    failure_raise(&fault->failure);
    if (comm->rank == source->first_reader)
        fault->failure = failure_of(blame_offset(source, fault->offset));
    TRY(comm_broadcast(comm, source->first_reader, &fault->failure, sizeof fault->failure));
    failure_raise(&fault->failure);
    return OK;
}

status_t scan_all(comm_t *comm, const scan_plan_t *plan) {
    fault_t fault = {0};
    scan_chunks(plan, 1, &fault);
    TRY(agree_on_fault(comm, &fault));
    TRY(fault.failure.status == OK ? OK : blame_fault(comm, plan->source, &fault));
    return fault.failure.status;
}

typedef struct {
    counter_t counter;
    pthread_mutex_t mutex;
    bytes_t counts; // pair_t: a chunk's index and its count
} counting_t;

static status_t count_chunk(void *context, chunk_t *chunk) {
    counting_t *counting = context;
    const pair_t count = {chunk->index, counting->counter.count(chunk->text)};
    pthread_mutex_lock(&counting->mutex);
    const status_t status = bytes_append(&counting->counts, &count, sizeof count);
    pthread_mutex_unlock(&counting->mutex);
    return status;
}

static status_t gather_counts(comm_t *comm, const scan_plan_t *plan, counter_t counter, bytes_t *all) {
    counting_t counting = {.counter = counter, .mutex = PTHREAD_MUTEX_INITIALIZER};
    scan_plan_t first_pass = *plan;
    first_pass.parse = count_chunk;
    first_pass.context = &counting;
    status_t status = scan_all(comm, &first_pass);
    if (status == OK)
        status = comm_gather(comm, EVERY_RANK, counting.counts.data, counting.counts.size, all);
    bytes_free(&counting.counts);
    return status;
}

status_t scan_counted(comm_t *comm, const scan_plan_t *plan, counter_t counter) {
    SCOPED(bytes_free) bytes_t all = {0};
    TRY(gather_counts(comm, plan, counter, &all));
    const pair_t *counts = ITEMS(all, pair_t);
    size_t chunk_count = 0;
    for (size_t i = 0; i < ITEM_COUNT(all, pair_t); i++)
        chunk_count = GREATER(chunk_count, counts[i].first + 1);
    SCRATCH(uint64_t, firsts, chunk_count + 1);
    for (size_t i = 0; i < ITEM_COUNT(all, pair_t); i++)
        firsts[counts[i].first] = counts[i].second;
    sizes_to_starts(firsts, chunk_count);
    TRY(counter.check(plan->context, firsts[chunk_count]));
    scan_plan_t second_pass = *plan;
    second_pass.firsts = firsts;
    return scan_all(comm, &second_pass);
}

bool is_entry(text_t line) {
    return trim(line).size && !is_comment(line, "%#");
}

uint64_t count_entries(text_t text) {
    uint64_t count = 0;
    for (text_t line; take_line(&text, &line);)
        count += is_entry(line);
    return count;
}
