# Builds kernels/ for the CPU, once for each instruction set. Without a C++ compiler it builds
# nothing and succeeds: the package then runs on NumPy.
cmake_minimum_required(VERSION 3.18)
project(gpusolve LANGUAGES NONE)

file(GLOB_RECURSE kernel_files CONFIGURE_DEPENDS kernels/*.h kernels/*.cu kernels/*.cpp)
install(DIRECTORY kernels DESTINATION gpusolve)

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  message(WARNING "No C++ compiler was found: gpusolve will use its slow NumPy back end.")
  return()
endif()
enable_language(CXX)
find_package(Threads REQUIRED)

# gpusolve/backends/sources.py computes the same digest, and so notices a stale library.
set(digests "")
foreach(kernel_file ${kernel_files})
  file(SHA256 ${kernel_file} digest)
  string(APPEND digests ${digest})
endforeach()
string(SHA256 digest "${digests}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${kernel_files})

function(add_kernels name)
  add_library(${name} MODULE kernels/cpu.cpp)
  set_target_properties(${name} PROPERTIES PREFIX "kernels-" CXX_VISIBILITY_PRESET hidden)
  target_include_directories(${name} PRIVATE kernels)
  target_compile_features(${name} PRIVATE cxx_std_17)
  target_compile_definitions(${name} PRIVATE GPUSOLVE_DIGEST="${digest}")
  target_link_libraries(${name} PRIVATE Threads::Threads)
  if(NOT MSVC)
    # A fused multiply-add rounds differently, and the back ends must agree to the bit.
    target_compile_options(${name} PRIVATE -ffp-contract=off -fno-math-errno -fno-trapping-math ${ARGN})
  endif()
  install(TARGETS ${name} DESTINATION gpusolve/native)
endfunction()

add_kernels(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT MSVC
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  add_kernels(avx2 -mavx2 -mbmi -mbmi2)
  # One stray 512-bit instruction slows the core for a while, so only packs are that wide.
  add_kernels(avx512 -mprefer-vector-width=256 -mavx512f -mavx512vl -mavx512dq -mavx512bw -mbmi -mbmi2)
endif()
