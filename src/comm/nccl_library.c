#include "comm/nccl_library.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

enum { OLDEST_VERSION = 21400 };

#if NCCL_VERSION_CODE < 21400
#error "the header of NCCL 2.14 or later is needed"
#endif

// One that the process has already comes first, since two in one process would clash.
static void *open_library(void) {
    const char *chosen = getenv("PICO_NCCL_LIBRARY");
    if (chosen)
        return dlopen(chosen, RTLD_NOW);
    if (dlsym(RTLD_DEFAULT, "ncclGetVersion"))
        return dlopen(NULL, RTLD_NOW);
    void *library = dlopen("libnccl.so.2", RTLD_NOW);
#ifdef PICO_NCCL_AT_BUILD
    library = library ? library : dlopen(PICO_NCCL_AT_BUILD, RTLD_NOW);
#endif
    return library;
}

static bool find_call(void *library, const char *name, void *pointer) {
    void *found = dlsym(library, name);
    memcpy(pointer, (const void *)&found, sizeof found);
    return found;
}

#define FIND_CALL(name) complete &= find_call(library, "nccl" #name, (void *)&nccl->name);

status_t nccl_load(nccl_t *nccl) {
    void *library = open_library();
    if (!library)
        return FAIL(SYSTEM_FAULT, "NCCL cannot be loaded (%s)", dlerror());
    bool complete = true;
    FOR_EACH_NCCL_CALL(FIND_CALL)
    if (!nccl->GetVersion || nccl->GetVersion(&nccl->version) != ncclSuccess)
        return FAIL(SYSTEM_FAULT, "the library that was loaded as NCCL gives no version");
    if (complete && nccl->version >= OLDEST_VERSION)
        return OK;
    const int major = nccl->version < 10000 ? 1000 : 10000; // before 2.9 the minor version had one digit
    return FAIL(SYSTEM_FAULT, "NCCL %d.%d is older than 2.14", nccl->version / major,
                nccl->version % major / 100);
}
