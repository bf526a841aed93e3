// The part files of a folder, which must all be the same kind of table.
#pragma once
#include "io/tables/dialect.h"

// For a part that opens in another way than the first. If it has a header, moves `*body` past that, and gives
// `columns` the places of the usual ones.
status_t find_part_dialect(const input_t *first, const dialect_t *usual, const source_t *source,
                           uint64_t *body, size_t columns[2]);

// Warns if some part is another kind of table than the one that was examined, such as a list of vertices.
status_t compare_parts(const table_t *usual);
