cmake_minimum_required(VERSION 3.18)
project(hula_exercise LANGUAGES C)

option(SOLUTION "Build solution/ in place of exercise.c" OFF)

if(NOT EXISTS ${PROJECT_SOURCE_DIR}/given/program.c)
    message(FATAL_ERROR "Installing fills given/. Copy the exercise from share/hula/examples/ of an "
                        "installed tree, not from the checkout.")
endif()
file(GLOB_RECURSE given given/*.c)
if(SOLUTION)
    set(logic solution/control.c solution/best_path.c)
else()
    set(logic exercise.c)
endif()

find_package(hula 0.1 REQUIRED)
hula_add_pipeline(hula_exercise ${logic} ${given})
target_include_directories(hula_exercise PRIVATE given)
target_compile_options(hula_exercise PRIVATE -Wall -Wextra)
