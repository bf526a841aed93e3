/* libpico: exact k-core decomposition, on a GPU or a CPU, in one process or across an MPI job.
 *
 * The graph is taken as simple, and as undirected unless pico_run is told otherwise: repeats are merged,
 * loops are dropped. No function prints or exits. Include <mpi.h> before this header to get
 * pico_cores_from_edges. */
#ifndef PICO_PICO_H
#define PICO_PICO_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The values match pico-dist's exit statuses. Treat any other than PICO_OK as a failure. */
typedef enum pico_status {
    PICO_OK = 0,
    PICO_BAD_USAGE = 2,    /* an argument or an option */
    PICO_BAD_INPUT = 3,    /* the graph */
    PICO_SYSTEM_FAULT = 4, /* memory, device or network */
    PICO_INTERRUPTED = 130 /* by pico_run's listener */
} pico_status;

typedef struct pico_result pico_result;

/* `options` is NULL, or name=value settings between spaces, such as "algorithm=hybrid threads=4". The names
 * are algorithm, device, transport, partition, threads, timeout and seed; the values are those of pico-dist's
 * options, except that a partition cannot be a file.
 *
 * On success, `*result` is the caller's to free. On failure it is NULL. The inputs are only read. */

/* In one process; MPI need not be running. Vertex v has the neighbours targets[offsets[v]] up to, but not
 * including, targets[offsets[v + 1]]. An edge may be listed by one end or by both.
 * The result holds all the vertices, 0 to vertex_count - 1. */
pico_status pico_cores_from_csr(uint32_t vertex_count, const uint64_t *offsets, const uint32_t *targets,
                                const char *options, pico_result **result);

#ifdef MPI_VERSION
/* Collective on `comm`, with the same options on every rank; all ranks return the same status and message.
 * Each passes any share of the edges: edge i joins ends[2 * i] and ends[2 * i + 1], which may be any ids.
 * Each rank's result holds a run of the vertices, and the runs ascend with the ranks. */
pico_status pico_cores_from_edges(MPI_Comm comm, size_t edge_count, const int64_t *ends, const char *options,
                                  pico_result **result);
#endif

typedef enum pico_id_type { PICO_INT64, PICO_INT32, PICO_UINT64, PICO_UINT32 } pico_id_type;

/* A column of ids, `stride` bytes apart. */
typedef struct pico_ids {
    const void *data;
    size_t count;
    ptrdiff_t stride;
    pico_id_type type;
} pico_ids;

/* A graph in memory, or one rank's share of it. Edge i leads from ends[0][i] to ends[1][i]. */
typedef struct pico_edges {
    pico_ids ends[2];
    pico_ids lone[2]; /* further vertices, which need have no edge; the second holds those of side 2 */

    /* If `label_ends` is set, each id is the number of a text label, which ends at that offset in `labels`.
     */
    const char *labels;
    const uint64_t *label_ends;
    size_t label_count;

    int is_symmetric; /* each edge stands for both its arcs */
} pico_edges;

/* Called on the caller's thread with a warning; or with NULL for that, now and then, with the present phase
 * and how much of it is done (below 0 if unknown). If it returns anything but 0, the run stops. */
typedef int pico_listener(void *context, const char *phase, double done, const char *warning);

enum { PICO_NO_COMM = -1 };

/* The program's main job. `arguments` are those of pico-dist, ended by NULL. If `edges` is not NULL it is the
 * graph, and the GRAPH among the arguments only names it. `comm` is PICO_NO_COMM, or a communicator's Fortran
 * handle (MPI_Comm_c2f), which makes the call collective. `listener` may be NULL. */
pico_status pico_run(const char *const *arguments, const pico_edges *edges, int comm, pico_listener *listener,
                     void *context, pico_result **result);

/* A further array of pico_run's result, and its size in bytes; or NULL if it has none of that name.
 *   "labels", "label_ends"  char and uint64_t: the ids, if they are text; pico_result_vertices is NULL then
 *   "unsigned_vertices"     uint64_t: the ids, if they were read as unsigned
 *   "cores"                 uint64_t with "--weight", in units of the report's last decimal place; then
 *                           pico_result_cores is NULL, and pico_result_kmax 0
 *   "sides", "chosen"       uint8_t: 1 or 2 in a two-sided graph; whether a vertex is in the chosen subgraph
 *   "layers"                uint32_t: with the argument "--onion", whose FILE may be "" to write none
 *   "nodes"                 uint32_t: each vertex's node of the tree, with "--tree="
 *   "tree"                  int64_t: the five columns of each node, on every rank
 *   "components"            uint32_t, or UINT32_MAX outside the chosen subgraph: with "--components"
 *   "rows"                  uint8_t: whether each row of a table's file is kept, with "--rows="
 *   "report"                char: the run as JSON, on every rank */
const void *pico_result_array(const pico_result *result, const char *name, size_t *bytes);

/* How many vertices the result holds; their ids, ascending; and their core numbers, in the same order.
 * The arrays last as long as the result. */
size_t pico_result_count(const pico_result *result);
const int64_t *pico_result_vertices(const pico_result *result);
const uint32_t *pico_result_cores(const pico_result *result);

/* The greatest core number in the whole graph. */
uint32_t pico_result_kmax(const pico_result *result);

/* NULL is fine. */
void pico_result_free(pico_result *result);

/* Why the calling thread's last failed call failed. It lasts until that thread's next call. */
const char *pico_message(void);

/* Such as "1.0.0". */
const char *pico_version(void);

#ifdef __cplusplus
}
#endif

#endif
