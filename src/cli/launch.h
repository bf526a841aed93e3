// What the environment says about how this process was started.
#pragma once
#include "driver/platform.h"

// Whether an MPI launcher started this process among others. Otherwise MPI is never initialised.
bool launched_with_peers(void);

// The number that the launcher gave this process, which is known before MPI starts; 0 with no launcher.
int launcher_rank(void);

// Each writes a problem and its remedy to `text`, and returns whether there is one.
bool find_lone_copies(const comm_t *comm, char *text, size_t size);
bool find_poor_binding(const comm_t *comm, const platform_t *platform, bool threads_chosen, char *text,
                       size_t size);
