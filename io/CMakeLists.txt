find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(TBB REQUIRED)
find_package(tomlplusplus 3 REQUIRED)

taubranch_module(io)
target_compile_definitions(taubranch_io PRIVATE TAUBRANCH_VERSION="${PROJECT_VERSION}")
target_include_directories(taubranch_io SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS})

# Debian's shared HDF5 loads some thirty libraries for reading from the network, which takes a large
# part of a short run. A target with the property TAUBRANCH_STATIC_HDF5 gets the static library.
list(GET HDF5_C_LIBRARIES 0 shared_hdf5)
string(REGEX REPLACE "\\.so.*$" ".a" static_hdf5 "${shared_hdf5}")
set(hdf5 ${shared_hdf5})
if(EXISTS "${static_hdf5}" AND NOT static_hdf5 STREQUAL shared_hdf5)
  set(filters ${HDF5_C_LIBRARIES})
  list(FILTER filters INCLUDE REGEX "/lib(z|sz|dl|pthread)\\.")
  set(wanted "$<BOOL:$<TARGET_PROPERTY:TAUBRANCH_STATIC_HDF5>>")
  set(hdf5 "$<IF:${wanted},${static_hdf5},${shared_hdf5}>")
  foreach(filter ${filters})
    list(APPEND hdf5 "$<${wanted}:${filter}>")
  endforeach()
elseif(static_hdf5 STREQUAL shared_hdf5)
  set(hdf5 ${HDF5_C_LIBRARIES})
endif()

target_link_libraries(taubranch_io
  PUBLIC taubranch_continuation taubranch_models
  PRIVATE nlohmann_json::nlohmann_json TBB::tbb tomlplusplus::tomlplusplus ${hdf5})
