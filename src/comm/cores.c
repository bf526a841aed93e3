#include "comm/cores.h"

#include <omp.h>
#include <sched.h>
#include <unistd.h>

static cpu_set_t own_cores(void) {
    cpu_set_t cores;
    CPU_ZERO(&cores);
    sched_getaffinity(0, sizeof cores, &cores);
    // OMP_PROC_BIND has pinned this thread already; the places remember the whole set.
    for (int place = 0; place < omp_get_num_places(); place++) {
        int ids[CPU_SETSIZE];
        const int count = omp_get_place_num_procs(place);
        if (count > CPU_SETSIZE)
            continue;
        omp_get_place_proc_ids(place, ids);
        for (int i = 0; i < count; i++)
            CPU_SET((size_t)ids[i], &cores);
    }
    return cores;
}

status_t share_cores(comm_t *comm, core_share_t *share) {
    const cpu_set_t own = own_cores();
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
