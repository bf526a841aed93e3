// `pico-dist doctor`: what each rank has, a small checked run, and remedies.
#pragma once
#include "options/options.h"

// Collective. Describes every rank, makes a small checked run, and gives a remedy for each problem.
status_t run_doctor(comm_t *comm, platform_t *platform, const options_t *options);
