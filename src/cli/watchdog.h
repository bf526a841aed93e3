// A thread that ends the process when a signal asks it to, or when another rank has gone silent.
//
// It exchanges heartbeats with rank 0's watchdog, whatever the main thread is doing. So a rank in a long
// phase stays alive, and only one that is stopped, dead or cut off runs into the deadline.
#pragma once
#include "comm/comm.h"

// Call first, before any other thread exists. No other thread then sees SIGTERM, not even inside METIS.
status_t watchdog_start(int rank, double timeout);

// Collective. Begins the heartbeats; until then, start-up as a whole has a deadline.
status_t watchdog_connect(comm_t *comm);

// Ends the heartbeats. What is left of the process must end within the deadline.
void watchdog_disconnect(void);
