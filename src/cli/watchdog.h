// A thread that ends the process when a signal asks it to, or when another rank has gone silent.
//
// It exchanges heartbeats with rank 0's watchdog, whatever the main thread is doing. So a rank in a long
// phase stays alive, and only one that is stopped, dead or cut off runs into the deadline.
#pragma once
#include "comm/comm.h"

// Call first, before any other thread exists. No other thread then sees SIGTERM, not even inside METIS.
status_t watchdog_start(int rank, double timeout);

// What to ask of MPI. Heartbeats need MPI_THREAD_MULTIPLE: under a lower level Open MPI gives UCX a worker
// that only one thread may ever drive. PICO_HEARTBEATS=0 does without them.
int watchdog_thread_level(void);

// Collective. Begins the heartbeats; until then, start-up as a whole has a deadline.
status_t watchdog_connect(comm_t *comm);

// Collective. Ends the heartbeats. What is left of the process must end within the deadline.
void watchdog_disconnect(void);
