// Finds a separator of several characters, such as :: or ->.
#pragma once
#include "io/tables/dialect.h"

typedef struct {
    char text[8];
} long_separator_t;

// Its text is empty unless the table's own dialect fails to explain the rows, and this does.
long_separator_t find_long_separator(const table_t *table);
