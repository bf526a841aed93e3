// What the format readers share: an opened input with its first lines, and the edges that come out of it.
#pragma once
#include "io/bytes/chunks.h"
#include "io/bytes/locate.h"
#include "io/reader.h"
#include "io/tables/fields.h"

typedef struct {
    comm_t *comm;
    const read_options_t *options;
    sources_t sources;
    const source_t *source; // the first that is not empty
    bytes_t start;          // its first bytes
    text_t head;            // the whole lines in those, after any byte-order mark and --skip-lines
    bool head_is_all;
    bool is_later_part; // of a folder whose dialect is known
} input_t;

// Collective. Takes a zeroed input.
status_t input_open(input_t *input, comm_t *comm, const char *path, const read_options_t *options);

// Collective. Takes the status of opening and reading the input, and fails if its files changed meanwhile,
// which would also be the cause of any other fault in them.
status_t input_finish(const input_t *input, status_t status);
void input_close(input_t *input);

// Fills in the start and the head from `input->source`.
status_t read_head(input_t *input);

// Reads `size` bytes or so from the front of a source.
status_t read_front(const source_t *source, size_t size, bytes_t *front, bool *ended);

static inline uint64_t head_offset(const input_t *input, const char *position) {
    return (uint64_t)(position - input->start.data);
}

#define FAIL_IN_HEAD(input, position, ...) FAIL_AT((input)->source, head_offset(input, position), __VA_ARGS__)

// Takes lines off `rest` up to the next that is neither blank nor a comment. False if there is none.
bool take_content_line(text_t *rest, const char *markers, text_t *line);

bool name_ends(const input_t *input, const char *ending);

// Refuses a header whose counts this job's memory, or the file's size, cannot hold.
status_t check_declared(const input_t *input, const char *position, uint64_t vertices, uint64_t entries,
                        uint64_t least_entry_bytes);

typedef enum { IDS_ARE_NUMBERS, IDS_ARE_LABELS, IDS_ARE_POSITIONS } id_space_t;

// One rank's part of a parsed input.
typedef struct {
    pairs_t edges;
    id_space_t id_space;
    name_kind_t number_kind; // numbers
    strings_t labels;        // labels: the ids index these, which may repeat
    uint64_t declared;       // positions: the ids are below this
    uint64_t first_name;     // positions: what the file calls position 0

    // Over all ranks.

    uint64_t listed_vertices; // given as loops, which they are not
    uint64_t stored_zeros;
    char description[DESCRIPTION_BYTES];
} parsed_t;

void parsed_free(parsed_t *parsed);
void describe(parsed_t *parsed, const char *format, ...) __attribute__((format(printf, 2, 3)));

// What one thread has parsed. The readers give the counts their meanings.
enum { YIELD_COUNTS = 7 };
typedef struct {
    pairs_t edges;
    uint64_t counts[YIELD_COUNTS];
} yield_t;

typedef struct {
    yield_t *threads;
    int count;
} yields_t;

status_t yields_open(yields_t *yields, int threads);

// Collective. Moves the edges to `parsed`, and sums the counts over threads and ranks.
status_t yields_merge(comm_t *comm, yields_t *yields, parsed_t *parsed, uint64_t totals[YIELD_COUNTS]);
void yields_free(yields_t *yields);

// The format readers, all collective.
status_t read_edge_table(const input_t *input, parsed_t *parsed);
status_t read_matrix_market(const input_t *input, parsed_t *parsed);
status_t read_konect(const input_t *input, parsed_t *parsed);
status_t read_dimacs(const input_t *input, parsed_t *parsed);
status_t read_metis(const input_t *input, parsed_t *parsed);
status_t read_ligra(const input_t *input, parsed_t *parsed);
status_t read_npy(const input_t *input, parsed_t *parsed);

// How each shows in the first lines.
bool looks_like_matrix_market(const input_t *input);
bool looks_like_konect(const input_t *input);
bool looks_like_dimacs(const input_t *input);
bool looks_like_metis(const input_t *input);
bool looks_like_ligra(const input_t *input);
bool looks_like_npy(const input_t *input);

// Fails, naming the format, if the input is in one that is known and not supported.
status_t refuse_foreign_format(const input_t *input);
