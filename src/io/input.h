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
    const char *long_separator; // if set, it has been turned into tabs in the head, and will be in the rest
} input_t;

// Collective. Takes a zeroed input.
status_t input_open(input_t *input, comm_t *comm, const char *path, const read_options_t *options);

// Collective. Takes the status of opening and reading the input, and fails if its files changed meanwhile,
// which would also be the cause of any other fault in them.
status_t input_finish(const input_t *input, status_t status);
void input_close(input_t *input);

// Fills in the start and the head from `input->source`.
status_t read_head(input_t *input);

// Turns a separator of several characters into tabs. `separator` must outlive the input.
void use_long_separator(input_t *input, const char *separator);

// The separator that the user gave, as the head now has it, or 0.
char given_separator(const input_t *input);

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

enum { LEAST_EDGE_BYTES = 12 }; // of memory, while the graph is built

typedef enum { IDS_ARE_NUMBERS, IDS_ARE_LABELS, IDS_ARE_POSITIONS } id_space_t;

// Whether the two ends may be two sets of ids, by all that is known before the whole graph is.
typedef enum { SIDES_ONE, SIDES_UNKNOWN, SIDES_SUSPECT, SIDES_NAMED_APART } sides_t;

// What was guessed about a table, to be checked again on the whole graph. A zeroed value needs no check.
typedef struct {
    char name[512];        // of the input
    char confirmation[64]; // the options by which the user says that the guess is right
    sides_t sides;
    bool has_integers, may_have_totals;
} guess_t;

// One rank's part of a parsed input.
typedef struct {
    pairs_t edges;
    pairs_t lone[2]; // vertices that are named outside an edge, as loops, by the column that they are in
    id_space_t id_space;
    name_kind_t number_kind; // numbers
    strings_t labels;        // labels: the ids index these, which may repeat
    dictionary_t dictionary; // labels: if it is in use, the ids are its entries instead
    uint64_t declared;       // positions: the ids are below this
    uint64_t first_name;     // positions: what the file calls position 0
    uint64_t first_side;     // positions: how many belong to side 1
    bool is_symmetric;       // by the format's definition, so an edge stands for both its arcs
    bool may_list_both_ends; // as a matrix does: then, if it is symmetric, its two entries are one edge
    bool has_values;         // the edges have weights of their own
    bool two_sided;          // the two columns are separate sets of ids

    // Over all ranks.
    uint64_t listed_vertices; // the lone ones, once they have joined the edges
    uint64_t stored_zeros;
    bool has_loops;
    guess_t guess;
    struct kept_table *table; // if its rows are wanted
    char description[DESCRIPTION_BYTES];
} parsed_t;

void parsed_free(parsed_t *parsed);
void describe(parsed_t *parsed, const char *format, ...) __attribute__((format(printf, 2, 3)));

typedef struct {
    yield_t *threads;
    int count;
} yields_t;

status_t yields_open(yields_t *yields, int threads);

// Collective. Moves the edges to `parsed`, and sums the counts over threads and ranks.
status_t yields_merge(comm_t *comm, yields_t *yields, parsed_t *parsed, uint64_t totals[YIELD_COUNTS]);
void yields_free(yields_t *yields);

// Collective. All of that around scan_counted. The edges are positions.
status_t parse_counted(const input_t *input, scan_plan_t plan, counter_t counter, parsed_t *parsed,
                       uint64_t totals[YIELD_COUNTS]);

// Collective. For a matrix, whose edges are positions: numbers its columns after its rows.
status_t separate_sides(const input_t *input, parsed_t *parsed, uint64_t first_side, uint64_t second_side);

enum {
    IS_BINARY = 1, // or a document: no table option applies, and it passes for no other format

    MAY_BE_FOLDER = 2,  // in a folder
    MAY_HAVE_SIDES = 4, // these three say that --bipartite, --drop-zeros and --missing apply
    MAY_HAVE_ZEROS = 8,
    MAY_HAVE_GAPS = 16,

    MAY_HAVE_VALUES = 32, // for --weight value
    NAMES_VALUES = 64,    // its reader makes sense of any --weight
    MAY_LIST_BOTH_ENDS = 128,
};

// What a format's file defines, for its row in io/formats/list.h. The readers are collective.
typedef struct {
    bool (*recognises)(const input_t *input); // NULL if only --format selects it
    status_t (*read)(const input_t *input, parsed_t *parsed);
    status_t (*read_whole)(const input_t *input, dataset_t *dataset); // instead, if the graph is stored built
    unsigned traits;
} format_info_t;

// Fails, naming the format, if the input is in one that is known and not supported.
status_t refuse_foreign_format(const input_t *input);
