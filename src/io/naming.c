#include "io/naming.h"

#include "io/guess/table.h"

#include <inttypes.h>

static status_t number_ids(comm_t *comm, parsed_t *parsed, names_t *names) {
    if (parsed->id_space == IDS_ARE_NUMBERS)
        return names_from_numbers(comm, names, parsed->number_kind, &parsed->edges);
    TRY(names_from_labels(comm, names, &parsed->labels, &parsed->dictionary, &parsed->edges));
    strings_free(&parsed->labels);
    return OK;
}

// `names` holds numbers of `shared`, those of side 2 raised by its size. This puts the names in their place.
static status_t restore_names(comm_t *comm, const names_t *shared, names_t *names) {
    const global_t size = shared->starts[comm->size];
    for (size_t i = 0; i < names->count; i++) {
        names->first_side += names->numbers[i] < size;
        names->numbers[i] %= size;
    }
    TRY(comm_reduce(comm, REDUCE_SUM, &names->first_side, 1));
    return names_adopt(comm, shared, names);
}

// Ids may need all 64 bits, or be text. So they are first numbered as one set, which leaves room to move side
// 2 past side 1, and then numbered again. `ends` divides the blocks into edges and each side's lone vertices.
static status_t number_two_sides(comm_t *comm, parsed_t *parsed, const size_t ends[4], names_t *names) {
    SCOPED(names_free) names_t shared = {0};
    TRY(number_ids(comm, parsed, &shared));
    const global_t size = shared.starts[comm->size];
    const pair_t shifts[] = {{0, size}, {0, 0}, {size, size}};
    for (size_t i = 0; i < COUNT_OF(shifts); i++) {
        pairs_t blocks = pairs_view(&parsed->edges, ends[i], ends[i + 1]);
        TRY(pairs_shift(&blocks, comm->threads, shifts[i]));
    }
    TRY(names_from_numbers(comm, names, NAMES_UNSIGNED, &parsed->edges));
    return restore_names(comm, &shared, names);
}

static status_t name_positions(comm_t *comm, parsed_t *parsed, names_t *names) {
    describe(parsed, "ids from %" PRIu64, parsed->first_name);
    TRY(names_from_range(comm, names, parsed->first_name, parsed->declared));
    names->first_side = parsed->two_sided ? parsed->first_side : 0;
    if (parsed->two_sided)
        for (size_t i = 0; i < names->count; i++)
            names->numbers[i] -= names->starts[comm->rank] + i >= names->first_side ? names->first_side : 0;
    return OK;
}

status_t name_vertices(comm_t *comm, parsed_t *parsed, names_t *names) {
    TRY(pairs_seal(&parsed->edges));
    pairs_put_large_first(&parsed->edges);
    TRY(recheck_totals(comm, parsed));
    size_t ends[4] = {0, pairs_block_count(&parsed->edges)};
    for (size_t side = 0; side < 2; side++) {
        TRY(pairs_seal(&parsed->lone[side]));
        parsed->listed_vertices += pairs_count(&parsed->lone[side]);
        TRY(pairs_absorb(&parsed->edges, &parsed->lone[side]));
        ends[side + 2] = pairs_block_count(&parsed->edges);
    }
    TRY(comm_reduce(comm, REDUCE_SUM, &parsed->listed_vertices, 1));
    names->two_sided = parsed->two_sided;
    if (parsed->two_sided)
        describe(parsed, "two sides");
    if (parsed->id_space == IDS_ARE_POSITIONS)
        return name_positions(comm, parsed, names);
    describe(parsed, parsed->id_space == IDS_ARE_LABELS ? "text labels" : "integer ids");
    if (parsed->two_sided)
        return number_two_sides(comm, parsed, ends, names);
    TRY(number_ids(comm, parsed, names));
    const pairs_t rows = pairs_view(&parsed->edges, 0, ends[1]);
    return recheck_sides(comm, parsed, &rows, names->starts[comm->size]);
}
