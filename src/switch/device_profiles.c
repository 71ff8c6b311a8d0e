/* A device's profiles. */
#include "switch/device_parts.h"

const struct device_part profiles_part = {0};
