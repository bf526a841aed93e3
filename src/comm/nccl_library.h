// NCCL is loaded at run time, so that the program starts on nodes that lack it.
#pragma once
#include "base/status.h"

#include <nccl.h>

#define FOR_EACH_NCCL_CALL(CALL)                                                                             \
    CALL(GetVersion)                                                                                         \
    CALL(GetErrorString)                                                                                     \
    CALL(GetLastError)                                                                                       \
    CALL(GetUniqueId)                                                                                        \
    CALL(CommInitRankConfig)                                                                                 \
    CALL(CommGetAsyncError)                                                                                  \
    CALL(CommFinalize) CALL(CommDestroy) CALL(CommAbort) CALL(GroupStart) CALL(GroupEnd) CALL(Send) CALL(Recv)

#define NCCL_POINTER(name) __typeof__(nccl##name) *(name);
typedef struct {
    FOR_EACH_NCCL_CALL(NCCL_POINTER)
    int version; // major * 10000 + minor * 100 + patch
} nccl_t;

// Fails, with the bare cause, if NCCL is missing or too old. It stays loaded until the process ends.
status_t nccl_load(nccl_t *nccl);
