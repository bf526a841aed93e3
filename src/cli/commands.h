// Carries out the command that the options name.
#pragma once
#include "options/options.h"

// Collective. Carries out a parsed command line. Takes a zeroed platform, which the caller closes.
status_t run_command(comm_t *comm, platform_t *platform, const options_t *options);
