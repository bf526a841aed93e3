// MPI between GPUs. MPI sees host memory only, so it need not know of CUDA.
#include "comm/transport.h"

#include <cuda_runtime_api.h>

typedef struct {
    char *out, *in; // pinned
} staging_t;

static status_t open_staged(transport_t *transport, size_t out_bytes, size_t in_bytes) {
    TRY(memory_allocate(&transport->state, 1, sizeof(staging_t), true));
    staging_t *staging = transport->state;
    TRY(gpu_check(cudaHostAlloc((void **)&staging->out, out_bytes + in_bytes + 1, cudaHostAllocDefault),
                  "pin host memory"));
    staging->in = staging->out + out_bytes;
    return OK;
}

static status_t exchange(transport_t *transport, const span_t *sends, const span_t *receives) {
    const staging_t *staging = transport->state;
    comm_t *comm = transport->comm;
    cudaStream_t stream = transport->gpu->stream;
    size_t out = 0, in = 0;
    for (int rank = 0; rank < comm->size; out += sends[rank++].size)
        if (sends[rank].size)
            TRY(gpu_check(cudaMemcpyAsync(staging->out + out, sends[rank].data, sends[rank].size,
                                          cudaMemcpyDefault, stream),
                          "copy to the host"));
    TRY(gpu_wait(transport->gpu, transport->timeout));
    TRY(comm_meet(comm)); // every rank's copies worked

    out = 0;
    for (int rank = 0; rank < comm->size; rank++) {
        comm->sends[rank] = (span_t){staging->out + out, sends[rank].size};
        comm->receives[rank] = (span_t){staging->in + in, receives[rank].size};
        out += sends[rank].size;
        in += receives[rank].size;
    }
    TRY(comm_transfer(comm));
    // The next kernel queues behind this copy, and its wait covers both.
    return in ? gpu_check(cudaMemcpyAsync(receives[0].data, staging->in, in, cudaMemcpyDefault, stream),
                          "copy to the GPU")
              : OK;
}

static void close_staged(transport_t *transport, bool orderly) {
    (void)orderly;
    const staging_t *staging = transport->state;
    if (staging && staging->out && !transport->gpu->wedged)
        cudaFreeHost(staging->out);
    RELEASE(transport->state);
}

const transport_ops_t staged_transport = {open_staged, exchange, close_staged};
