// The ranks of a job, and the collectives between them.
//
// Every collective opens with the same small exchange, a meeting. A rank that fails just returns its
// status up to comm_settle, which attends the next meeting with the bad news. The others hear it in
// whichever collective they have reached, and return the same status and message. So no error path
// needs to know what its peers are doing, and none can leave them waiting.
//
// All functions are collective unless they say otherwise. With one rank, none of them calls MPI.
#pragma once
#include "base/bytes.h"
#include "base/sort.h"

#include <mpi.h>

enum { NOTE_WORDS = 7, HOST_NAME_BYTES = 64 };

// What one rank tells another at a meeting.
typedef struct {
    uint64_t status;
    uint64_t words[NOTE_WORDS];
} note_t;

typedef struct {
    void *data;
    size_t size;
} span_t;

typedef struct {
    char name[HOST_NAME_BYTES];
} host_t;

typedef struct {
    MPI_Comm mpi;
    int rank, size;
    int threads;           // host threads that this rank may use
    uint64_t memory_bytes; // that the rank with the least may use
    size_t chunk_bytes, largest_enclosure;
    uint64_t messages_sent;
    bool failure_shared; // every rank knows of a failure that is not yet settled
    bool has_failed;     // one has been settled
    bool broken;         // MPI itself failed: no further call may wait for a peer

    // One entry a rank.
    host_t *hosts;
    note_t *told, *heard;     // for comm_meet
    span_t *sends, *receives; // for comm_transfer
    MPI_Request *requests;    // two a rank, of which `posted` are under way
    int posted;
    struct relay *relay;
} comm_t;

// Works on a duplicate of `parent`. MPI_COMM_NULL gives a job of one rank, for which MPI need not be running.
status_t comm_open(comm_t *comm, MPI_Comm parent);
void comm_close(comm_t *comm);

// Ends a collective operation: returns on every rank the status of the lowest rank that failed. Another
// operation may follow.
status_t comm_settle(comm_t *comm, status_t status);

// Gives told[r] to rank r, and fills heard[r] from it.
status_t comm_meet(comm_t *comm);

// The same, and rank r also gets enclosures[r], of up to `largest_enclosure` bytes. That saves the latency of
// a transfer. Each span is replaced by what came from its rank, which is not aligned and lasts until the next
// collective.
status_t comm_meet_with(comm_t *comm, span_t *enclosures);

// Moves sends[r] to rank r and fills receives[r] from it, then clears both. The sizes must be agreed,
// and nothing that can fail may stand between the last meeting and this call.
// On many ranks the small spans share messages, as the notes of a meeting do; see comm/relay.h.
status_t comm_transfer(comm_t *comm);

// A meeting, then a transfer: rank r gets out[out_starts[r]] up to the next start, and fills `in` likewise.
// A rank that sends itself nothing leaves its own segment of `in` as it is.
status_t comm_exchange(comm_t *comm, size_t item_bytes, const void *out, const uint64_t *out_starts, void *in,
                       const uint64_t *in_starts);

// Finds the `in_starts` that go with every rank's `out_starts`.
status_t comm_announce(comm_t *comm, const uint64_t *out_starts, uint64_t *in_starts);

typedef enum { REDUCE_SUM, REDUCE_MIN, REDUCE_MAX, REDUCE_OR } reduction_t;
status_t comm_reduce(comm_t *comm, reduction_t reduction, uint64_t *values, size_t count);

// Fills starts[0..size] with the running sum of every rank's `count`.
status_t comm_starts(comm_t *comm, uint64_t count, uint64_t *starts);

// The sum of `count` over lower ranks, and over all.
status_t comm_scan(comm_t *comm, uint64_t count, uint64_t *before, uint64_t *total);

status_t comm_broadcast(comm_t *comm, int root, void *data, size_t size);

// Fills `all` with every rank's data in rank order on the first `takers` ranks, and empties it on the others.
enum { FIRST_RANK = 1, EVERY_RANK = INT32_MAX };
status_t comm_gather(comm_t *comm, int takers, const void *data, size_t size, bytes_t *all);

// Raises the first of the ranks' warnings that is not empty.
status_t comm_warn(comm_t *comm, const char *warning);

// The rest are not collective.

// Lets MPI move while this rank waits for something else.
void comm_keep_moving(comm_t *comm);

// Puts this rank and its host before the present failure message.
void comm_blame_self(const comm_t *comm);

// The rank whose range [starts[r], starts[r + 1]) holds `index`.
static inline int owner_of(const uint64_t *starts, int ranks, uint64_t index) {
    return (int)count_below(starts + 1, (size_t)ranks - 1, index + 1);
}
