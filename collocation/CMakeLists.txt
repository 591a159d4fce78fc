find_path(SUITESPARSE_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse REQUIRED)
foreach(part klu amd)
  find_library(SUITESPARSE_${part} ${part} REQUIRED)
endforeach()

taubranch_module(collocation)
target_include_directories(taubranch_collocation SYSTEM PRIVATE ${SUITESPARSE_INCLUDE_DIR})
target_link_libraries(taubranch_collocation
  PUBLIC taubranch_core PRIVATE ${SUITESPARSE_klu} ${SUITESPARSE_amd})
