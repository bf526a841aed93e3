// NCCL between device buffers. NCCL's calls have no timeout of their own, so the communicator is
// non-blocking, and every wait polls its error state against the deadline.
#include "comm/transport.h"

#include "base/clock.h"
#include "base/wait.h"

#include <cuda_runtime_api.h>
#include <nccl.h>
#include <pthread.h>

#if NCCL_VERSION_CODE < 21400
#error "NCCL 2.14 or later is needed, for non-blocking communicators"
#endif

enum { WARM_UP_BYTES = 64 };

int nccl_version(void) {
    int version = 0;
    return ncclGetVersion(&version) == ncclSuccess ? version : 0;
}

static status_t check_nccl(transport_t *transport, ncclResult_t result, const char *action) {
    if (result == ncclSuccess || result == ncclInProgress)
        return OK;
    transport->gpu->wedged = true;
    return FAIL(SYSTEM_FAULT,
                "NCCL cannot %s: %s (%s); NCCL_DEBUG=WARN tells more, and --transport mpi does without NCCL",
                action, ncclGetErrorString(result), ncclGetLastError(NULL));
}

static status_t read_state(transport_t *transport, ncclResult_t *state, const char *action) {
    comm_keep_moving(transport->comm); // a peer may need this rank's MPI before it can join
    TRY(check_nccl(transport, ncclCommGetAsyncError(transport->state, state), action));
    return check_nccl(transport, *state, action);
}

static status_t watch_for_errors(void *transport) {
    ncclResult_t state = ncclSuccess;
    return read_state(transport, &state, "exchange messages");
}

// Sees a call through: until then, what it queues is not yet on the stream.
static status_t complete(transport_t *transport, ncclResult_t result, const char *action) {
    TRY(check_nccl(transport, result, action));
    wait_t wait = {0};
    for (const double start = clock_seconds(); result == ncclInProgress; wait_a_little(&wait)) {
        TRY(read_state(transport, &result, action));
        if (result == ncclInProgress && clock_seconds() - start > transport->timeout) {
            transport->gpu->wedged = true;
            return FAIL(SYSTEM_FAULT,
                        "NCCL did not %s within %g s; check the peers and the network, or raise --timeout",
                        action, transport->timeout);
        }
    }
    return OK;
}

// Empty messages are left out on both ends, since NCCL would treat them as real.
static status_t post_all(transport_t *transport, const span_t *sends, const span_t *receives) {
    const size_t limit = transport->comm->chunk_bytes;
    cudaStream_t stream = transport->gpu->stream;
    for (int rank = 0; rank < transport->comm->size; rank++) {
        for (size_t done = 0; done < sends[rank].size; done += limit)
            TRY(check_nccl(transport,
                           ncclSend((char *)sends[rank].data + done, LESSER(sends[rank].size - done, limit),
                                    ncclUint8, rank, transport->state, stream),
                           "send"));
        for (size_t done = 0; done < receives[rank].size; done += limit)
            TRY(check_nccl(transport,
                           ncclRecv((char *)receives[rank].data + done,
                                    LESSER(receives[rank].size - done, limit), ncclUint8, rank,
                                    transport->state, stream),
                           "receive"));
    }
    return OK;
}

static status_t exchange(transport_t *transport, const span_t *sends, const span_t *receives) {
    TRY(check_nccl(transport, ncclGroupStart(), "start a group"));
    const status_t posted = post_all(transport, sends, receives);
    const ncclResult_t ended = ncclGroupEnd();
    TRY(posted);
    TRY(complete(transport, ended, "exchange messages"));
    return gpu_wait(transport->gpu, transport->timeout);
}

// Peers connect on first use, which takes time and device memory. Let that happen before either is counted.
static status_t warm_up(transport_t *transport) {
    const size_t ranks = (size_t)transport->comm->size, bytes = 2 * ranks * WARM_UP_BYTES;
    SCRATCH(span_t, spans, 2 * ranks);
    char *buffer = NULL;
    TRY(gpu_check(cudaMalloc((void **)&buffer, bytes), "allocate device memory"));
    for (size_t i = 0; i < 2 * ranks; i++)
        spans[i] = (span_t){buffer + i * WARM_UP_BYTES,
                            i % ranks == (size_t)transport->comm->rank ? 0 : WARM_UP_BYTES};
    status_t status = gpu_check(cudaMemsetAsync(buffer, 0, bytes, transport->gpu->stream), "clear memory");
    if (status == OK)
        status = comm_meet(transport->comm);
    if (status == OK)
        status = exchange(transport, spans, spans + ranks);
    if (!transport->gpu->wedged)
        cudaFree(buffer);
    return status;
}

static status_t open_nccl(transport_t *transport, size_t out_bytes, size_t in_bytes) {
    (void)out_bytes;
    (void)in_bytes;
    comm_t *comm = transport->comm;
    ncclUniqueId id = {{0}};
    if (comm->rank == 0)
        TRY(check_nccl(transport, ncclGetUniqueId(&id), "start"));
    TRY(comm_broadcast(comm, 0, &id, sizeof id));
    ncclConfig_t config = NCCL_CONFIG_INITIALIZER;
    config.blocking = 0;
    // NCCL may store the handle from its own thread, so the place must outlive this call.
    TRY(complete(transport,
                 ncclCommInitRankConfig((ncclComm_t *)&transport->state, comm->size, id, comm->rank, &config),
                 "connect the GPUs"));
    transport->gpu->while_waiting = watch_for_errors;
    transport->gpu->waiting_context = transport;
    return warm_up(transport);
}

static void *abort_communicator(void *communicator) {
    ncclCommAbort(communicator);
    return NULL;
}

static void close_nccl(transport_t *transport, bool orderly) {
    transport->gpu->while_waiting = NULL;
    if (!transport->state)
        return;
    pthread_t thread;
    if (orderly && complete(transport, ncclCommFinalize(transport->state), "shut down") == OK)
        ncclCommDestroy(transport->state);
    else if (pthread_create(&thread, NULL, abort_communicator, transport->state) == 0)
        pthread_detach(thread); // aborting can hang too, so nothing waits for it
    transport->state = NULL;
}

const transport_ops_t nccl_transport = {open_nccl, exchange, close_nccl};
