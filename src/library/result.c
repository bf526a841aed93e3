#include "library/result.h"

status_t result_from(const comm_t *comm, decomposition_t *work, pico_result **result) {
    TRY(ALLOCATE(*result, 1));
    **result = (pico_result){work->dataset.names, work->cores, work->kmax, .layers = work->layers};
    work->dataset.names = (names_t){0};
    work->cores = work->layers = NULL;
    const names_t *names = &(*result)->names;
    for (size_t i = 0; names->kind == NAMES_SIGNED && i < names->count; i++)
        names->numbers[i] -= SIGN_BIAS;
    TRY(names->two_sided ? ALLOCATE((*result)->sides, names->count) : OK);
    for (size_t i = 0; names->two_sided && i < names->count; i++)
        (*result)->sides[i] = (uint8_t)side_of(names, names->starts[comm->rank] + i);
    return OK;
}

pico_status compute_result(MPI_Comm parent, computation_t *compute, const void *context,
                           pico_result **result) {
    pico_result *made = NULL;
    SCOPED(comm_close) comm_t comm;
    status_t status = comm_open(&comm, parent);
    if (status == OK)
        status =
            comm_settle(&comm, result ? compute(&comm, context, &made) : FAIL(BAD_USAGE, "result is NULL"));
    if (status != OK)
        pico_result_free(made);
    if (result)
        *result = status == OK ? made : NULL;
    return (pico_status)status;
}

status_t check_mpi_runs(void) {
    int started = 0, ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started && !ended
               ? OK
               : FAIL(BAD_USAGE, "MPI must be running, and libpico must have been built with that MPI");
}

const void *pico_result_array(const pico_result *result, const char *name, size_t *bytes) {
    const names_t *names = &result->names;
    const bool is_text = names->kind == NAMES_TEXT;
    const struct {
        const char *name;
        bool exists;
        const void *data;
        size_t bytes;
    } arrays[] = {
        {"labels", is_text, names->labels.text.data, names->labels.text.size},
        {"label_ends", is_text, names->labels.ends.data, names->labels.ends.size},
        {"unsigned_vertices", names->kind == NAMES_UNSIGNED, names->numbers,
         names->count * sizeof *names->numbers},
        {"sides", result->sides, result->sides, names->count},
        {"chosen", result->chosen, result->chosen, names->count},
        {"layers", result->layers, result->layers, names->count * sizeof *result->layers},
        {"report", result->report.size, result->report.data, result->report.size},
    };
    *bytes = 0;
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        if (arrays[i].exists && strcmp(arrays[i].name, name) == 0) {
            *bytes = arrays[i].bytes;
            return arrays[i].data ? arrays[i].data : "";
        }
    return NULL;
}

size_t pico_result_count(const pico_result *result) {
    return result->names.count;
}

const int64_t *pico_result_vertices(const pico_result *result) {
    return (const int64_t *)result->names.numbers;
}

const uint32_t *pico_result_cores(const pico_result *result) {
    return result->cores;
}

uint32_t pico_result_kmax(const pico_result *result) {
    return result->kmax;
}

void pico_result_free(pico_result *result) {
    if (!result)
        return;
    names_free(&result->names);
    RELEASE(result->layers);
    RELEASE(result->sides);
    RELEASE(result->chosen);
    bytes_free(&result->report);
    RELEASE(result->cores);
    RELEASE(result);
}

const char *pico_message(void) {
    return failure_message();
}

const char *pico_version(void) {
    return PICO_VERSION;
}
