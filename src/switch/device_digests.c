/* A device's digests. */
#include "switch/device_parts.h"

const struct device_part digests_part = {0};
