// Core numbers of a graph whose edges are spread over the ranks of an MPI job.
#include <mpi.h> // first, so that pico.h declares its MPI function

#include <inttypes.h>
#include <pico/pico.h>
#include <stdio.h>

int main(int argc, char **argv) {
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &(int){0});
    int rank = 0, ranks = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);

    // A wheel: each rank brings one edge of the rim, and one spoke to the hub, -1.
    const int64_t ends[] = {rank, (rank + 1) % ranks, rank, -1};

    pico_result *result = NULL;
    const pico_status status = pico_cores_from_edges(MPI_COMM_WORLD, 2, ends, "algorithm=hybrid", &result);
    if (status != PICO_OK && rank == 0)
        fprintf(stderr, "%s\n", pico_message());
    for (size_t i = 0; result && i < pico_result_count(result); i++)
        printf("%" PRId64 " %u\n", pico_result_vertices(result)[i], pico_result_cores(result)[i]);
    pico_result_free(result);
    MPI_Finalize();
    return (int)status;
}
