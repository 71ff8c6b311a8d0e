/* A device's counters. */
#include "switch/device_parts.h"

const struct device_part counters_part = {0};
