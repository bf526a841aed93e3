// The benchmark's floor: prints the seconds for one decrement an arc, in file order, on one thread.
#include "base/clock.h"
#include "io/reader.h"

#include <stdio.h>

enum { PASSES = 5 };

static status_t measure(const char *path) {
    SCOPED(comm_close) comm_t comm = {0};
    SCOPED(dataset_free) dataset_t dataset = {0};
    TRY(comm_open(&comm, MPI_COMM_NULL));
    TRY(read_dataset(&comm, path, &(read_options_t){0}, &dataset));
    const vertex_t *targets = dataset.graph.rows.targets;
    const arc_t arcs = local_arcs(&dataset.graph);
    SCRATCH(core_t, counters, dataset.graph.owned);
    const double start = clock_seconds();
    for (int pass = 0; pass < PASSES; pass++)
        for (arc_t arc = 0; arc < arcs; arc++)
            counters[targets[arc]]--;
    printf("%.9f\n", (clock_seconds() - start) / PASSES);
    return OK;
}

int main(int argc, char **argv) {
    const status_t status = argc == 2 ? measure(argv[1]) : FAIL(BAD_USAGE, "usage: pico-floor GRAPH");
    if (status != OK)
        fprintf(stderr, "pico-floor: %s\n", failure_message());
    return (int)status;
}
