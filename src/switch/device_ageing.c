/* A device's ageing. */
#include "switch/device_parts.h"

const struct device_part ageing_part = {0};
