#include "driver/prices.h"

#include "base/sort.h"

enum { TRIALS = 7, FEWEST_SHARES = 256 }; // so that they come to a small part of a solve

static status_t price_peel(device_t *device, transport_t *transport, uint32_t shares, prices_t *prices) {
    uint64_t working[TRIALS], waiting[TRIALS], worked = 0;
    trial_t trial = {0};
    TRY(rehearse_superstep(device, transport, (order_t){.starts = true, .shares = shares},
                           &trial)); // it has no messages yet
    for (uint32_t i = 0; i < TRIALS; i++) {
        TRY(rehearse_superstep(device, transport,
                               (order_t){.share = (i + 1) * shares / (TRIALS + 1), .shares = shares},
                               &trial));
        working[i] = trial.working;
        waiting[i] = trial.waiting;
    }
    TRY(comm_reduce(transport->comm, REDUCE_MAX, working, TRIALS));
    TRY(comm_reduce(transport->comm, REDUCE_MIN, waiting, TRIALS));
    insertion_sort(waiting, TRIALS);
    for (size_t i = 0; i < TRIALS; i++)
        worked += working[i];
    const uint64_t median_wait = waiting[TRIALS / 2];
    prices->superstep = 1e-9 * (double)median_wait;
    prices->peel = 1e-9 * (double)worked * shares / TRIALS;
    return OK;
}

// Either the own rows or the ghosts' have most of the arcs, and so show an arc's price with little else.
static status_t price_sweep(device_t *device, transport_t *transport, prices_t *prices) {
    enum { MOST_SHARES = 16, FEWEST_ARCS = 1 << 16 }; // fewer would show mostly what a step costs to start
    comm_t *comm = transport->comm;
    const uint64_t arcs = whole_graph_arcs(device->shard) / (uint64_t)comm->size;
    const uint32_t shares = (uint32_t)LESSER(arcs / FEWEST_ARCS + 1, MOST_SHARES);
    trial_t own = {0};
    TRY(rehearse_superstep(device, transport,
                           (order_t){.share = shares / 2, .shares = shares, .is_run = true}, &own));
    trial_t ghosts = own;
    TRY(rehearse_superstep(device, transport, (order_t){0}, &ghosts));
    uint64_t sums[] = {own.working, own.arcs, ghosts.working, ghosts.arcs};
    TRY(comm_reduce(comm, REDUCE_SUM, sums, COUNT_OF(sums)));
    const uint64_t *fuller = sums[1] >= sums[3] ? sums : sums + 2;
    prices->sweep = 1e-9 * (double)(sums[0] + sums[2]) * shares / comm->size;
    prices->arc = 1e-9 * (double)fuller[0] / (double)GREATER(fuller[1], 1);
    return OK;
}

status_t measure_prices(device_t *device, transport_t *transport, uint32_t peel_steps, prices_t *prices) {
    const uint32_t shares = GREATER(peel_steps, FEWEST_SHARES);
    TRY(device->ops->begin(device));
    TRY(price_peel(device, transport, shares, prices));
    TRY(price_sweep(device, transport, prices));
    // A peel of fewer steps than were rehearsed is that much nearer to a sweep.
    prices->peel = prices->sweep + (prices->peel - prices->sweep) * peel_steps / shares;
    return OK;
}
