# Finds the libraries, and gathers them in the target pico_dependencies.
find_package(Threads REQUIRED)
find_package(LibArchive REQUIRED)

add_library(pico_dependencies INTERFACE)
target_link_libraries(pico_dependencies INTERFACE Threads::Threads LibArchive::LibArchive m)

# NAME_ROOT, as a CMake or an environment variable, says where to look first.
function(pico_require name header library package)
    set(roots ${${name}_ROOT} $ENV{${name}_ROOT})
    find_path(${name}_INCLUDE_DIR ${header} HINTS ${roots} PATH_SUFFIXES include)
    find_library(${name}_LIBRARY ${library} HINTS ${roots} PATH_SUFFIXES lib lib64)
    if(NOT ${name}_INCLUDE_DIR OR NOT ${name}_LIBRARY)
        message(FATAL_ERROR "${name} is missing: install ${package}, load its module, or set ${name}_ROOT")
    endif()
    target_include_directories(pico_dependencies SYSTEM INTERFACE ${${name}_INCLUDE_DIR})
    target_link_libraries(pico_dependencies INTERFACE ${${name}_LIBRARY})
endfunction()

if(PICO_SIMULATED)
    pico_require(SIMGRID smpi/mpi.h simgrid libsimgrid-dev)
    target_include_directories(pico_dependencies SYSTEM INTERFACE ${SIMGRID_INCLUDE_DIR}/smpi)
    target_compile_definitions(pico_dependencies INTERFACE PICO_SIMULATED=1)
else()
    find_package(MPI REQUIRED COMPONENTS C)
    target_link_libraries(pico_dependencies INTERFACE MPI::MPI_C)
endif()
pico_require(METIS metis.h metis libmetis-dev)
pico_require(ISAL isa-l/igzip_lib.h isal libisal-dev)
pico_require(JANSSON jansson.h jansson libjansson-dev)
pico_require(XXHASH xxhash.h xxhash libxxhash-dev)

# METIS 5.2 leaves GKlib for its users to link.
get_filename_component(metis_folder ${METIS_LIBRARY} DIRECTORY)
find_library(GKLIB_LIBRARY GKlib HINTS ${metis_folder} ${GKLIB_ROOT} $ENV{GKLIB_ROOT} PATH_SUFFIXES lib lib64)
if(GKLIB_LIBRARY)
    target_link_libraries(pico_dependencies INTERFACE ${GKLIB_LIBRARY})
endif()
