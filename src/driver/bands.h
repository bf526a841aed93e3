// A solve in bands: a coarse peel on all ranks, and then each wide band on one of them.
#pragma once
#include "driver/supersteps.h"

// Collective. As run_supersteps. `peel` is the method that finishes the bands.
status_t solve_in_bands(device_t *device, transport_t *transport, method_t peel, ledger_t *ledger);
