# The code of the library and the program, for one instruction set or for three, of which one is chosen at run time.
#
# The width of a vector is a constant in every layer from `kernel` on. So those layers are compiled for each instruction
# set, and linked with the rest into a copy that shows only its entry points. lib/dispatch/ jumps to one of the copies.
#
# Defines knotwork_shared, knotwork_program, and knotwork: all of the library, for the tests and the benchmarks.
include(CheckCSourceCompiles)
include(CheckCSourceRuns)

# lib/dispatch/dispatch.c asks the processor for each of these.
set(avx2_flags -mavx2 -mfma -mbmi -mbmi2 -mpopcnt)
set(avx512_flags ${avx2_flags} -mavx512f -mavx512vl -mavx512dq -mavx512bw)

check_c_source_compiles("#if !defined(__x86_64__) || !defined(__ELF__) || defined(__ILP32__)
                         #error
                         #endif
                         int main(void) { return __builtin_cpu_supports(\"avx512bw\"); }" KNOTWORK_CAN_DISPATCH)
if(KNOTWORK_DISPATCH AND KNOTWORK_CAN_DISPATCH AND CMAKE_OBJCOPY AND NOT KNOTWORK_NATIVE AND NOT KNOTWORK_SANITIZE)
  set(instruction_sets portable avx2 avx512)
  # The tests and the benchmarks call the inside of one copy: the widest that runs here.
  set(tested_set portable)
  foreach(set avx2 avx512)
    list(TRANSFORM ${set}_flags REPLACE "-m(.*)" "__builtin_cpu_supports(\"\\1\")" OUTPUT_VARIABLE supported)
    list(JOIN supported " && " supported)
    if(NOT CMAKE_CROSSCOMPILING)
      check_c_source_runs("int main(void) { return !(${supported}); }" KNOTWORK_RUNS_${set})
    endif()
    if(KNOTWORK_RUNS_${set})
      set(tested_set ${set})
    endif()
  endforeach()
else()
  set(instruction_sets only)
  set(tested_set only)
endif()

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} lib/*.c)
file(GLOB program_sources CONFIGURE_DEPENDS app/*.c)
list(FILTER library_sources EXCLUDE REGEX "^lib/dispatch/")
set(common_sources ${library_sources})
list(FILTER common_sources INCLUDE REGEX "^lib/(base|formula|spline|geometry|space|form|equations|input)/")
list(FILTER common_sources EXCLUDE REGEX "^lib/formula/(operation|program|vector_math|lattice)\\.c$")
list(REMOVE_ITEM library_sources ${common_sources})
knotwork_embed(common_sources KwExampleFiles config *)
knotwork_embed(common_sources KwWebFiles lib/report/web *.js *.css *.html)

function(knotwork_add_objects target set)
  add_library(${target} OBJECT ${ARGN})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
  target_link_libraries(${target} PRIVATE knotwork_headers)
  target_compile_options(${target} PRIVATE ${${set}_flags})
  if(NOT tested_set STREQUAL only)
    # objcopy cannot rename what is still to be compiled at link time.
    target_compile_options(${target} PRIVATE -fno-lto)
  endif()
  if(set AND NOT set STREQUAL tested_set)
    set_target_properties(${target} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  endif()
endfunction()

knotwork_add_objects(common_objects "" ${common_sources})
target_compile_definitions(common_objects PRIVATE KW_COMPILED_ONCE)
# Here GCC would read small structures as vectors just after writing their members, which stalls the processor.
target_compile_options(common_objects PRIVATE $<$<C_COMPILER_ID:GNU>:-fno-tree-slp-vectorize>)
foreach(set ${instruction_sets})
  knotwork_add_objects(library_${set} ${set} ${library_sources})
  knotwork_add_objects(program_${set} ${set} ${program_sources})
endforeach()

add_library(knotwork STATIC $<TARGET_OBJECTS:common_objects> $<TARGET_OBJECTS:library_${tested_set}>)
target_compile_options(knotwork PUBLIC ${${tested_set}_flags})
target_link_libraries(knotwork PUBLIC knotwork_headers)

# Adds a copy for each instruction set to the target. The other arguments are the parts that it is made of.
function(knotwork_add_copies target entries)
  foreach(set ${instruction_sets})
    list(TRANSFORM ARGN APPEND _${set} OUTPUT_VARIABLE parts)
    list(APPEND parts common_objects)
    list(TRANSFORM parts REPLACE "(.+)" "$<TARGET_OBJECTS:\\1>" OUTPUT_VARIABLE objects)
    if(set STREQUAL only)
      target_sources(${target} PRIVATE ${objects})
      return()
    endif()
    set(copy ${PROJECT_BINARY_DIR}/${target}_${set}.o)
    # GNU's objcopy looks for the new name among those to keep, and LLVM's for the old one.
    list(TRANSFORM entries REPLACE "(.+)"
         "--redefine-sym=\\1=\\1_${set};--keep-global-symbol=\\1_${set};--keep-global-symbol=\\1"
         OUTPUT_VARIABLE renaming)
    add_custom_command(OUTPUT ${copy} DEPENDS ${parts} ${objects} COMMAND_EXPAND_LISTS VERBATIM
                       COMMAND ${CMAKE_LINKER} -r -o ${copy} ${objects}
                       COMMAND ${CMAKE_OBJCOPY} ${renaming} ${copy})
    target_sources(${target} PRIVATE ${copy})
  endforeach()
  target_sources(${target} PRIVATE lib/dispatch/dispatch.c)
  target_compile_options(${target} PRIVATE -fno-lto)
  list(TRANSFORM entries REPLACE "(.+)" "X(\\1)")
  list(JOIN entries " " entries)
  target_compile_options(${target} PRIVATE "-DKW_ENTRIES(X)=${entries}")
endfunction()

file(GLOB public_headers CONFIGURE_DEPENDS lib/include/knotwork/*.h)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${public_headers})
set(public_functions)
foreach(header ${public_headers})
  file(READ ${header} text)
  string(REGEX MATCHALL "\nKW_API [^(;]+" declarations "${text}")
  list(TRANSFORM declarations REPLACE "^.*[ *\n]" "")
  list(APPEND public_functions ${declarations})
endforeach()

add_library(knotwork_shared SHARED)
knotwork_add_copies(knotwork_shared "${public_functions}" library)
add_executable(knotwork_program)
knotwork_add_copies(knotwork_program main library program)
