#include "comm/comm.h"

#include "base/files.h"
#include "base/sort.h"
#include "base/threads.h"
#include "base/wait.h"

#include <pthread.h>
#include <unistd.h>

enum { TAG_NOTE, TAG_DATA };

static pthread_mutex_t mpi_mutex = PTHREAD_MUTEX_INITIALIZER;

void comm_lock(void) {
    pthread_mutex_lock(&mpi_mutex);
}

void comm_unlock(void) {
    pthread_mutex_unlock(&mpi_mutex);
}

static status_t check_mpi(comm_t *comm, int code) {
    if (code == MPI_SUCCESS)
        return OK;
    char text[MPI_MAX_ERROR_STRING];
    int length = 0;
    MPI_Error_string(code, text, &length);
    comm->broken = true;
    return FAIL(SYSTEM_FAULT, "MPI failed: %s; check the network between the hosts", text);
}

// Makes an MPI call under the lock.
#define CALL_MPI(comm, call)                                                                                 \
    do {                                                                                                     \
        comm_lock();                                                                                         \
        const status_t called = check_mpi(comm, call);                                                       \
        comm_unlock();                                                                                       \
        TRY(called);                                                                                         \
    } while (0)

static status_t wait_for(comm_t *comm, int request_count) {
    if (PICO_SIMULATED) // the simulator would count polling as work
        return check_mpi(comm, MPI_Waitall(request_count, comm->requests, MPI_STATUSES_IGNORE));
    for (wait_t wait = {0};; wait_a_little(&wait)) {
        int done = 0;
        CALL_MPI(comm, MPI_Testall(request_count, comm->requests, &done, MPI_STATUSES_IGNORE));
        if (done)
            return OK;
    }
}

static status_t post(comm_t *comm, int peer, int tag, span_t send, span_t receive, int *posted) {
    if (receive.size)
        CALL_MPI(comm, MPI_Irecv(receive.data, (int)receive.size, MPI_BYTE, peer, tag, comm->mpi,
                                 &comm->requests[(*posted)++]));
    if (send.size)
        CALL_MPI(comm, MPI_Isend(send.data, (int)send.size, MPI_BYTE, peer, tag, comm->mpi,
                                 &comm->requests[(*posted)++]));
    return OK;
}

static status_t broadcast_now(comm_t *comm, int root, void *data, size_t size) {
    for (size_t done = 0; comm->size > 1 && done < size; done += comm->chunk_bytes) {
        const int piece = (int)LESSER(size - done, comm->chunk_bytes);
        CALL_MPI(comm, MPI_Ibcast((char *)data + done, piece, MPI_BYTE, root, comm->mpi, comm->requests));
        TRY(wait_for(comm, 1));
    }
    return OK;
}

static status_t meet(comm_t *comm, status_t own_status) {
    int posted = 0;
    for (int step = 0; step < comm->size; step++) {
        const int peer = (comm->rank + step) % comm->size;
        comm->told[peer].status = own_status;
        if (step)
            TRY(post(comm, peer, TAG_NOTE, (span_t){&comm->told[peer], sizeof(note_t)},
                     (span_t){&comm->heard[peer], sizeof(note_t)}, &posted));
    }
    comm->heard[comm->rank] = comm->told[comm->rank];
    if (posted)
        TRY(wait_for(comm, posted));
    for (int peer = 0; peer < comm->size; peer++) {
        if (comm->heard[peer].status == OK)
            continue;
        char message[MESSAGE_BYTES];
        memcpy(message, failure_message(), sizeof message);
        TRY(broadcast_now(comm, peer, message, sizeof message));
        comm->failure_shared = true;
        return FAIL((status_t)comm->heard[peer].status, "%s", message);
    }
    return OK;
}

status_t comm_meet(comm_t *comm) {
    return meet(comm, OK);
}

void comm_blame_self(const comm_t *comm) {
    if (comm->size > 1)
        set_failure_message("rank %d on %s: %s", comm->rank, comm->hosts[comm->rank].name, failure_message());
}

status_t comm_settle(comm_t *comm, status_t status) {
    if (status == SYSTEM_FAULT && !comm->failure_shared)
        comm_blame_self(comm);
    return comm->failure_shared || comm->broken ? status : meet(comm, status);
}

// Takes the next message's worth off the front of a span.
static span_t take_piece(span_t *span, size_t limit) {
    const span_t piece = {span->data, LESSER(span->size, limit)};
    if (piece.size)
        *span = (span_t){(char *)span->data + piece.size, span->size - piece.size};
    return piece;
}

status_t comm_transfer(comm_t *comm) {
    const span_t own = take_piece(&comm->sends[comm->rank], SIZE_MAX);
    const span_t own_place = take_piece(&comm->receives[comm->rank], SIZE_MAX);
    if (own.size)
        memcpy(own_place.data, own.data, own.size);
    for (;;) {
        int posted = 0;
        for (int step = 1; step < comm->size; step++) {
            const int peer = (comm->rank + step) % comm->size;
            TRY(post(comm, peer, TAG_DATA, take_piece(&comm->sends[peer], comm->chunk_bytes),
                     take_piece(&comm->receives[peer], comm->chunk_bytes), &posted));
        }
        if (!posted)
            return OK;
        TRY(wait_for(comm, posted));
    }
}

static status_t tell_all(comm_t *comm, const uint64_t *words, size_t count) {
    for (int peer = 0; peer < comm->size; peer++)
        memcpy(comm->told[peer].words, words, count * sizeof *words);
    return comm_meet(comm);
}

static uint64_t combine(reduction_t reduction, uint64_t a, uint64_t b) {
    if (reduction == REDUCE_SUM)
        return a + b;
    return reduction == REDUCE_MIN ? LESSER(a, b) : GREATER(a, b);
}

status_t comm_reduce(comm_t *comm, reduction_t reduction, uint64_t *values, size_t count) {
    if (comm->size == 1)
        return OK;
    if (count <= NOTE_WORDS) {
        TRY(tell_all(comm, values, count));
        for (int peer = 0; peer < comm->size; peer++)
            for (size_t i = 0; i < count && peer != comm->rank; i++)
                values[i] = combine(reduction, values[i], comm->heard[peer].words[i]);
        return OK;
    }
    TRY(comm_meet(comm));
    const MPI_Op operations[] = {[REDUCE_SUM] = MPI_SUM, [REDUCE_MIN] = MPI_MIN, [REDUCE_MAX] = MPI_MAX};
    const size_t most = divide_up(comm->chunk_bytes, sizeof *values);
    for (size_t done = 0; done < count; done += most) {
        CALL_MPI(comm, MPI_Iallreduce(MPI_IN_PLACE, values + done, (int)LESSER(count - done, most),
                                      MPI_UINT64_T, operations[reduction], comm->mpi, comm->requests));
        TRY(wait_for(comm, 1));
    }
    return OK;
}

status_t comm_starts(comm_t *comm, uint64_t count, uint64_t *starts) {
    TRY(tell_all(comm, &count, 1));
    for (int peer = 0; peer < comm->size; peer++)
        starts[peer] = comm->heard[peer].words[0];
    sizes_to_starts(starts, (size_t)comm->size);
    return OK;
}

status_t comm_scan(comm_t *comm, uint64_t count, uint64_t *before, uint64_t *total) {
    SCRATCH(uint64_t, starts, (size_t)comm->size + 1);
    TRY(comm_starts(comm, count, starts));
    *before = starts[comm->rank];
    *total = starts[comm->size];
    return OK;
}

status_t comm_broadcast(comm_t *comm, int root, void *data, size_t size) {
    TRY(comm_meet(comm));
    return broadcast_now(comm, root, data, size);
}

status_t comm_gather(comm_t *comm, int root, const void *data, size_t size, bytes_t *all) {
    SCRATCH(uint64_t, starts, (size_t)comm->size + 1);
    TRY(comm_starts(comm, size, starts));
    const bool collects = root == EVERY_RANK || root == comm->rank;
    all->size = 0;
    TRY(bytes_reserve(all, collects ? starts[comm->size] : 0));
    TRY(comm_meet(comm));
    for (int peer = 0; peer < comm->size; peer++) {
        if (root == EVERY_RANK || root == peer)
            comm->sends[peer] = (span_t){(void *)data, size};
        if (collects)
            comm->receives[peer] = (span_t){all->data + starts[peer], starts[peer + 1] - starts[peer]};
    }
    all->size = collects ? starts[comm->size] : 0;
    return comm_transfer(comm);
}

void comm_keep_moving(comm_t *comm) {
    if (comm->size == 1)
        return;
    int found = 0;
    comm_lock();
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, comm->mpi, &found, MPI_STATUS_IGNORE);
    comm_unlock();
}

int comm_ranks_on_host(const comm_t *comm, int limit) {
    int count = 0;
    for (int peer = 0; peer < limit; peer++)
        count += strcmp(comm->hosts[peer].name, comm->hosts[comm->rank].name) == 0;
    return count;
}

static status_t allocate_tables(comm_t *comm) {
    const size_t ranks = (size_t)comm->size;
    TRY(ALLOCATE(comm->hosts, ranks));
    TRY(ALLOCATE(comm->told, ranks));
    TRY(ALLOCATE(comm->heard, ranks));
    TRY(ALLOCATE(comm->sends, ranks));
    TRY(ALLOCATE(comm->receives, ranks));
    return memory_allocate(&comm->requests, 2 * ranks, sizeof(MPI_Request));
}

// Meetings need the tables, so the ranks agree on those, and on the message size, by plain MPI.
static status_t join(comm_t *comm, MPI_Comm parent, const host_t *host) {
    CALL_MPI(comm, MPI_Comm_dup(parent, &comm->mpi));
    CALL_MPI(comm, MPI_Comm_set_errhandler(comm->mpi, MPI_ERRORS_RETURN));
    struct {
        int value, rank;
    } least = {allocate_tables(comm) == OK ? (int)comm->chunk_bytes : 0, comm->rank};
    CALL_MPI(comm, MPI_Allreduce(MPI_IN_PLACE, &least, 1, MPI_2INT, MPI_MINLOC, comm->mpi));
    if (least.value == 0) {
        host_t culprit = *host;
        CALL_MPI(comm, MPI_Bcast(&culprit, sizeof culprit, MPI_BYTE, least.rank, comm->mpi));
        return FAIL(SYSTEM_FAULT, "rank %d on %s: out of memory at start-up", least.rank, culprit.name);
    }
    comm->chunk_bytes = (size_t)least.value;
    CALL_MPI(comm,
             MPI_Allgather(host, sizeof *host, MPI_BYTE, comm->hosts, sizeof *host, MPI_BYTE, comm->mpi));
    return OK;
}

static host_t own_host(void) {
    char name[MPI_MAX_PROCESSOR_NAME] = "";
    if (PICO_SIMULATED)
        MPI_Get_processor_name(name, &(int){0});
    else
        gethostname(name, sizeof name - 1);
    host_t host = {""};
    memcpy(host.name, name, sizeof host.name - 1);
    return host;
}

status_t comm_open(comm_t *comm, MPI_Comm parent) {
    *comm = (comm_t){.mpi = MPI_COMM_NULL, .size = 1, .threads = 1, .chunk_bytes = chunk_limit()};
    const host_t host = own_host();
    if (parent != MPI_COMM_NULL) {
        CALL_MPI(comm, MPI_Comm_rank(parent, &comm->rank));
        CALL_MPI(comm, MPI_Comm_size(parent, &comm->size));
    }
    if (comm->size > 1)
        return join(comm, parent, &host);
    TRY(allocate_tables(comm));
    comm->hosts[0] = host;
    return OK;
}

void comm_close(comm_t *comm) {
    threads_stop();
    if (comm->size > 1 && comm->mpi != MPI_COMM_NULL && !comm->broken) {
        comm_lock();
        MPI_Comm_free(&comm->mpi);
        comm_unlock();
    }
    RELEASE(comm->hosts);
    RELEASE(comm->told);
    RELEASE(comm->heard);
    RELEASE(comm->sends);
    RELEASE(comm->receives);
    RELEASE(comm->requests);
}
