// Core numbers of a graph in CSR form, with no MPI set-up.
#include <pico/pico.h>
#include <stdio.h>

int main(void) {
    // A triangle 0, 1, 2 with a tail 2-3, and a vertex 4 on its own. Each edge is listed once.
    const uint64_t offsets[] = {0, 2, 3, 4, 4, 4};
    const uint32_t targets[] = {1, 2, 2, 3};

    pico_result *result = NULL;
    if (pico_cores_from_csr(5, offsets, targets, NULL, &result) != PICO_OK) {
        fprintf(stderr, "%s\n", pico_message());
        return 1;
    }
    for (size_t v = 0; v < pico_result_count(result); v++)
        printf("%zu %u\n", v, pico_result_cores(result)[v]);
    pico_result_free(result);
    return 0;
}
