// What the parts of a solve cost on this device and transport, measured on samples of this graph.
#pragma once
#include "driver/supersteps.h"

// In seconds, and the same on every rank. A pass takes every row, message and ghost once.
typedef struct {
    double superstep; // without its work
    double peel;  // a pass in many supersteps, where ghosts come few at a time and ranks wait for each other
    double sweep; // a pass from front to back
    double arc;   // within a sweep
} prices_t;

// Collective. The device is loaded for a peel.
status_t measure_prices(device_t *device, transport_t *transport, uint32_t peel_steps, prices_t *prices);
