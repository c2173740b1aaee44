include(CheckCCompilerFlag)

add_compile_definitions(_DEFAULT_SOURCE)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2
                    -Wundef -Wcast-qual -Wfloat-conversion)
# ISO mode would forbid fused multiply-add, and errno would keep sqrt out of vector code.
add_compile_options(-ffp-contract=fast -fno-math-errno -fno-semantic-interposition)

# GCC clears and copies small structures with `rep` instructions, which take longer to start than a cell's whole work.
check_c_compiler_flag(-mstringop-strategy=libcall KNOTWORK_HAVE_STRINGOP_STRATEGY)
if(KNOTWORK_HAVE_STRINGOP_STRATEGY)
  add_compile_options(-mstringop-strategy=libcall)
endif()

if(KNOTWORK_WERROR)
  add_compile_options(-Werror)
endif()

if(KNOTWORK_NATIVE)
  check_c_compiler_flag(-march=native KNOTWORK_HAVE_MARCH_NATIVE)
  if(KNOTWORK_HAVE_MARCH_NATIVE)
    add_compile_options(-march=native)
  endif()
endif()

if(KNOTWORK_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
  # Loops over an empty array add 0 to NULL, which clang counts as an overflow. GCC allows it, and keeps this check.
  add_compile_options($<$<C_COMPILER_ID:Clang>:-fno-sanitize=pointer-overflow>)
endif()
