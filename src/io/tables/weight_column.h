// Finds what --weight names in a table.
#pragma once
#include "io/guess/table.h"

// Before the ends are chosen, which leave that column out.
void find_weight_column(table_t *table);

// After that, and once the usual value has been found.
status_t settle_weight_column(table_t *table);

void describe_weight_column(const table_t *table, parsed_t *parsed);
