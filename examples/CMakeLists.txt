# Builds the examples against an installed Knotwork.
cmake_minimum_required(VERSION 3.18)
project(KnotworkExample LANGUAGES C)

find_package(Knotwork 0.1 REQUIRED)
add_executable(diffusion diffusion.c)
target_link_libraries(diffusion PRIVATE Knotwork::knotwork)
add_executable(estimator estimator.c)
target_link_libraries(estimator PRIVATE Knotwork::knotwork)
