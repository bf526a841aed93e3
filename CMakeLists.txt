cmake_minimum_required(VERSION 3.22)
project(pico-dist VERSION 1.0.0 DESCRIPTION "Exact k-core decomposition on many GPUs or CPUs" LANGUAGES C)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(PICO_CUDA AUTO CACHE STRING "Build the CUDA device: AUTO, ON or OFF")
set(PICO_NCCL AUTO CACHE STRING "Build the NCCL transport: AUTO, ON or OFF")
set(PICO_MPI AUTO CACHE STRING "Build the Python package with MPI: AUTO, ON or OFF")
option(PICO_TESTS "Build the tests, which need cmocka, a C++ compiler and Python" OFF)
option(PICO_WERROR "Make compiler warnings errors" OFF)
option(PICO_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(PICO_SIMULATED "Build only what jobs/simulate runs, against SimGrid in place of MPI" OFF)

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)
include(Dependencies)
include(Settings)
include(Sources)
include(Cuda)

# Everything that is the same with CUDA, without it, and under the emulator.
add_library(pico_common OBJECT ${PICO_COMMON_SOURCES})
add_library(pico_cli OBJECT ${PICO_CLI_SOURCES})
add_library(pico_platform OBJECT ${PICO_PLATFORM_SOURCES})
foreach(target pico_common pico_cli pico_platform)
    target_link_libraries(${target} PUBLIC pico_settings)
endforeach()
pico_add_gpu_support(pico_platform)

if(PICO_SIMULATED)
    include(Simulated)
    return()
endif()

add_library(pico SHARED)
add_library(pico::pico ALIAS pico)
target_link_libraries(pico PRIVATE pico_common pico_platform)
target_include_directories(pico PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                       $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_options(pico PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
if(SKBUILD) # pip wants only the library, as one file inside the package
    set_target_properties(pico PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
    install(TARGETS pico DESTINATION pico_dist)
    return()
endif()
set_target_properties(pico PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# The program needs more than libpico exports, so it links the library's objects themselves.
add_executable(pico-dist)
target_link_libraries(pico-dist PRIVATE pico_cli pico_common pico_platform)
set_target_properties(pico pico-dist PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

if(PROJECT_IS_TOP_LEVEL)
    add_executable(pico-floor benchmarks/floor.c)
    target_link_libraries(pico-floor PRIVATE pico_common pico_platform)
    include(Install)
endif()
if(PICO_TESTS)
    enable_language(CXX)
    enable_testing()
    add_subdirectory(tests)
endif()
