/* The pipelines built into hula_switch. CMake writes the list from pipelines/CMakeLists.txt. */
#ifndef PIPELINES_COMPILED_IN_H
#define PIPELINES_COMPILED_IN_H

#include "hula/pipeline.h"

/* Ends with NULL. */
extern const struct hula_pipeline *const compiled_in_pipelines[];

#endif
