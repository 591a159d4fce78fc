find_package(Spectra REQUIRED)

taubranch_module(floquet)
target_link_libraries(taubranch_floquet PUBLIC taubranch_collocation PRIVATE Spectra::Spectra)
