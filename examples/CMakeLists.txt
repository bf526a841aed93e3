# A project of its own, which uses an installed libpico, or fetches one if PICO_GIT_URL is set.
cmake_minimum_required(VERSION 3.22)
project(pico-examples LANGUAGES C)

if(PICO_GIT_URL)
    include(FetchContent)
    FetchContent_Declare(pico GIT_REPOSITORY ${PICO_GIT_URL} GIT_TAG main)
    FetchContent_MakeAvailable(pico)
elseif(NOT TARGET pico::pico)
    find_package(pico 1.0 REQUIRED)
endif()

add_executable(one_process one_process.c)
target_link_libraries(one_process PRIVATE pico::pico)

find_package(MPI REQUIRED COMPONENTS C)
add_executable(across_ranks across_ranks.c)
target_link_libraries(across_ranks PRIVATE pico::pico MPI::MPI_C)
