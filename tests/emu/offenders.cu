// One small program for each rule of the emulator, which breaks it; and a few that show what it promises.
// Usage: emu-offenders NAME. tests/e2e/test_emulator.py holds what each must lead to.
#include <cooperative_groups.h>
#include <cuda/atomic>
#include <cuda_runtime.h>
#include <nccl.h>

#define OMPI_SKIP_MPICXX
#include <mpi.h>

#include <cstdio>
#include <cstring>
#include <stdlib.h>

extern __shared__ uint64_t block_memory[];

namespace {

constexpr unsigned ALL = 0xffffffffU, WORDS = 256;
cudaStream_t stream;
unsigned *device_words, host_words[WORDS];

struct Words {
    unsigned *at;
};

unsigned own_index() {
    return blockIdx.x * blockDim.x + threadIdx.x;
}

unsigned load(unsigned &word) {
    return cuda::atomic_ref<unsigned, cuda::thread_scope_device>(word).load(cuda::memory_order_relaxed);
}

void barrier(int line = __builtin_LINE()) {
    cooperative_groups::this_grid().sync(line);
}

// Each thread takes a ticket, and reads its neighbour's once a barrier has made that safe.
void take_tickets(Words words) {
    words.at[1 + own_index()] = atomicAdd(words.at, 1U);
    barrier();
    __ballot_sync(ALL, static_cast<int>(words.at[1 + (own_index() ^ 1)]));
}

unsigned *shared_words() {
    return reinterpret_cast<unsigned *>(block_memory);
}

// Each thread reads its neighbour's word, in shared and in device memory, once a block barrier has made that
// safe.
void swap_in_block(Words words) {
    shared_words()[threadIdx.x] = words.at[1 + own_index()] = own_index();
    __syncthreads();
    const unsigned sum = shared_words()[threadIdx.x ^ 33] + words.at[1 + (own_index() ^ 33)];
    __syncthreads();
    words.at[1 + own_index()] = sum;
}

void read_across_blocks(Words words) {
    words.at[own_index()] = 1;
    __syncthreads();
    __ballot_sync(ALL, static_cast<int>(words.at[own_index() ^ 64]));
}

void pass_barriers_for_ever(Words words) {
    while (load(words.at[0]) < UINT32_MAX) {
        atomicMax(words.at, 1U);
        barrier();
    }
}

const struct {
    const char *name;
    void (*kernel)(Words);
} kernels[] = {
    {"tickets", take_tickets},
    {"swap-in-block", swap_in_block},
    {"block-barrier-across-blocks", read_across_blocks},
    {"endless-phases", pass_barriers_for_ever},
    {"shared-race", [](Words) { shared_words()[0] = own_index(); }},
    {"shared-garbage", [](Words words) { words.at[own_index()] = shared_words()[threadIdx.x]; }},
    {"shared-past-the-end", [](Words) { shared_words()[threadIdx.x + 1] = 0; }},
    {"block-barrier-skipped", [](Words) { own_index() == 5 ? void() : __syncthreads(); }},
    {"block-barriers-differ", [](Words) { __syncthreads(threadIdx.x < 32 ? 1 : 2); }},
    {"mask-without-caller", [](Words) { __ballot_sync(1, 1); }},
    {"masks-differ", [](Words) { __ballot_sync(threadIdx.x % 32 == 0 ? 3 : ALL, 1); }},
    {"shuffle-from-outside", [](Words) { __shfl_sync(1U << threadIdx.x % 32, 0U, 0); }},
    {"barrier-skipped", [](Words) { own_index() == 5 ? void() : barrier(); }},
    {"barriers-differ", [](Words) { barrier(own_index() < 32 ? 1 : 2); }},
    {"warp-call-against-barrier",
     [](Words) { own_index() == 5 ? barrier() : static_cast<void>(__any_sync(ALL, 1)); }},
    {"endless-spin",
     [](Words words) {
         while (load(words.at[0]) == 0) {
         }
     }},
    {"block-scope-across-blocks",
     [](Words words) {
         cuda::atomic_ref<unsigned, cuda::thread_scope_block>(words.at[0])
             .store(1, cuda::memory_order_relaxed);
     }},
    {"write-write-race", [](Words words) { words.at[0] = own_index(); }},
    {"read-atomic-race",
     [](Words words) { words.at[1 + own_index()] = own_index() ? words.at[0] : atomicAdd(words.at, 1U); }},
    {"past-the-end", [](Words words) { words.at[WORDS - 127 + own_index()] = 0; }},
    {"host-pointer-in-kernel", [](Words) { host_words[own_index()] = 1; }},
};

void launch(void (*kernel)(Words), unsigned blocks = 2, unsigned threads = 64, bool is_cooperative = true) {
    Words words = {device_words};
    void *arguments[] = {&words};
    cudaLaunchKernel(kernel, dim3(blocks), dim3(threads), arguments, 64 * sizeof(unsigned), stream,
                     is_cooperative);
}

void wait() {
    while (cudaStreamQuery(stream) == cudaErrorNotReady) {
    }
}

void fetch() {
    cudaMemcpyAsync(host_words, device_words, sizeof host_words, cudaMemcpyDefault, stream);
}

void print_words() {
    for (unsigned i = 0; i < 129; i++)
        printf("%u ", host_words[i]);
    puts("");
}

void complete(ncclComm_t comm) {
    for (ncclResult_t state = ncclInProgress; state == ncclInProgress;)
        ncclCommGetAsyncError(comm, &state);
}

// Two ranks swap a few bytes, in the way that `name` says.
void swap(const char *name) {
    const auto is = [name](const char *other) { return strcmp(name, other) == 0; };
    int rank = 0;
    MPI_Init(nullptr, nullptr);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    cudaSetDevice(is("nccl-one-gpu") ? 0 : rank);
    ncclUniqueId id;
    if (strstr(name, "across-nodes"))
        setenv("PICO_EMU_NODES", "2", 1);
    ncclConfig_t config = {0, 1, is("nccl-all-channels") || is("nccl-uneven-across-nodes") ? 0 : 2};
    ncclComm_t comm = nullptr;
    ncclGetUniqueId(&id);
    ncclCommInitRankConfig(&comm, 2, id, rank, &config);
    complete(comm);
    cudaMemsetAsync(device_words, rank + 1, 4, stream);
    if (is("nccl-empty-group"))
        ncclGroupStart(), ncclGroupEnd();
    if (!is("nccl-no-group"))
        ncclGroupStart();
    ncclSend(is("nccl-host-pointer") ? host_words : device_words, 4, ncclUint8, 1 - rank, comm, stream);
    if (!is("nccl-uneven-across-nodes"))
        ncclRecv(device_words + 1, is("nccl-counts") ? 8 : 4, ncclUint8, 1 - rank, comm, stream);
    ncclGroupEnd();
    if (!is("nccl-not-completed"))
        complete(comm);
    if (is("nccl-abort"))
        ncclCommAbort(comm);
    fetch();
    wait();
    printf("%d got %x\n", rank, host_words[1]);
    MPI_Finalize();
}

const struct {
    const char *name;
    void (*run)();
} host_programs[] = {
    {"no-blocks", [] { launch(take_tickets, 0); }},
    {"too-many-blocks", [] { launch(take_tickets, 7); }},
    {"grid-barrier-in-plain-launch", [] { launch(take_tickets, 2, 64, false); }},
    {"too-many-threads", [] { launch(take_tickets, 1, 96); }},
    {"host-touches-device", [] { printf("%u\n", device_words[0]); }},
    {"copy-past-the-end", [] { cudaMemsetAsync(device_words + 1, 0, sizeof host_words, stream); }},
    {"use-after-free", [] { cudaFree(device_words); }},
    {"garbage", [] {}},
    {"deferred", [] { fetch(), print_words(); }},
};

} // namespace

int main(int argc, char **argv) {
    const char *name = argc == 2 ? argv[1] : "";
    cudaSetDevice(0);
    cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
    cudaMalloc(reinterpret_cast<void **>(&device_words), sizeof host_words);
    if (strncmp(name, "nccl", 4) == 0) {
        swap(name);
        return 0;
    }
    for (const auto &entry : kernels)
        if (strcmp(entry.name, name) == 0) {
            cudaMemsetAsync(device_words, 0, sizeof host_words, stream);
            launch(entry.kernel);
        }
    for (const auto &entry : host_programs)
        if (strcmp(entry.name, name) == 0)
            entry.run();
    fetch();
    wait();
    print_words();
    return 0;
}
