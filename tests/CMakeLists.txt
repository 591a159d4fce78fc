find_package(GTest REQUIRED)
include(GoogleTest)

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite ${suites})
  get_filename_component(folder ${suite} DIRECTORY)
  add_subdirectory(${folder})
endforeach()

# Each pytest file is one test. They find the program in TAUBRANCH and this build in TAUBRANCH_BUILD.
if(TAUBRANCH_PYTHON)
  file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
  foreach(file ${files})
    get_filename_component(suite ${file} DIRECTORY)
    add_test(NAME ${file} COMMAND ${Python_EXECUTABLE} -m pytest -q -p no:cacheprovider ${file}
             WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
    set(environment
        TAUBRANCH=${PROJECT_BINARY_DIR}/bin/taubranch TAUBRANCH_BUILD=${PROJECT_BINARY_DIR}
        PYTHONPATH=${PROJECT_BINARY_DIR}/python MPLBACKEND=Agg)
    set_tests_properties(${file} PROPERTIES LABELS ${suite} COST 10 ENVIRONMENT "${environment}")
  endforeach()
endif()
