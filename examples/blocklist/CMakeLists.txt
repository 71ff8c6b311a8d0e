cmake_minimum_required(VERSION 3.18)
project(blocklist LANGUAGES C)

find_package(hula 0.1 REQUIRED)
hula_add_pipeline(blocklist blocklist.c)
target_compile_options(blocklist PRIVATE -Wall -Wextra)
