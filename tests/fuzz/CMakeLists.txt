add_executable(fuzz-readers fuzz_readers.c)
target_link_libraries(fuzz-readers PRIVATE pico_common pico_platform)
target_link_options(fuzz-readers PRIVATE -fsanitize=fuzzer LINKER:--wrap=memory_installed)
target_compile_options(pico_common PRIVATE -fsanitize=fuzzer-no-link)

# The first folder takes what the fuzzer finds; the others hold the seeds.
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/corpus)
pico_test(fuzz_readers fuzz fuzz-readers -seed=1 -runs=12000 -max_len=600 -timeout=60 -verbosity=0 corpus
          ${CMAKE_CURRENT_SOURCE_DIR}/seeds ${PROJECT_SOURCE_DIR}/tests/fixtures)

file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/webgraph-corpus)
pico_test(fuzz_webgraph fuzz fuzz-readers -seed=1 -runs=12000 -max_len=600 -timeout=60 -verbosity=0 webgraph-corpus
          ${CMAKE_CURRENT_SOURCE_DIR}/webgraph-seeds)
