// What libpico's callers ask of a result.
#include "library/package.h"
#include "library/run.h"

static const names_t *names_of(const pico_result *result) {
    return &result->run.problem.dataset.names;
}

bool pico_private_column(const pico_result *result, size_t index, column_t *column) {
    const columns_t columns = result_columns(&result->run.result, WITH_ALL);
    *column = columns.of[LESSER(index, columns.count - 1)];
    return index < columns.count;
}

static const void *find_column(const pico_result *result, const char *name, size_t *bytes) {
    const names_t *names = names_of(result);
    *bytes = names->count;
    if (strcmp(name, "chosen") == 0)
        return result->run.chosen;
    column_t column = {"", names->numbers, sizeof *names->numbers, 0};
    bool found = names->kind == NAMES_UNSIGNED && strcmp(name, "unsigned_vertices") == 0;
    for (size_t i = 0; !found && pico_private_column(result, i, &column); i++) // by its plural
        found = text_starts(text_of(name), column.name) && strcmp(name + strlen(column.name), "s") == 0;
    *bytes *= column.item_bytes;
    return found ? column.values : NULL;
}

static const void *find_array(const pico_result *result, const char *name, size_t *bytes) {
    const names_t *names = names_of(result);
    bytes_t text = {0};
    if (strcmp(name, "report") == 0)
        text = result->report;
    else if (strcmp(name, "tree") == 0 && result->run.result.nodes)
        text = result->run.tree;
    else if (strcmp(name, "rows") == 0 && result->run.problem.dataset.table)
        text = result->run.row_marks;
    else if (names->kind == NAMES_TEXT && (strcmp(name, "labels") == 0 || strcmp(name, "label_ends") == 0))
        text = strcmp(name, "labels") == 0 ? names->labels.text : names->labels.ends;
    else
        return find_column(result, name, bytes);
    *bytes = text.size;
    return text.data ? text.data : "";
}

const void *pico_result_array(const pico_result *result, const char *name, size_t *bytes) {
    const void *array = find_array(result, name, bytes);
    *bytes = array ? *bytes : 0;
    return array;
}

size_t pico_result_count(const pico_result *result) {
    return names_of(result)->count;
}

const int64_t *pico_result_vertices(const pico_result *result) {
    return (const int64_t *)names_of(result)->numbers;
}

const uint32_t *pico_result_cores(const pico_result *result) {
    return result->run.problem.dataset.graph.is_weighted ? NULL : result->run.result.cores.items;
}

uint32_t pico_result_kmax(const pico_result *result) {
    return pico_result_cores(result) ? (uint32_t)result->run.result.kmax : 0;
}

void pico_result_free(pico_result *result) {
    if (!result)
        return;
    run_free(&result->run);
    bytes_free(&result->report);
    RELEASE(result);
}

const char *pico_message(void) {
    return failure_message();
}

const char *pico_version(void) {
    return PICO_VERSION;
}
