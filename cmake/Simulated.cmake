# The program as a module, of which SimGrid's smpimain loads one copy for each simulated rank.
add_library(pico-dist-simulated MODULE)
target_link_libraries(pico-dist-simulated PRIVATE pico_cli pico_common pico_platform)
set_target_properties(pico-dist-simulated PROPERTIES PREFIX "")

# smpirun would split arguments at their blanks, so jobs/simulate starts smpimain itself.
get_filename_component(simgrid_folder ${SIMGRID_LIBRARY} DIRECTORY)
find_program(SMPIMAIN smpimain HINTS ${simgrid_folder}/simgrid REQUIRED)
file(CREATE_LINK ${SMPIMAIN} ${PROJECT_BINARY_DIR}/smpimain SYMBOLIC)
