#include "comm/cores.h"

#include <sched.h>
#include <unistd.h>

status_t share_cores(comm_t *comm, core_share_t *share) {
    cpu_set_t own;
    CPU_ZERO(&own);
    sched_getaffinity(0, sizeof own, &own);
    SCOPED(bytes_free) bytes_t all = {0};
    TRY(comm_gather(comm, EVERY_RANK, &own, sizeof own, &all));
    cpu_set_t used = own;
    int sharers = 1;
    for (int rank = 0; rank < comm->size; rank++) {
        if (rank == comm->rank || strcmp(comm->hosts[rank].name, comm->hosts[comm->rank].name) != 0)
            continue;
        cpu_set_t common;
        CPU_AND(&common, &own, &ITEMS(all, cpu_set_t)[rank]);
        CPU_OR(&used, &used, &ITEMS(all, cpu_set_t)[rank]);
        sharers += CPU_COUNT(&common) > 0;
    }
    share->bound = PICO_SIMULATED ? 1 : GREATER(CPU_COUNT(&own), 1);
    share->fair_share = GREATER(share->bound / sharers, 1);
    share->idle = (int)sysconf(_SC_NPROCESSORS_ONLN) - CPU_COUNT(&used);
    uint64_t crowded = sharers > share->bound;
    TRY(comm_reduce(comm, REDUCE_MAX, &crowded, 1));
    share->crowded = crowded;
    return OK;
}
