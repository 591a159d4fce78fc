cmake_minimum_required(VERSION 3.22)
project(predator_prey LANGUAGES CXX)

find_package(taubranch 1 REQUIRED)

add_executable(predator_prey predator_prey.cpp)
target_link_libraries(predator_prey PRIVATE taubranch::taubranch)
