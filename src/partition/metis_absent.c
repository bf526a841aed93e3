// Takes the place of metis_call.c in a build for one rank, which has nothing to split.
#include "partition/multilevel.h"

// NOLINTNEXTLINE(readability-non-const-parameter): the real one fills it
status_t split_with_metis(comm_t *comm, const weighted_t *level, part_t part_count, uint64_t seed,
                          part_t *parts) {
    (void)comm, (void)level, (void)part_count, (void)seed, (void)parts;
    return FAIL(SYSTEM_FAULT, "this build has no METIS; build where MPI and METIS are installed");
}
