// Messages between pairs of ranks, from which the collectives are made. For src/comm only.
#pragma once
#include "comm/comm.h"

// Turns an MPI error code into a status.
status_t check_mpi(comm_t *comm, int code);

#define CALL_MPI(comm, call) TRY(check_mpi(comm, call))

// Each starts one message, unless the span is empty. A receive's span may be larger than its message.
status_t post_send(comm_t *comm, int peer, span_t span);
status_t post_receive(comm_t *comm, int peer, span_t span);

// Waits for all that has been posted.
status_t wait_for_posted(comm_t *comm);

// Takes the next message's worth off the front of a span.
span_t take_piece(span_t *span, size_t limit);

// Collective. Passes `span` from the root down a binomial tree.
status_t send_down_tree(comm_t *comm, int root, span_t span);
