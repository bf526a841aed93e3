// No profiler listens under the emulator.
#pragma once
#define nvtxRangePushA(name) (void)(name)
#define nvtxRangePop()
