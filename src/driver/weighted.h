// Weighted cores: a coarse peel on the device, whose thin bands the ranks then finish on their hosts.
#pragma once
#include "driver/supersteps.h"
#include "graph/cores.h"

// Collective. As run_supersteps, and allocates `*cores`, for the owned vertices.
status_t solve_weighted(device_t *device, transport_t *transport, ledger_t *ledger, cores_t *cores);
