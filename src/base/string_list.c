#include "base/string_list.h"

#include <stdlib.h>

status_t strings_finish_one(strings_t *strings) {
    const uint64_t end = strings->text.size;
    return bytes_append(&strings->ends, &end, sizeof end);
}

status_t strings_add(strings_t *strings, text_t text) {
    TRY(bytes_append(&strings->text, text.data, text.size));
    return strings_finish_one(strings);
}

static int compare_indexes(const void *a, const void *b, void *strings) {
    return text_compare(strings_at(strings, *(const size_t *)a), strings_at(strings, *(const size_t *)b));
}

status_t strings_sort(const strings_t *strings, size_t **order) {
    const size_t count = strings_count(strings);
    TRY(ALLOCATE(*order, count));
    for (size_t i = 0; i < count; i++)
        (*order)[i] = i;
    qsort_r(*order, count, sizeof **order, compare_indexes, (void *)strings);
    return OK;
}

void strings_free(strings_t *strings) {
    bytes_free(&strings->text);
    bytes_free(&strings->ends);
}
