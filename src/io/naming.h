// From the ids that a reader found to canonical vertex numbers and their names.
#pragma once
#include "io/input.h"

// Collective. Renumbers the edges, and adds the lone vertices to them as loops.
status_t name_vertices(comm_t *comm, parsed_t *parsed, names_t *names);
