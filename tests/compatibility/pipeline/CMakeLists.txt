cmake_minimum_required(VERSION 3.18)
project(frozen LANGUAGES C)

find_package(hula 0.1 REQUIRED)
hula_add_pipeline(frozen frozen.c)
