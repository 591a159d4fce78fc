find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)

taubranch_module(core)
target_link_libraries(taubranch_core PUBLIC Eigen3::Eigen fmt::fmt)
