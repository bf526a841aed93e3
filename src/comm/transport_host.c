#include "comm/transport.h"

static status_t open_host(transport_t *transport, size_t out_bytes, size_t in_bytes) {
    (void)transport;
    (void)out_bytes;
    (void)in_bytes;
    return OK;
}

static status_t exchange(transport_t *transport, const span_t *sends, const span_t *receives) {
    comm_t *comm = transport->comm;
    memcpy(comm->sends, sends, (size_t)comm->size * sizeof *sends);
    memcpy(comm->receives, receives, (size_t)comm->size * sizeof *receives);
    return comm_transfer(comm);
}

static void close_host(transport_t *transport, bool orderly) {
    (void)transport;
    (void)orderly;
}

const transport_ops_t host_transport = {open_host, exchange, close_host};
