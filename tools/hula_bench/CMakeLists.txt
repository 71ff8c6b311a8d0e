# The benchmark's two programs. They share no code with the switch, so that tuning it cannot move the yardstick.
foreach(program forwarder source)
    add_executable(bench_${program} ${program}.c)
    set_target_properties(bench_${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endforeach()
