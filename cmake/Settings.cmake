# How the project's own code is compiled: the target pico_settings.
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(CheckCCompilerFlag)
set(c_flags -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes -Wmissing-prototypes -Wvla)
if(PICO_WERROR)
    list(APPEND c_flags -Werror)
endif()
# Messages are cut to fit on purpose. Every x86-64 since 2008 has popcnt. Many Xeons slow down on a jump
# that crosses a 32-byte boundary, which would make the kernels' speed depend on where they happen to land.
foreach(flag -Wno-format-truncation -fno-semantic-interposition -mpopcnt -Wa,-mbranches-within-32B-boundaries)
    string(MAKE_C_IDENTIFIER "PICO_HAS${flag}" supported)
    check_c_compiler_flag(${flag} ${supported})
    if(${supported})
        list(APPEND c_flags ${flag})
    endif()
endforeach()

add_library(pico_settings INTERFACE)
target_link_libraries(pico_settings INTERFACE pico_dependencies)
target_include_directories(pico_settings INTERFACE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(pico_settings INTERFACE $<$<COMPILE_LANGUAGE:C>:_GNU_SOURCE>
                                                   PICO_VERSION="${PROJECT_VERSION}")
target_compile_options(pico_settings INTERFACE "$<$<COMPILE_LANGUAGE:C>:${c_flags}>")
if(PICO_SANITIZE)
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
    target_compile_options(pico_settings INTERFACE "$<$<COMPILE_LANGUAGE:C>:${sanitizers}>")
    target_compile_definitions(pico_settings INTERFACE PICO_SANITIZE)
    target_link_options(pico_settings INTERFACE ${sanitizers})
endif()
