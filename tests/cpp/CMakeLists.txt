taubranch_tests(cpp taubranch::taubranch)

# The C++ blocks of the manual, in order, become the body of a test.
set(page ${PROJECT_SOURCE_DIR}/docs/cpp.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
file(READ ${page} text)
string(REGEX REPLACE "```cpp\n([^`]*)```" "*/\n\\1/*" code "${text}")
file(CONFIGURE OUTPUT manual.inc CONTENT "/*@code@*/\n" @ONLY)
target_include_directories(test_cpp SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

# The installation test builds and runs the example. This gives clang-tidy its flags.
add_executable(predator_prey EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/examples/cpp/predator_prey.cpp)
target_link_libraries(predator_prey PRIVATE taubranch::taubranch)
