/* A device's meters. */
#include "switch/device_parts.h"

const struct device_part meters_part = {0};
