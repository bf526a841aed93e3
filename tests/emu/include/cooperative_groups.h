#pragma once
#include <device_calls.h>

namespace cooperative_groups {

struct grid_group {
    void sync(int line = __builtin_LINE()) const {
        emu_grid_barrier(line);
    }
};

inline grid_group this_grid() {
    return {};
}

} // namespace cooperative_groups
