// Hands a text input to a parser in chunks of whole lines, spread over ranks and threads.
// Each takes its own byte ranges of a plain file. Other sources can only be read from the front, so each of
// their readers unpacks all of one and parses its share of the chunks. Threads unpack several files at once.
#pragma once
#include "comm/comm.h"
#include "graph/pairs.h"
#include "io/bytes/stream.h"

#define LONGEST_LINE (64 * MIB)
#define LONGEST_ADJACENCY_LINE (16 * GIB) // one line holds a hub's whole row

// After a chunk's text come a line feed and this many bytes that may be read.
enum { CHUNK_PADDING = 32 };

// What one thread has parsed. The readers give the counts their meanings.
enum { YIELD_COUNTS = 24 };
typedef struct {
    pairs_t edges, lone[2];
    bytes_t waiting;         // narrow_pair_t: edges between the tickets of labels that are being looked up
    bytes_t waiting_weights; // decimal_t: of those that have both ends
    uint64_t counts[YIELD_COUNTS];
} yield_t;

typedef struct {
    text_t text;
    uint64_t index; // ascending through the input
    uint64_t first; // what the chunks before it counted, in a counted scan
    int thread;
    yield_t *yield; // the thread's, if the plan has any
    bytes_t *out;   // empty at first; the plan's `take` gets it

    // The parser sets these when it returns BAD_INPUT, with the bare cause as its message.
    const char *fault;
    int fault_kind;
} chunk_t;

#define FAIL_IN(chunk, where, ...) ((chunk)->fault = (where), FAIL(BAD_INPUT, __VA_ARGS__))

typedef status_t chunk_parser_t(void *context, chunk_t *chunk);

typedef struct {
    const source_t *source;
    uint64_t file, start; // its place among the input's files, and the offset of a line
    int share, shares, threads;
    size_t longest_line;
    const char *quoted_separators; // if set, quoted fields may hold line ends; they follow one of these
    const char *long_separator;    // if set, the parser sees a tab in its place
    chunk_parser_t *parse;
    void *context;
    const uint64_t *firsts;
    yield_t *yields;                             // one per thread, or NULL
    status_t (*take)(void *context, text_t out); // if set, it is called in the order of the chunks
} scan_plan_t;

// The earliest place where parsing failed.
typedef struct {
    uint64_t file, offset;
    int kind;
    failure_t failure;
} fault_t;

// A plan in which the source's readers share it.
scan_plan_t plan_scan(const comm_t *comm, const source_t *source, uint64_t start, chunk_parser_t *parse,
                      void *context);

// Not collective. The plans ascend by file, and have the same threads. Leaves a failure in `fault`, which
// starts zeroed.
void scan_chunks(const scan_plan_t *plans, size_t count, fault_t *fault);

// Not collective. Takes this rank alone through all of a source, whose lines may be of any length.
status_t scan_alone(scan_plan_t plan);

// Collective. Gives every rank the fault that comes first in the input.
status_t agree_on_fault(comm_t *comm, fault_t *fault);

// Collective. Puts the file and line before the message of such a fault, and makes that the present one.
status_t blame_fault(comm_t *comm, const source_t *source, fault_t *fault);
// Collective. All of the above; a fault becomes the status.
status_t scan_all(comm_t *comm, const scan_plan_t *plan);

// Collective. For formats in which a record's meaning depends on how many come before it. A first pass
// applies `count` to every chunk; `check` may then refuse the total, before the plan's parser runs.
typedef struct {
    uint64_t (*count)(text_t text);
    status_t (*check)(void *context, uint64_t total);
} counter_t;
status_t scan_counted(comm_t *comm, const scan_plan_t *plan, counter_t counter);

// Counts the lines that are neither blank nor % or # comments.
uint64_t count_entries(text_t text);
bool is_entry(text_t line);
