#include "comm/comm.h"

#include "base/arrays.h"
#include "base/events.h"
#include "base/files.h"
#include "base/threads.h"
#include "comm/messages.h"
#include "comm/relay.h"

#include <unistd.h>

static status_t meet(comm_t *comm, status_t own_status, span_t *enclosures) {
    for (int peer = 0; peer < comm->size; peer++)
        comm->told[peer].status = own_status;
    TRY(relay_notes(comm, enclosures));
    for (int peer = 0; peer < comm->size; peer++) {
        if (comm->heard[peer].status == OK)
            continue;
        char message[MESSAGE_BYTES];
        memcpy(message, failure_message(), sizeof message);
        TRY(send_down_tree(comm, peer, (span_t){message, sizeof message}));
        comm->failure_shared = true;
        return FAIL((status_t)comm->heard[peer].status, "%s", message);
    }
    return OK;
}

status_t comm_meet_with(comm_t *comm, span_t *enclosures) {
    TRY(event_poll());
    return meet(comm, OK, enclosures);
}

status_t comm_meet(comm_t *comm) {
    return comm_meet_with(comm, NULL);
}

void comm_blame_self(const comm_t *comm) {
    if (comm->size > 1)
        set_failure_message("rank %d on %s: %s", comm->rank, comm->hosts[comm->rank].name, failure_message());
}

status_t comm_settle(comm_t *comm, status_t status) {
    if (status == SYSTEM_FAULT && !comm->failure_shared)
        comm_blame_self(comm);
    status = comm->failure_shared || comm->broken ? status : meet(comm, status, NULL);
    comm->has_failed |= comm->failure_shared;
    comm->failure_shared = false;
    return status;
}

status_t comm_transfer(comm_t *comm) {
    const span_t own = take_piece(&comm->sends[comm->rank], SIZE_MAX);
    copy_in_parallel(comm->threads, take_piece(&comm->receives[comm->rank], SIZE_MAX).data, own.data,
                     own.size);
    if (!relay_is_direct(comm))
        TRY(relay_parcels(comm));
    for (;;) {
        for (int step = 1; step < comm->size; step++) {
            const int from = (comm->rank + comm->size - step) % comm->size,
                      to = (comm->rank + step) % comm->size;
            TRY(post_receive(comm, from, take_piece(&comm->receives[from], comm->chunk_bytes)));
            TRY(post_send(comm, to, take_piece(&comm->sends[to], comm->chunk_bytes)));
        }
        if (!comm->posted)
            return OK;
        TRY(wait_for_posted(comm));
    }
}

void comm_keep_moving(comm_t *comm) {
    if (comm->size == 1)
        return;
    int found = 0;
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, comm->mpi, &found, MPI_STATUS_IGNORE);
}

static status_t allocate_tables(comm_t *comm) {
    const size_t ranks = (size_t)comm->size;
    TRY(ALLOCATE(comm->hosts, ranks));
    TRY(ALLOCATE(comm->told, ranks));
    TRY(ALLOCATE(comm->heard, ranks));
    TRY(ALLOCATE(comm->sends, ranks));
    TRY(ALLOCATE(comm->receives, ranks));
    TRY(relay_open(comm));
    return memory_allocate(&comm->requests, 2 * ranks, sizeof(MPI_Request), true);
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
    comm->largest_enclosure = LESSER(comm->largest_enclosure, comm->chunk_bytes);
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
    *comm = (comm_t){.mpi = MPI_COMM_NULL,
                     .size = 1,
                     .threads = 1,
                     .memory_bytes = memory_installed(),
                     .chunk_bytes = chunk_limit()};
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
    if (comm->size > 1 && comm->mpi != MPI_COMM_NULL && !comm->broken) {
        MPI_Comm_free(&comm->mpi);
    }
    relay_close(comm);
    RELEASE(comm->hosts);
    RELEASE(comm->told);
    RELEASE(comm->heard);
    RELEASE(comm->sends);
    RELEASE(comm->receives);
    RELEASE(comm->requests);
}
