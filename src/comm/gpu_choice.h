// Which of its host's GPUs each rank takes.
#pragma once
#include "base/gpu.h"
#include "comm/comm.h"

// Collective. Takes the GPUs that this rank sees, perhaps none. Sets `*index` to its choice among those, and
// `*shared` if any two ranks of the job have the same GPU.
status_t choose_gpu(comm_t *comm, const bus_id_t *visible, int count, int *index, bool *shared);
